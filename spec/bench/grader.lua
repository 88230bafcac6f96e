-- arena grade with its default settings, on the plain solution with and without faults.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")
local system = require("arena.host").system

local CLASS = 100
local FAULTS = { "STALE_LINK", "EXACT_FIT", "ROUNDING", "CORNER", "LEAK" }

local function grading(words, status)
  return function()
    local start = system.now()
    local run = shell.run(shell.tool .. " grade " .. words, "", 3600)
    assert(run.status == status, run.output .. run.errors)
    return system.now() - start
  end
end

-- The bits of `choice` pick the faults.
local function faulty(choice)
  local faults = {}
  for bit, name in ipairs(FAULTS) do
    faults[#faults + 1] = choice >> (bit - 1) & 1 == 1 and solutions[name] or nil
  end
  return solutions.file("classic", table.unpack(faults))
end

measure.heading("arena grade", "s")
measure.row("a right program", measure.best(3, { grading(solutions.build("classic"), 0) }))
for _, edition in ipairs({ "classic", "2017" }) do
  local right = grading(solutions.file(edition), 0)
  measure.row(("a right `.c` file, %s"):format(edition), measure.best(3, { right }))
end
measure.row("a `.c` file with five faults", measure.best(3, { grading(faulty(-1), 1) }))

local class = {}
for student = 1, CLASS do
  class[student] = faulty(student)
end
local whole = grading(table.concat(class, " ") .. " --out " .. shell.path(), 1)
measure.row(("%d `.c` files, with each mix of those faults"):format(CLASS), whole())
