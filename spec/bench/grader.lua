-- arena grade with its default settings, on the plain solution.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

measure.heading("grading a right solution", "s")
for _, edition in ipairs({ "classic", "2017" }) do
  local grading = measure.program(shell.tool .. " grade " .. solutions.build(edition), "")
  measure.row(edition, measure.best(3, { grading }) / 1000)
end
