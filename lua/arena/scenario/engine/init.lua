-- Tries cases, confirms a failure, shrinks it, keeps it, and says how to repeat it. A test comes
-- in, and a finding goes out. It knows nothing of what a case is, or of reports. It uses host.
return {
  Kept = require("arena.scenario.engine.kept"),
  cut_runs = require("arena.scenario.engine.cutting"),
  failure = require("arena.scenario.engine.failure"),
  in_parallel = require("arena.scenario.engine.parallel"),
  interrupts = require("arena.scenario.engine.interrupts"),
  minimize = require("arena.scenario.engine.minimize"),
  seeds = require("arena.scenario.engine.seeds"),
  stack = require("arena.scenario.engine.stack"),
  warn = require("arena.scenario.engine.warn"),
}
