-- Changed copies of a case. The original, and its steps, stay as they are.
local with = require("arena.host").tables.with

local edits = {}

---@param case arena.scenario.Case
---@param first integer
---@param last integer
---@param ... arena.scenario.Step These take the place of the steps from `first` to `last`.
---@return arena.scenario.Case
function edits.without(case, first, last, ...)
  local steps = table.move(case.steps, 1, first - 1, 1, {})
  table.move({ ... }, 1, select("#", ...), #steps + 1, steps)
  return with(case, { steps = table.move(case.steps, last + 1, #case.steps, #steps + 1, steps) })
end

---@param case arena.scenario.Case
---@param position integer
---@param changes table A field set to false is removed.
---@return arena.scenario.Case
function edits.with_step(case, position, changes)
  return edits.without(case, position, position, with(case.steps[position], changes))
end

---@param case arena.scenario.Case
---@param change fun(step: arena.scenario.Step): arena.scenario.Step? Nothing removes the step.
---@return arena.scenario.Case
function edits.mapping(case, change)
  local steps = {}
  for _, step in ipairs(case.steps) do
    steps[#steps + 1] = change(step)
  end
  return with(case, { steps = steps })
end

---@generic Case
---@param case Case
---@param is_kept fun(step: arena.scenario.Step): any
---@return Case
function edits.keeping(case, is_kept)
  return edits.mapping(case, function(step)
    return is_kept(step) and step or nil
  end)
end

return edits
