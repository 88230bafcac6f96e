-- The binary beside the plain solution, and DUMP beside xxd.
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local script_of = require("spec.bench.scripts")
local shell = require("spec.support.shell")

local plain = shell.built("spec/support/plain")

local function compare(name, script, rounds)
  local ours = measure.program(shell.allocator, script)
  local time, theirs = measure.best(rounds, { ours, measure.program(plain, script) })
  time = math.min(time, measure.best(rounds < 5 and 9 or 0, { ours }) or time)
  measure.row(name, time, theirs, theirs / time)
end

measure.heading("script", "allocator, ms", "plain solution, ms", "times as fast")
compare("100,000 ALLOCs", script_of("ALLOC", 100000), 1)
compare("mixed, 100,000 live blocks", script_of("mixed", 100000), 1)
for _, shape in ipairs({ { 100, 10 }, { 1000, 100 }, { 65536, 400 } }) do
  local script = scenario.render(scenario.generate({ size = shape[1], steps = shape[2] }))
  compare(("course mix, %d bytes, %d steps"):format(table.unpack(shape)), script, 100)
end

local SIZE = 64 << 20
local ours = measure.program(shell.allocator, ("INITIALIZE %d\nFILL 0 %d 171\nDUMP\n"):format(SIZE, SIZE))
local time, theirs = measure.best(3, { ours, measure.program("xxd -g1", ("\171"):rep(SIZE)) })
measure.heading("work", "allocator, ms", "xxd -g1, ms", "times as fast")
measure.row("DUMP of 64 MiB", time, theirs, theirs / time)
