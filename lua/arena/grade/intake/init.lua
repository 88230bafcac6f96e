-- Turns what was handed in into a program: a path comes in, and a command to run goes out, or the
-- reason that there is none. It uses host.
return {
  class = require("arena.grade.intake.class"),
  problem = require("arena.grade.intake.problem"),
  submission = require("arena.grade.intake.submission"),
}
