-- Proposes simpler versions of a scenario, the boldest first.
local HEADER = require("arena.scenario.world").HEADER

local offer = coroutine.yield

-- Moves that look at pairs of steps wait until the scenario is this short.
local FEW_STEPS = 16

-- Other numbers shrink toward 1, since a course promises no size 0.
local MAY_BE_ZERO = { extra = true, offset = true }

---@generic T: table
---@param original T
---@param changes table
---@return T
local function with(original, changes)
  local copy = {}
  for key, value in pairs(original) do
    copy[key] = value
  end
  for key, value in pairs(changes) do
    copy[key] = value ~= false and value or nil
  end
  return copy
end

---@param case arena.scenario.Case
---@param first integer
---@param last integer
---@return arena.scenario.Case
local function without(case, first, last)
  local steps = table.move(case.steps, 1, first - 1, 1, {})
  return with(case, { steps = table.move(case.steps, last + 1, #case.steps, first, steps) })
end

---@param case arena.scenario.Case
---@param position integer
---@param changes table A field set to false is removed.
---@return arena.scenario.Case
local function with_step(case, position, changes)
  local steps = table.move(case.steps, 1, #case.steps, 1, {})
  steps[position] = with(steps[position], changes)
  return with(case, { steps = steps })
end

---Values between `goal` and `value`, nearest to the goal first.
---@param value integer
---@param goal integer
---@return fun(): integer?
local function toward(value, goal)
  local distance, sign = math.abs(value - goal), value > goal and 1 or -1
  return function()
    local step = distance
    distance = distance // 2
    return step > 0 and value - sign * step or nil
  end
end

---@param step arena.scenario.Step
---@return string[] keys Those of the step's numbers, in a fixed order.
local function number_fields(step)
  local keys = {}
  for key, value in pairs(step) do
    if math.type(value) == "integer" and type(key) == "string" and key ~= "block" then
      keys[#keys + 1] = key
    end
  end
  table.sort(keys)
  return keys
end

---@param case arena.scenario.Case
local function remove_runs(case)
  local length = #case.steps
  while length > 0 do
    for last = #case.steps, 1, -length do
      offer(without(case, math.max(1, last - length + 1), last))
    end
    length = length > 1 and (length + 1) // 2 or 0
  end
end

---Removes an allocation, and makes up for its space so that the other blocks fit as before.
---@param case arena.scenario.Case
---@param position integer
local function absorb_allocation(case, position)
  local span = HEADER + case.steps[position].size
  offer(with(without(case, position, position), { size = case.size - span }))
  for other, step in ipairs(case.steps) do
    if other ~= position and math.type(step.size) == "integer" then
      offer(without(with_step(case, other, { size = step.size + span }), position, position))
    end
  end
end

---Removes one step, and changes another to make up for it.
---@param case arena.scenario.Case
---@param position integer
local function remove_and_adapt(case, position)
  local removed, rest = case.steps[position], without(case, position, position)
  if removed.op == "reinitialize" then
    offer(with(without(case, 1, position), { size = removed.arena_size }))
  elseif removed.op == "alloc" and math.type(removed.size) == "integer" then
    absorb_allocation(case, position)
  end
  for other, step in ipairs(rest.steps) do
    offer(without(rest, other, other))
    if removed.size and step.size and step.block == removed.block then
      offer(with_step(rest, other, { size = removed.size }))
    end
    for _, maker in ipairs(step.block and step.op ~= "alloc" and rest.steps or {}) do
      if maker.op == "alloc" and maker.block ~= step.block then
        offer(with_step(rest, other, { block = maker.block }))
      end
    end
  end
end

---@param case arena.scenario.Case
local function rework_steps(case)
  for position = 1, #case.steps <= FEW_STEPS and #case.steps or 0 do
    remove_and_adapt(case, position)
  end
end

---@param case arena.scenario.Case
local function lower_arena(case)
  for size in toward(case.size, math.min(case.size, 4)) do
    offer(with(case, { size = size }))
  end
end

---@param case arena.scenario.Case
---@param position integer
---@param key string
local function lower_field(case, position, key)
  local value = case.steps[position][key]
  if key == "align" then
    offer(with_step(case, position, { align = false }))
    offer(with_step(case, position, { align = math.max(1, value // 2) }))
    return
  end
  local goal = (MAY_BE_ZERO[key] or value <= 0) and 0 or 1
  for lower in toward(value, goal) do
    local lowered = with_step(case, position, { [key] = lower })
    if key == "size" then
      offer(with(lowered, { size = case.size - (value - lower) }))
    end
    offer(lowered)
  end
end

---@param case arena.scenario.Case
local function lower_numbers(case)
  for position, step in ipairs(case.steps) do
    for _, key in ipairs(number_fields(step)) do
      lower_field(case, position, key)
    end
  end
end

local candidates = { with = with, number_fields = number_fields }

---@param forms arena.scenario.Case[] Spellings of one scenario, which shrink differently.
---@return fun(): arena.scenario.Case?
function candidates.of(forms)
  return coroutine.wrap(function()
    for _, pass in ipairs({ remove_runs, rework_steps, lower_arena, lower_numbers }) do
      for _, form in ipairs(forms) do
        pass(form)
      end
    end
  end)
end

return candidates
