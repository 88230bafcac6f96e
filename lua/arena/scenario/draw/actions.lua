-- How each kind of step becomes script lines. A step whose block is not live does nothing, so a
-- scenario stays valid whichever steps are removed.
local HEADER = require("arena.scenario.draw.world").HEADER
local core = require("arena.core")

---@class arena.scenario.Step
---@field op string The action that runs it.
---@field block? integer A block's name.
---@field size? arena.scenario.Size
---@field align? integer
---@field [string] any

---@alias arena.scenario.Action fun(world: arena.scenario.World, step: arena.scenario.Step)

---@type table<string, arena.scenario.Action>
local actions = {}

function actions.alloc(world, step)
  local size = world:resolve_size(step)
  if size then
    local format = step.align and "ALLOCALIGNED %d %d" or "ALLOC %d"
    world:place(step.block or world:new_name(), tonumber(world:exec(format, size, step.align)))
  end
end

function actions.free(world, step)
  local index = world:index(step.block)
  if index then
    world:exec("FREE %d", index)
    world:place(step.block, nil)
  end
end

function actions.realloc(world, step)
  local index = world:index(step.block)
  local size = index and world:resolve_size(step, index)
  if size then
    local moved = tonumber(world:exec("REALLOC %d %d", index, size))
    if moved ~= 0 or world.edition == "2017" then
      world:place(step.block, moved)
    end
  end
end

-- Sets the block's data and `extra` bytes more, or fewer. Only a 2017 FILL may run on.
function actions.fill(world, step)
  local index = world:index(step.block)
  if index then
    local size = world.arena:size(index)
    local most = world.edition == "2017" and math.maxinteger or size
    local count = math.min(most, math.max(1, size + (step.extra or 0)))
    world:exec("FILL %d %d %d", index, count, step.value)
  end
end

function actions.dump(world)
  world:print("DUMP")
end

function actions.show(world, step)
  world:print("SHOW " .. step.topic .. (step.length and " " .. step.length or ""))
end

function actions.reinitialize(world, step)
  if world.edition == "2017" then
    world:exec("FINALIZE")
  end
  world:initialize(step.arena_size)
end

function actions.line(world, step)
  world:exec(step.text)
end

-- The rest edit a classic arena's chain with FILL, and leave it sound.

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

-- A "before" of 0 addresses the start index, which serves as its next link.
function actions.forge(world, step)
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

function actions.unlink(world, step)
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

function actions.resize(world, step)
  local index = world:index(step.block)
  if index then
    local _, after = core.around(world.arena, index - HEADER)
    local room = (after ~= 0 and after or world.size) - index
    write_words(world, index - HEADER + LENGTH, HEADER + math.min(step.length, room))
  end
end

function actions.drop_all(world)
  world:exec("FILL 0 4 0")
  while world.live[1] do
    world:place(world.live[1], nil)
  end
end

function actions.scribble(world, step)
  local gap = chosen_gap(world, step)
  if gap then
    world:exec("FILL %d %d %d", gap.start, gap.stop - gap.start, step.value)
  end
end

return actions
