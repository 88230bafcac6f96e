-- The passes of shrinking that take steps away, the boldest first.
local cut_runs = require("arena.scenario.engine").cut_runs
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
  local function count()
    return search.stopped and 0 or #case.steps
  end
  cut_runs(count, function(first, last)
    case = search:try(without(case, first, last)) or case
  end)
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
---@param search arena.scenario.Search
local function offer_adapted(case, position, search)
  local removed, rest = case.steps[position], without(case, position, position)
  local makes_a_block = search.makes_a_block
  local new_size = search.starts_anew and search.starts_anew(removed)
  if new_size then
    coroutine.yield(with(without(case, 1, position), { size = new_size }))
  elseif makes_a_block(removed) and math.type(removed.size) == "integer" then
    offer_absorbed(case, position, search.overhead + removed.size)
  end
  for other, step in ipairs(rest.steps) do
    coroutine.yield(without(rest, other, other))
    if removed.size and step.size and step.block == removed.block then
      coroutine.yield(with_step(rest, other, { size = removed.size }))
    end
    for _, maker in ipairs(step.block and not makes_a_block(step) and rest.steps or {}) do
      if makes_a_block(maker) and maker.block and maker.block ~= step.block then
        coroutine.yield(with_step(rest, other, { block = maker.block }))
      end
    end
  end
end

---@type arena.scenario.Pass
function removing.with_amends(case, search)
  local offers = coroutine.wrap(function()
    for position = 1, #case.steps <= FEW_STEPS and #case.steps or 0 do
      offer_adapted(case, position, search)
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
