-- What one run did: its steps, and what each of them drew. Its steps serve as a case to replay.
local literal = require("arena.host").literal

---@class arena.scenario.MachineStep
---@field rule? string Nothing for `setup`, which is always the first.
---@field values any[]
---@field key? string The two as text, once shrinking has needed that.
---@field domains? arena.scenario.Domain[] Of each value. This and the rest are only in a trace.
---@field lists? {starts: integer[], min: integer}[] Where each item starts, and the end.
---@field shown? table[] What the rule was given: each as `{text}`, or as `{nil, value}`.

---@class arena.scenario.Trace
---@field steps arena.scenario.MachineStep[]
---@field private step any The latest.
local Trace = {}
Trace.__index = Trace

---@return arena.scenario.Trace
function Trace.new()
  return setmetatable({ steps = {} }, Trace)
end

---@param rule? string
function Trace:add_step(rule)
  self.step = { rule = rule, values = {}, domains = {}, shown = {} }
  self.steps[#self.steps + 1] = self.step
end

---@param value any
---@param domain arena.scenario.Domain
function Trace:add_value(value, domain)
  local step = self.step
  local count = #step.values + 1
  step.values[count], step.domains[count] = value, domain
end

---@return integer
function Trace:count_values()
  return #self.step.values
end

---@param starts integer[]
---@param min integer
function Trace:add_list(starts, min)
  self.step.lists = self.step.lists or {}
  table.insert(self.step.lists, { starts = starts, min = min })
end

---@param shown table
function Trace:show(shown)
  table.insert(self.step.shown, shown)
end

---@param has_setup boolean
---@return string[] lines Each step as a call, with its values.
function Trace:lines(has_setup)
  local lines = {}
  for _, step in ipairs(self.steps) do
    local values = {}
    for i, shown in ipairs(step.shown) do
      values[i] = shown[1] or literal(shown[2])
    end
    if step.rule or has_setup then
      lines[#lines + 1] = ("%s(%s)"):format(step.rule or "setup", table.concat(values, ", "))
    end
  end
  return lines[1] and lines or { "-- before any step" }
end

return Trace
