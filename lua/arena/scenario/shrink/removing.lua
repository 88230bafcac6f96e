-- The passes of shrinking that take steps away, the boldest first.
local edits = require("arena.scenario.shrink.edits")
local tables = require("arena.host").tables

local with, without, with_step = tables.with, edits.without, edits.with_step

-- Passes that look at pairs of steps wait until the scenario is this short.
local FEW_STEPS = 16

local removing = {}

---@type arena.scenario.Pass
function removing.kinds(case, search)
  local ops = {}
  for _, step in ipairs(case.steps) do
    ops[step.op] = true
  end
  for _, op in ipairs(tables.keys(ops)) do
    case = search:try(edits.keeping(case, function(step)
      return step.op ~= op
    end)) or case
  end
end

---@type arena.scenario.Pass
function removing.runs(case, search)
  local length = #case.steps
  while length > 0 do
    local last = #case.steps
    while last > 0 and not search.stopped do
      case = search:try(without(case, math.max(1, last - length + 1), last)) or case
      last = math.min(last - length, #case.steps)
    end
    length = length > 1 and (math.min(length, #case.steps) + 1) // 2 or 0
  end
end

---Removes an allocation, and makes up for its space so that the other blocks fit as before.
---@param case arena.scenario.Case
---@param position integer
---@param span integer
local function offer_absorbed(case, position, span)
  coroutine.yield(with(without(case, position, position), { size = case.size - span }))
  for other, step in ipairs(case.steps) do
    if other ~= position and math.type(step.size) == "integer" then
      local grown = with_step(case, other, { size = step.size + span })
      coroutine.yield(without(grown, position, position))
    end
  end
end

---Removes one step, and changes another to make up for it.
---@param case arena.scenario.Case
---@param position integer
---@param overhead integer
local function offer_adapted(case, position, overhead)
  local removed, rest = case.steps[position], without(case, position, position)
  if removed.op == "reinitialize" then
    coroutine.yield(with(without(case, 1, position), { size = removed.arena_size }))
  elseif removed.op == "alloc" and math.type(removed.size) == "integer" then
    offer_absorbed(case, position, overhead + removed.size)
  end
  for other, step in ipairs(rest.steps) do
    coroutine.yield(without(rest, other, other))
    if removed.size and step.size and step.block == removed.block then
      coroutine.yield(with_step(rest, other, { size = removed.size }))
    end
    for _, maker in ipairs(step.block and step.op ~= "alloc" and rest.steps or {}) do
      if maker.op == "alloc" and maker.block and maker.block ~= step.block then
        coroutine.yield(with_step(rest, other, { block = maker.block }))
      end
    end
  end
end

---@type arena.scenario.Pass
function removing.with_amends(case, search)
  local offers = coroutine.wrap(function()
    for position = 1, #case.steps <= FEW_STEPS and #case.steps or 0 do
      offer_adapted(case, position, search.overhead)
    end
  end)
  for candidate in offers do
    local accepted = search:try(candidate)
    if accepted then
      return removing.with_amends(accepted, search)
    end
  end
end

return removing
