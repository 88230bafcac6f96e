-- The passes of shrinking that make numbers smaller.
local Bounds = require("arena.scenario.shrink.bounds")
local edits = require("arena.scenario.shrink.edits")
local number_fields = require("arena.scenario.draw").generate.number_fields
local with = require("arena.host").tables.with

local ANY = { { math.mininteger, math.maxinteger } }

---Values within the ranges that are nearer to the goal than `value`, the nearest first.
---@param value integer
---@param goal integer
---@param ranges? arena.scenario.Range[]
---@return integer[]
local function simpler_values(value, goal, ranges)
  local values, taken = {}, {}
  for _, range in ipairs(ranges or ANY) do
    local low = math.max(range[1], math.min(value, goal))
    local high = math.min(range[2], math.max(value, goal))
    local far, sign = value > goal and high or low, value > goal and 1 or -1
    local distance = high - low
    while distance >= 0 do
      local simpler = far - sign * distance
      values[#values + 1] = simpler ~= value and not taken[simpler] and simpler or nil
      taken[simpler], distance = true, distance > 0 and distance // 2 or -1
    end
  end
  table.sort(values, function(a, b)
    return math.abs(a - goal) < math.abs(b - goal)
  end)
  return values
end

---@param search arena.scenario.Search
---@param case arena.scenario.Case
---@param step arena.scenario.Step
---@param key string
---@return integer[]
local function values_for(search, case, step, key)
  local value, values = step[key], {}
  local ranges = search.bounds:of_field(step.op, key, case.size)
  for _, simpler in ipairs(simpler_values(value, Bounds.goal(key, value), ranges)) do
    local misaligns = key == "align" and value & value - 1 == 0 and simpler & simpler - 1 ~= 0
    values[#values + 1] = not misaligns and simpler or nil
  end
  return values
end

local lowering = {}

---Takes every field of one name to its simplest value in one go.
---@type arena.scenario.Pass
function lowering.all_at_once(case, search)
  for _, key in ipairs({ "size", "value" }) do
    case = search:try(edits.mapping(case, function(step)
      local simplest = math.type(step[key]) == "integer" and values_for(search, case, step, key)[1]
      return simplest and with(step, { [key] = simplest }) or step
    end)) or case
  end
end

---@type arena.scenario.Pass
function lowering.arena(case, search)
  for _, size in ipairs(simpler_values(case.size, 0, search.bounds:of_arena())) do
    local accepted = search:try(with(case, { size = size }))
    if accepted then
      return lowering.arena(accepted, search)
    end
  end
end

---A smaller block may need a smaller arena, or its twin to be smaller too.
---@param search arena.scenario.Search
---@param case arena.scenario.Case
---@param position integer
---@param size integer
---@return arena.scenario.Case? accepted
local function try_size(search, case, position, size)
  local old, lowered = case.steps[position].size, edits.with_step(case, position, { size = size })
  return search:try(with(lowered, { size = case.size - (old - size) }))
    or search:try(lowered)
    or search:try(edits.mapping(case, function(step)
      return step.size == old and with(step, { size = size }) or step
    end))
end

---@param search arena.scenario.Search
---@param case arena.scenario.Case
---@param position integer
---@param key string
---@return arena.scenario.Case
local function lower_field(search, case, position, key)
  local step, accepted = case.steps[position], nil
  if not step or math.type(step[key]) ~= "integer" or search.stopped then
    return case
  elseif (key == "align" or key == "count") and not search.bounds:is_own(step, key) then
    accepted = search:try(edits.with_step(case, position, { [key] = false })) -- a plain request
  end
  for _, value in ipairs(values_for(search, case, step, key)) do
    if key == "size" then
      accepted = accepted or try_size(search, case, position, value)
    else
      accepted = accepted or search:try(edits.with_step(case, position, { [key] = value }))
    end
  end
  return accepted and lower_field(search, accepted, position, key) or case
end

---@type arena.scenario.Pass
function lowering.fields(case, search)
  for position = 1, #case.steps do
    for _, key in ipairs(number_fields(case.steps[position] or {})) do
      case = lower_field(search, case, position, key)
    end
  end
end

return lowering
