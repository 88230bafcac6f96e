-- How generating grows with the steps, and what shrinking and `arena check` take.
local allocators = require("spec.support.allocators")
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local system = require("arena.host").system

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

measure.heading("`arena check`, build included", "calls", "s")
for _, row in ipairs({
  { "a right allocator", "passed" },
  { "one that hangs", "hang", allocators.HANG },
}) do
  local file, result = allocators.file("adapter", row[3]), nil
  local seconds = measure.best(3, {
    function()
      local begun = system.now()
      result = allocators.check(file)
      assert(result.verdict == row[2], result.verdict)
      return system.now() - begun
    end,
  })
  measure.row(row[1], result.calls, seconds)
end

local CHECKING = [[
local scenario, now = require("arena.scenario"), require("arena.host").system.now
local subject <close> = scenario.native("examples/free_list.c")
local start = now()
local calls = scenario.check({ subject = subject }).calls
print((now() - start) / calls)]]

local checking = measure.printed_by(shell.lua .. " " .. shell.write(shell.path(), CHECKING))
local alone = measure.best(9, { checking })

local BUSY = "for i in 1 2 3 4 5 6 7 8; do timeout 99 yes >/dev/null 2>&1 & echo $!; done"
local busy = shell.output(BUSY)
local crowded = measure.best(5, { checking })
shell.output("kill " .. busy:gsub("\n", " "))
measure.heading("free_list.c, less the build", "calls a second", "times as long as alone")
measure.row("alone", 1 / alone, 1)
measure.row("beside 8 busy processes", 1 / crowded, crowded / alone)

local function replaying(calls)
  local lines = {}
  for id = 1, calls // 2 do
    lines[id] = ("a %d %d\n"):format(id, id * 7919 % 2000 + 1)
      .. (id > 100 and ("f %d\n"):format(id - 100) or ("r %d 64\n"):format(id))
  end
  local trace = shell.write(shell.path(), table.concat(lines))
  return measure.program(shell.tool .. " check examples/free_list.c --trace " .. trace, "")
end

local short, long = measure.best(3, { replaying(100000), replaying(1000000) })
measure.heading("a trace, build included", "100,000 calls, s", "1,000,000 calls, s", "ratio")
measure.row("on free_list.c", short / 1000, long / 1000, long / short)
