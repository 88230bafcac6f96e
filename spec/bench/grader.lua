-- arena grade with its default settings, on the plain solution with and without faults.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")
local system = require("arena.host").system

local CLASS = 32
local FAULTS = { "STALE_LINK", "EXACT_FIT", "ROUNDING", "CORNER", "LEAK" }

local function grading(words, status)
  return function()
    local start = system.now()
    local run = shell.run(shell.tool .. " grade " .. words, "", 3600)
    assert(run.status == status, run.output .. run.errors)
    return system.now() - start
  end
end

local function measure_grading(name, rounds, words, status)
  measure.row(name, (measure.best(rounds, { grading(words, status) })))
end

-- The bits of `choice` pick the faults.
local function faulty(choice)
  local faults = {}
  for bit, name in ipairs(FAULTS) do
    faults[#faults + 1] = choice >> (bit - 1) & 1 == 1 and solutions[name] or nil
  end
  return solutions.file("classic", table.unpack(faults))
end

local function class_of(mask)
  local files = {}
  for student = 1, CLASS do
    files[student] = faulty(student & mask)
  end
  return table.concat(files, " ") .. " --out " .. shell.path()
end

measure.heading("arena grade", "s")
measure_grading("a right program", 3, solutions.build("classic"), 0)
for _, edition in ipairs({ "classic", "2017" }) do
  measure_grading(("a right `.c` file, %s"):format(edition), 3, solutions.file(edition), 0)
end
measure_grading("a `.c` file with five faults", 3, faulty(-1), 1)
measure_grading(CLASS .. " right `.c` files", 1, class_of(0), 0)
measure_grading(CLASS .. " `.c` files, with each mix of those faults", 1, class_of(-1), 1)
