-- Sorts steps by what they ask of a solution. Leaving out one situation, such as an ALLOC that
-- fits exactly, gets past a known fault and still tests the rest of that command.
local World = require("arena.scenario.draw").World
local core = require("arena.core")
local player = require("arena.scenario.draw").player
local with = require("arena.host").tables.with

local FORGES = { forge = true, unlink = true, resize = true, drop_all = true, line = true }

local situations = { FORGING = "forging" }

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@return string
local function placement(world, step)
  local index = world:index(step.block)
  local size, rooms = world:resolve_size(step, index) or 0, world:rooms(step.align, index)
  for room in rooms do
    if room >= size then
      return room == size and "exact" or rooms() and "in a hole" or "at the end"
    end
  end
  return "refused"
end

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@return string
local function situation_of(world, step)
  local index = world:index(step.block)
  if FORGES[step.op] then
    return situations.FORGING
  elseif step.op == "alloc" or step.op == "realloc" then
    return (step.align and "aligned " or step.op .. " ") .. placement(world, step)
  elseif step.op == "free" and index then
    local before, after = core.around(world.arena, index - World.HEADER)
    return ("free %s %s"):format(before == 0, after == 0)
  elseif step.op == "show" then
    local is_corner = world.edition == "classic" and world.arena:stats().free_bytes == 0
    return (is_corner and "corner " or "show ") .. step.topic
  end
  return step.op
end

---@class arena.grade.Survey
---@field case arena.scenario.Case Without the steps that were left out.
---@field situations string[] One for each step.
---@field starts integer[] The number of each step's first line.

---@param case arena.scenario.Case
---@param is_left_out? fun(situation: string): boolean
---@return arena.grade.Survey
function situations.survey(case, is_left_out)
  local world, steps, found = World.new(case), {}, {}
  local _ <close> = world.session
  world.skips_printing = true
  world:initialize(case.size)
  for _, step in ipairs(case.steps) do
    local sound, situation = pcall(situation_of, world, step) -- a stored case may break its chain
    situation = sound and situation or step.op
    if not (is_left_out and is_left_out(situation)) then
      steps[#steps + 1], found[#steps + 1] = step, situation
      world.starts[#steps] = #world.lines + 1
      pcall(player.take_step, world, step)
    end
  end
  return { case = with(case, { steps = steps }), situations = found, starts = world.starts }
end

return situations
