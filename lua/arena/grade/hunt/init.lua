-- Chooses scripts, and finds, shrinks and blames faults: a solution comes in, and findings go out.
-- It uses run, scenario and host.
return {
  Hunt = require("arena.grade.hunt.search"),
  blame = require("arena.grade.hunt.blame"),
  finding = require("arena.grade.hunt.finding"),
  identify = require("arena.grade.hunt.identify"),
  memory = require("arena.grade.hunt.memory"),
  schedule = require("arena.grade.hunt.schedule"),
  stored = require("arena.grade.hunt.stored"),
}
