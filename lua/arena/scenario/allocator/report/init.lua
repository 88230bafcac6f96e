-- All the wording of a check. What the stages came to comes in, and text, plain fields, a program
-- and the page's data go out. It runs no case, and uses engine and host.
return {
  Report = require("arena.scenario.allocator.report.verdict"),
  figures = require("arena.scenario.allocator.report.figures"),
}
