-- A machine's case as it stands in the file of kept failures: a list of steps, each a rule's name
-- and then its values. The first is for `setup`.
local tables = require("arena.host").tables

local keeping = {}

---@param case arena.scenario.MachineStep[]
---@return table
function keeping.as_kept(case)
  local kept = {}
  for i, step in ipairs(case) do
    kept[i] = tables.joined({ step.rule or "setup" }, step.values)
    kept[i].picked = step.picked
  end
  return kept
end

---@param kept table
---@return arena.scenario.MachineStep[]? case Nothing if it is not one.
function keeping.as_case(kept)
  local case = {}
  for i, step in ipairs(kept) do
    if type(step) ~= "table" or type(step[1]) ~= "string" or type(step.picked or {}) ~= "table" then
      return nil
    end
    local values = table.move(step, 2, #step, 1, {})
    case[i] = { rule = i > 1 and step[1] or nil, values = values, picked = step.picked or nil }
  end
  return case[1] and kept[1][1] == "setup" and case or nil
end

return keeping
