-- Runs one script on one program and judges it: a command and a script come in, and an observation
-- goes out. It uses scenario and host.
return {
  Solution = require("arena.grade.run.solution"),
  Transcript = require("arena.grade.run.transcript"),
  batch = require("arena.grade.run.batch"),
  bytes = require("arena.grade.run.bytes"),
  cases = require("arena.grade.run.cases"),
  checker = require("arena.grade.run.checker"),
  commands = require("arena.grade.run.commands"),
  compare = require("arena.grade.run.compare"),
  masks = require("arena.grade.run.masks"),
  probe = require("arena.grade.run.probe"),
  sweep = require("arena.grade.run.sweep"),
}
