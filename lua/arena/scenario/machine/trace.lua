-- What one run did: its steps, and what each of them drew. Its steps serve as a case to replay.
-- All that is added to a trace is plain data, if it is for a report.

---@class arena.scenario.MachineStep
---@field rule? string Nothing for `setup`, which is always the first.
---@field values any[]
---@field picked? table<integer, any> By a pick's place: its item, if that is no object.
---@field key? string The rule and the values as text, once shrinking has needed that.

---@class arena.scenario.TracedStep: arena.scenario.MachineStep
---@field domains arena.scenario.Domain[] Of each value.
---@field lists? arena.scenario.DrawnList[] An outer one comes after those inside it.
---@field spans? arena.scenario.Span[] Likewise.
---@field notes? {name: string, shown: any}[]
---@field is_dropped? boolean
---@field shown any[] What the rule was given. It has one more than MOST_SHOWN if there were more.
---@field is_overrun? boolean It went on drawing long after its last value.
---@field is_asked? boolean The run ended in this rule's `when`.

---@alias arena.scenario.DrawnList {starts: integer[], min: integer} Of each item, and of its end.

---The values that one `draw:value` took, and where its function is written.
---@alias arena.scenario.Span {first: integer, last: integer, maker: string}

---@class arena.scenario.Trace
---@field names table<any, string> Of the objects that were picked.
---@field labels table<integer, true> The numbers that are in use among those.
---@field steps arena.scenario.TracedStep[]
---@field step arena.scenario.TracedStep The latest.
---@field is_for_report boolean What is shown is text then, and otherwise a copy of the value.
---@field private asked? string
local Trace = {}
Trace.__index = Trace

local MOST_SHOWN = 1000

-- Steps share this until they draw, and then get lists that are made at their size. Making and
-- growing tables is most of what a step costs.
local NONE = {}

---@param is_for_report boolean
---@return arena.scenario.Trace
function Trace.new(is_for_report)
  local trace = { steps = {}, names = {}, labels = {}, is_for_report = is_for_report }
  return setmetatable(trace, Trace)
end

---@param rule? string
function Trace:add_step(rule)
  local step, steps = { rule = rule, values = NONE, domains = NONE, shown = NONE }, self.steps
  self.step, steps[#steps + 1] = step, step
end

---@param rule? string The one whose `when` is running, or nothing once that has returned.
function Trace:ask(rule)
  self.asked = rule
end

---If the run ended in a `when`, a replay needs a step that asks it again.
function Trace:finish()
  if self.asked then
    Trace.add_step(self, self.asked) -- not told to a parent, which finishes its own trace
    self.step.is_asked, self.asked = true, nil
  end
end

---@param value any
---@param domain arena.scenario.Domain
function Trace:add_value(value, domain)
  local step = self.step
  local values = step.values
  if values == NONE then
    step.values, step.domains = { value }, { domain }
  else
    local count = #values + 1
    values[count], step.domains[count] = value, domain
  end
end

---@param item string|number|boolean What the latest value has picked.
function Trace:add_picked(item)
  local step = self.step
  if not step.is_overrun then
    step.picked = step.picked or {}
    step.picked[#step.values] = item
  end
end

---@param starts integer[]
---@param min integer
function Trace:add_list(starts, min)
  local step = self.step
  if not step.is_overrun then
    step.lists = step.lists or {}
    table.insert(step.lists, { starts = starts, min = min })
  end
end

---@param first integer Of its values, which end with the latest.
---@param maker string
function Trace:add_span(first, maker)
  local step = self.step
  if not step.is_overrun then
    step.spans = step.spans or {}
    table.insert(step.spans, { first = first, last = #step.values, maker = maker })
  end
end

---@param name string
---@param shown any
function Trace:add_note(name, shown)
  local step = self.step
  step.notes = step.notes or {}
  if #step.notes < MOST_SHOWN then
    table.insert(step.notes, { name = name, shown = shown })
  end
end

function Trace:drop()
  self.step.is_dropped = true
end

---Forgets the values after the first few, which a replay makes up in the same way.
---@param count integer
function Trace:overrun(count)
  local step = self.step
  for i = #step.values, count + 1, -1 do
    step.values[i], step.domains[i] = nil, nil
  end
  step.is_overrun, step.lists, step.spans, step.picked = true, nil, nil, nil
end

---@param shown any It is not nil.
---@param position? integer Among what the step shows. It takes the place of all from there on.
function Trace:show(shown, position)
  local list = self.step.shown
  if list == NONE then
    self.step.shown = { shown }
    return
  end
  for later = #list, position or #list + 1, -1 do
    list[later] = nil
  end
  if #list <= MOST_SHOWN then
    list[#list + 1] = shown
  end
end

Trace.MOST_SHOWN = MOST_SHOWN

return Trace
