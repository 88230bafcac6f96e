-- Real workloads. Trace files come in, and the steps that an allocator can take go out. It uses
-- host.
return {
  Translation = require("arena.scenario.allocator.trace.steps"),
  read = require("arena.scenario.allocator.trace.read"),
}
