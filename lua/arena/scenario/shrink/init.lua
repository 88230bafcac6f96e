-- Makes any case smaller: a failing case and its test come in, and the simplest that still fails
-- goes out. It knows nothing of what is tested. It uses draw and host.
return {
  edits = require("arena.scenario.shrink.edits"),
  simplify = require("arena.scenario.shrink.simplify"),
  smallest = require("arena.scenario.shrink.search"),
}
