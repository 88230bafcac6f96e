-- The core beside glibc, on the allocations of a real program. See trace.c.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")

local function rival(allocator, mebibytes)
  local command = "%s %s %d spec/bench/trees.lua 30"
  return measure.printed_by(command:format(shell.built("spec/bench/trace"), allocator, mebibytes))
end

local small, large, glibc =
  measure.best(7, { rival("arena", 24), rival("arena", 2048), rival("malloc", 1) })
measure.heading("arena of", "arena, ns", "glibc, ns", "arena / glibc")
measure.row("24 MiB", small, glibc, small / glibc)
measure.row("2 GiB", large, glibc, large / glibc)
