-- arena grade with its default settings, on the plain solution with and without faults, beside the
-- release.
local measure = require("spec.bench.measure")
local release = require("spec.bench.release")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")
local system = require("arena.host").system

local CLASS = 32
local FAULTS = { "STALE_LINK", "EXACT_FIT", "ROUNDING", "CORNER", "LEAK" }

local function grading(tool, words, status)
  return function()
    local start = system.now()
    local run = shell.run(tool .. " grade " .. words, "", 3600)
    assert(run.status == status, run.output .. run.errors)
    return system.now() - start
  end
end

local function compare(name, rounds, words, status)
  local ours, theirs = measure.best(
    rounds,
    { grading(shell.tool, words, status), grading(release.tool, words, status) }
  )
  measure.row(name, ours, theirs, theirs / ours)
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

measure.heading("arena grade", "s", "the release, s", "times as fast")
compare("a right program", 3, solutions.build("classic"), 0)
for _, edition in ipairs({ "classic", "2017" }) do
  compare(("a right `.c` file, %s"):format(edition), 3, solutions.file(edition), 0)
end
compare("a `.c` file with five faults", 3, faulty(-1), 1)
compare(CLASS .. " right `.c` files", 1, class_of(0), 0)
compare(CLASS .. " `.c` files, with each mix of those faults", 1, class_of(-1), 1)
