-- The index's share of resident memory, each figure from a process of its own.
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")

local function resident_growth(code)
  local program = [[
    local arena = require("arena")
    local function resident()
      return 1024 * io.open("/proc/self/smaps_rollup"):read("a"):match("Rss:%%s*(%%d+)")
    end
    local before = resident()
    %s
    print(resident() - before)]]
  return tonumber(shell.output(shell.lua .. " " .. shell.write(shell.path(), program:format(code))))
end

local SIZE = 256 << 20
local FULL = ("local a = arena.new(%d) while a:alloc(32) do end "):format(SIZE)
local HOLES = FULL .. "for p = 16, #a - 88, 88 do a:free(p) end "

measure.heading("arena", "index, KiB", "% of the arena")
for _, case in ipairs({
  { "256 MiB of 32-byte blocks", FULL },
  { "the same, every other block freed", HOLES },
  { "the same, after one aligned request", HOLES .. "a:alloc(1, 64)" },
}) do
  local index = resident_growth(case[2]) - SIZE
  measure.row(case[1], index / 1024, 100 * index / SIZE)
end
local untouched = resident_growth("local a = arena.new(0x7FFFFFFF)")
measure.row("2 GiB, untouched", untouched / 1024, 100 * untouched / (2 << 30))
