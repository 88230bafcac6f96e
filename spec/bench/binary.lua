-- The binary beside the plain solution, and DUMP beside xxd.
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local script_of = require("spec.bench.scripts")
local shell = require("spec.support.shell")

local plain = shell.built("spec/support/plain")

local function compare(name, script, rounds)
  local rivals = { measure.program(shell.allocator, script), measure.program(plain, script) }
  local time, theirs = measure.best(rounds, rivals)
  measure.row(name, time, theirs, theirs / time)
end

measure.heading("script", "allocator, ms", "plain solution, ms", "times as fast")
compare("100,000 ALLOCs", script_of("ALLOC", 100000), 3)
compare("mixed, 100,000 live blocks", script_of("mixed", 100000), 3)
for _, shape in ipairs({ { 100, 10 }, { 1000, 100 }, { 65536, 400 } }) do
  local script = scenario.render(scenario.generate({ size = shape[1], steps = shape[2] }))
  compare(("course mix, %d bytes, %d steps"):format(table.unpack(shape)), script, 300)
end

local SIZE = 64 << 20
local function compare_dump(name, filled, value)
  local script = ("INITIALIZE %d\nFILL 0 %d %d\nDUMP\n"):format(SIZE, filled, value)
  local xxd = measure.program("xxd -g1", string.char(value):rep(SIZE))
  local time, theirs = measure.best(5, { measure.program(shell.allocator, script), xxd })
  measure.row(name, time, theirs, theirs / time)
end

measure.heading("DUMP of 64 MiB", "allocator, ms", "xxd -g1, ms", "times as fast")
compare_dump("filled first", SIZE, 171)
compare_dump("untouched", 0, 0)
