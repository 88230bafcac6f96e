-- Sorts steps by what they ask of a solution. Leaving out one situation, such as an ALLOC that
-- fits exactly, gets past a known fault and still tests the rest of that command.
local World = require("arena.scenario.draw").World
local core = require("arena.core")
local player = require("arena.scenario.draw").player
local with = require("arena.host").tables.with

local FORGES = { forge = true, unlink = true, resize = true, drop_all = true, line = true }

local MOVES = { alloc = true, free = true, realloc = true }

local situations = { FORGING = "forging", RELINKED = ", relinked" }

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
---@return string
local function layout_of(world)
  local start = core.gap_from(world.arena, 0, 1)
  local has_hole = start and select(2, core.around(world.arena, start)) ~= 0
  return not world.live[1] and ", empty" or has_hole and ", with a hole" or ", packed"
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
  elseif step.op == "fill" and index then
    local _, after = core.around(world.arena, index - World.HEADER)
    local runs_on = world.edition == "2017" and (step.extra or 0) > 0 and after ~= 0
    local has_gap = runs_on and after > index + world.arena:size(index)
    return has_gap and "fill over a gap" or runs_on and "fill onward" or "fill within"
  elseif step.op == "show" then
    local is_corner = world.edition == "classic" and world.arena:stats().free_bytes == 0
    return (is_corner and "corner " or "show ")
      .. step.topic
      .. (is_corner and "" or layout_of(world))
  end
  return step.op
end

---Notes the block after the step's own, whose previous link the step changes.
---@param world arena.scenario.World
---@param step arena.scenario.Step
---@param relinked table<integer, true> By index.
local function note_relinked(world, step, relinked)
  local index = MOVES[step.op] and world:index(step.block)
  if index then
    relinked[select(2, core.around(world.arena, index - World.HEADER)) + World.HEADER] = true
    relinked[index] = nil
  end
end

---@class arena.grade.Survey
---@field case arena.scenario.Case Without the steps that were left out.
---@field situations string[] One for each step.
---@field starts integer[] The number of each step's first line.
---@field script? string Nothing if a FILL has left a step without its block.

---@param case arena.scenario.Case
---@param is_left_out? fun(situation: string): boolean
---@return arena.grade.Survey
function situations.survey(case, is_left_out)
  local world, steps, found, is_whole = World.new(case), {}, {}, true
  local _ <close>, relinked = world.session, {}
  world.skips_printing = true
  world:initialize(case.size)
  for position, step in ipairs(case.steps) do
    local sound, situation = pcall(situation_of, world, step) -- a stored case may break its chain
    situation = sound and situation or step.op
    situation = situation == "dump" and position == #case.steps and "last dump" or situation
    local is_relinked = MOVES[step.op] and relinked[world:index(step.block) or 0]
    situation = situation .. (is_relinked and situations.RELINKED or "")
    if not (is_left_out and is_left_out(situation)) then
      steps[#steps + 1], found[#steps + 1] = step, situation
      world.starts[#steps] = #world.lines + 1
      pcall(note_relinked, world, step, relinked)
      is_whole = pcall(player.take_step, world, step) and is_whole
      pcall(note_relinked, world, step, relinked)
      found[#steps] = world.lines[world.starts[#steps]] and situation or "idle"
    end
  end
  return {
    case = with(case, { steps = steps }),
    situations = found,
    starts = world.starts,
    script = is_whole and world:script() .. "FINALIZE\n" or nil,
  }
end

---@param survey arena.grade.Survey
---@param line? integer
---@return integer position Of the step that wrote the line; 0 for the first line.
function situations.step_at(survey, line)
  local position = #survey.starts
  while line and position > 0 and survey.starts[position] > line do
    position = position - 1
  end
  return position
end

---What comes before a step, and a DUMP.
---@param survey arena.grade.Survey
---@param position integer
---@return arena.grade.Survey
function situations.cut_before(survey, position)
  local function ending_with(list, last)
    local kept = table.move(list, 1, position - 1, 1, {})
    kept[position] = last
    return kept
  end
  local start, stop = survey.starts[position], 0
  for _ = 2, start do
    stop = survey.script:find("\n", stop + 1, true)
  end
  return {
    case = with(survey.case, { steps = ending_with(survey.case.steps, { op = "dump" }) }),
    situations = ending_with(survey.situations, "last dump"),
    starts = ending_with(survey.starts, start),
    script = survey.script:sub(1, stop) .. "DUMP\nFINALIZE\n",
  }
end

local COMMANDS =
  { alloc = "ALLOC", aligned = "ALLOCALIGNED", realloc = "REALLOC", free = "FREE", fill = "FILL" }

---@param situation string
---@return string? command For an ordinary situation.
function situations.command_of(situation)
  local topic = situation:match("^show (%u+)")
  return topic and "SHOW " .. topic or COMMANDS[situation:match("^(%l+) ")]
end

return situations
