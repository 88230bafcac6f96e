-- Writes a trace as the lines of a report: each step as a call, with what it drew.
local MOST_SHOWN = require("arena.scenario.machine.trace").MOST_SHOWN
local literal = require("arena.host").literal

local SHOWN_OF_AN_OVERRUN, MOST_COPIED_TABLES = 10, 1000

local story = {}

---A rule may change a table that it drew. To write each one down at once would slow every run, so
---a run that is not for a report only copies it. Objects with a metatable are not copied.
---@param value any
---@return any
function story.copy(value)
  local left = MOST_COPIED_TABLES
  local function copy(original)
    if left == 0 or getmetatable(original) ~= nil then
      return original
    end
    left = left - 1
    local new = {}
    for key, item in next, original do
      new[key] = type(item) == "table" and copy(item) or item
    end
    return new
  end
  return type(value) == "table" and copy(value) or value
end

---@param trace arena.scenario.Trace
---@param step arena.scenario.TracedStep
---@return string
local function arguments_of(trace, step)
  local count = math.min(step.shown_count, step.is_overrun and SHOWN_OF_AN_OVERRUN or MOST_SHOWN)
  local texts = {}
  for i = 1, count do
    texts[i] = trace.is_for_report and step.shown[i] or literal(step.shown[i])
  end
  if count < step.shown_count then
    table.insert(texts, "...")
  end
  return table.concat(texts, ", ")
end

---@param trace arena.scenario.Trace
---@param first_name? string What the first step is called, if it is shown.
---@return string[]
function story.lines(trace, first_name)
  local lines = {}
  for _, step in ipairs(trace.steps) do
    local name = step.rule or first_name
    if step.is_asked then
      table.insert(lines, ("-- and then the `when` of %s"):format(name))
    elseif name then
      table.insert(lines, ("%s(%s)"):format(name, arguments_of(trace, step)))
    end
  end
  return lines[1] and lines or { "-- before any step" }
end

return story
