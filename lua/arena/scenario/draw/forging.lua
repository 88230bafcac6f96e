-- Actions that edit a classic arena's chain with FILL, and leave it sound.
local HEADER = require("arena.scenario.draw.world").HEADER
local core = require("arena.core")

local NEXT, PREVIOUS, LENGTH = 0, 4, 8

---Writes 32-bit words, with one FILL for each run of equal bytes that is not there already.
---@param world arena.scenario.World
---@param index integer
---@param ... integer
local function write_words(world, index, ...)
  local wanted = string.pack(("<I4"):rep(select("#", ...)), ...)
  local present = core.peek(world.arena, index, #wanted)
  local first = 1
  while first <= #wanted do
    local value, last = wanted:byte(first), first
    while wanted:byte(last + 1) == value do
      last = last + 1
    end
    if present:sub(first, last) ~= wanted:sub(first, last) then
      world:exec("FILL %d %d %d", index + first - 1, last - first + 1, value)
    end
    first = last + 1
  end
end

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@return {start: integer, stop: integer}?
local function chosen_gap(world, step)
  local start, stop = core.gap_from(world.arena, 0, step.gap)
  return start and { start = start, stop = stop }
end

---@type table<string, arena.scenario.Action>
local forging = {}

-- A "before" of 0 addresses the start index, which serves as its next link.
function forging.forge(world, step)
  local gap = chosen_gap(world, step)
  if not gap then
    return
  end
  local header = math.min(gap.start + step.offset, gap.stop - HEADER - 1)
  local before, after = core.around(world.arena, header)
  write_words(world, header, after, before, math.min(HEADER + step.length, gap.stop - header))
  write_words(world, before + NEXT, header)
  if after ~= 0 then
    write_words(world, after + PREVIOUS, header)
  end
  world:place(step.block, header + HEADER)
end

function forging.unlink(world, step)
  local index = world:index(step.block)
  if not index then
    return
  end
  local before, after = core.around(world.arena, index - HEADER)
  write_words(world, before + NEXT, after)
  if after ~= 0 then
    write_words(world, after + PREVIOUS, before)
  end
  world:place(step.block, nil)
end

function forging.resize(world, step)
  local index = world:index(step.block)
  if index then
    local _, after = core.around(world.arena, index - HEADER)
    local room = (after ~= 0 and after or world.size) - index
    write_words(world, index - HEADER + LENGTH, HEADER + math.min(step.length, room))
  end
end

function forging.drop_all(world)
  world:exec("FILL 0 4 0")
  while world.live[1] do
    world:place(world.live[1], nil)
  end
end

function forging.scribble(world, step)
  local gap = chosen_gap(world, step)
  if gap then
    world:exec("FILL %d %d %d", gap.start, gap.stop - gap.start, step.value)
  end
end

return forging
