-- An allocation-heavy Lua program: plain, under arena guard, and under valgrind.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")

local function under(tool)
  return measure.program(("%s %s spec/bench/trees.lua 100"):format(tool, shell.lua), "")
end

local plain, guarded = measure.best(5, { under(""), under(shell.tool .. " guard") })
local valgrind = measure.best(2, { under("valgrind -q") })
measure.heading("trees.lua", "s", "times the plain run")
measure.row("plain", plain / 1000, 1)
measure.row("`arena guard`", guarded / 1000, guarded / plain)
measure.row("valgrind", valgrind / 1000, valgrind / plain)
