-- Real workloads. Trace files come in and are replayed by a check, and a row for each goes out. It
-- uses host.
return {
  history = require("arena.scenario.allocator.trace.history"),
  read = require("arena.scenario.allocator.trace.read"),
  replay = require("arena.scenario.allocator.trace.replay"),
  table = require("arena.scenario.allocator.trace.table"),
}
