-- How generating grows with the steps, and what shrinking a large failure takes.
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function generating(profile, steps)
  local command = "%s gen --bonus --profile %s --steps %d --size %d"
  return measure.program(command:format(shell.tool, profile, steps, 40 * steps), "")
end

measure.heading("`arena gen --bonus`", "5,000 steps, ms", "50,000 steps, ms", "ratio")
for _, profile in ipairs(scenario.profiles("classic", true)) do
  local few, many = measure.best(3, { generating(profile, 5000), generating(profile, 50000) })
  measure.row(profile, few, many, many / few)
end

local function under_100_blocks(world)
  return #world.live < 100
end

local start = os.clock()
local options = { size = 100000, steps = 2000, profile = "fragmentation", bonus = true }
options.invariant = under_100_blocks
local held, report = pcall(scenario.check, options)
assert(not held and select(2, report:gsub("ALLOC 1\n", "")) == 100, report)
measure.heading("finding and shrinking", "s")
measure.row("a bug that needs 100 live blocks", os.clock() - start)
