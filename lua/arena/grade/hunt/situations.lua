-- Sorts steps by what they ask of a solution. Leaving out one situation, such as an ALLOC that
-- fits exactly, gets past a known fault and still tests the rest of that command.
local World = require("arena.scenario.draw").World
local commands = require("arena.grade.run").commands
local core = require("arena.core")
local player = require("arena.scenario.draw").player
local tables = require("arena.host").tables

local with = tables.with

---There is one record of each, so they serve as keys.
---@class arena.grade.Situation
---@field op string
---@field shape? string What tells it from the others of its op.
---@field command? string For an ordinary one.
---@field is_corner? boolean A SHOW on an arena with no free byte.
---@field is_relinked? boolean An earlier step has changed its block's previous link.

---A case, with what each step asks.
---@class arena.grade.Survey
---@field case arena.scenario.Case Without the steps that were left out.
---@field situations arena.grade.Situation[] One for each step.
---@field starts integer[] The number of each step's first line.
---@field script? arena.grade.Script Nothing if a FILL has left a step without its block.

local FORGES = { forge = true, unlink = true, resize = true, drop_all = true, line = true }
local MOVES = { alloc = true, free = true, realloc = true }

---@type table<string, arena.grade.Situation>
local known = {}

---@param fields arena.grade.Situation
---@return arena.grade.Situation
local function the(fields)
  local key = ("%s %s %s %s"):format(fields.op, fields.shape, fields.command, fields.is_relinked)
  known[key] = known[key] or fields
  return known[key]
end

local situations = {
  ALLOC_IN_A_HOLE = the({ op = "alloc", shape = "in a hole", command = "ALLOC" }),
  DUMP = the({ op = "dump" }),
  FORGING = the({ op = "forging" }),
  NEW_ARENA = the({ op = "reinitialize" }),
}
local LAST_DUMP, IDLE = the({ op = "dump", shape = "last" }), the({ op = "idle" })

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@return arena.grade.Situation
local function placing(world, step)
  local index, shape = world:index(step.block), "refused"
  local size, rooms = world:resolve_size(step, index) or 0, world:rooms(step.align, index)
  for room in rooms do
    if room == size then
      shape = "exact"
      break
    elseif room > size then
      shape = rooms() and "in a hole" or "at the end"
      break
    end
  end
  return { op = step.op, shape = shape, command = step.align and "ALLOCALIGNED" or step.op:upper() }
end

---@param world arena.scenario.World
---@param index integer
---@return arena.grade.Situation
local function freeing(world, index)
  local before, after = core.around(world.arena, index - World.HEADER)
  local shape = "in the middle"
  if before == 0 and after == 0 then
    shape = "alone"
  elseif before == 0 then
    shape = "first"
  elseif after == 0 then
    shape = "last"
  end
  return { op = "free", shape = shape, command = "FREE" }
end

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@param index integer
---@return arena.grade.Situation
local function filling(world, step, index)
  local _, after = core.around(world.arena, index - World.HEADER)
  local shape = "within"
  if world.edition == "2017" and (step.extra or 0) > 0 and after ~= 0 then
    shape = after > index + world.arena:size(index) and "over a gap" or "onward"
  end
  return { op = "fill", shape = shape, command = "FILL" }
end

---@param world arena.scenario.World
---@param topic string
---@return arena.grade.Situation
local function showing(world, topic)
  if world.edition == "classic" and world.arena:stats().free_bytes == 0 then
    return { op = "show", shape = topic, is_corner = true }
  end
  local start, shape = core.gap_from(world.arena, 0, 1), "packed"
  if not world.live[1] then
    shape = "empty"
  elseif start and select(2, core.around(world.arena, start)) ~= 0 then
    shape = "with a hole"
  end
  return { op = "show", shape = shape, command = "SHOW " .. topic }
end

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@return arena.grade.Situation
local function asked_by(world, step)
  local index = world:index(step.block)
  if FORGES[step.op] then
    return situations.FORGING
  elseif step.op == "alloc" or step.op == "realloc" then
    return placing(world, step)
  elseif step.op == "free" and index then
    return freeing(world, index)
  elseif step.op == "fill" and index then
    return filling(world, step, index)
  elseif step.op == "show" then
    return showing(world, step.topic)
  end
  return { op = step.op }
end

---@param world arena.scenario.World
---@param step arena.scenario.Step
---@param relinked table<integer, true> By index.
---@param is_last boolean
---@return arena.grade.Situation
local function situation_of(world, step, relinked, is_last)
  if step.op == "dump" and is_last then
    return LAST_DUMP
  end
  local is_sound, fields = pcall(asked_by, world, step) -- a stored case may break its chain
  if not is_sound then
    fields = { op = step.op }
  end
  if MOVES[step.op] and relinked[world:index(step.block) or 0] then
    fields.is_relinked = true
  end
  return the(fields)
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

---@param case arena.scenario.Case
---@param is_left_out? fun(situation: arena.grade.Situation): any
---@return arena.grade.Survey
function situations.survey(case, is_left_out)
  local world, steps, found, is_whole = World.new(case), {}, {}, true
  local _ <close>, relinked = world.session, {}
  world.skips_printing = true
  world:initialize(case.size)
  for position, step in ipairs(case.steps) do
    local situation = situation_of(world, step, relinked, position == #case.steps)
    if not (is_left_out and is_left_out(situation)) then
      local start = #world.lines + 1
      table.insert(steps, step)
      world.starts[#steps] = start
      pcall(note_relinked, world, step, relinked)
      is_whole = pcall(player.take_step, world, step) and is_whole
      pcall(note_relinked, world, step, relinked)
      table.insert(found, world.lines[start] and situation or IDLE)
    end
  end
  return {
    case = with(case, { steps = steps }),
    situations = found,
    starts = world.starts,
    script = is_whole and tables.joined(world.lines, commands.CLOSING) or nil,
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
  local start = survey.starts[position]
  return {
    case = with(survey.case, { steps = ending_with(survey.case.steps, { op = "dump" }) }),
    situations = ending_with(survey.situations, LAST_DUMP),
    starts = ending_with(survey.starts, start),
    script = tables.joined(table.move(survey.script, 1, start - 1, 1, {}), commands.LOOKING),
  }
end

---Another process has records of its own, so a stored survey has numbers in their place.
---@param survey arena.grade.Survey
---@param catalogue table<any, any> It gains each situation at its number, and the reverse.
---@return table data
function situations.pack(survey, catalogue)
  local numbers = {}
  for position, situation in ipairs(survey.situations) do
    if not catalogue[situation] then
      table.insert(catalogue, situation)
      catalogue[situation] = #catalogue
    end
    numbers[position] = catalogue[situation]
  end
  return with(survey, { situations = numbers })
end

---@param data table
---@param catalogue arena.grade.Situation[]
---@return arena.grade.Survey
function situations.unpack(data, catalogue)
  local found = {}
  for position, number in ipairs(data.situations) do
    found[position] = the(catalogue[number])
  end
  return with(data, { situations = found })
end

return situations
