-- Writes a trace as the lines of a report: each step as a call, with what it drew.
local MOST_SHOWN = require("arena.scenario.machine.trace").MOST_SHOWN
local literal = require("arena.host").literal
local source_line = require("arena.host").text.source_line

local SHOWN_OF_AN_OVERRUN, MOST_COPIED_TABLES = 10, 1000
local BRIEF = { most_bytes = 60, most_depth = 1 }

-- Stands for nil among what is shown.
local NIL = setmetatable({}, {
  __tostring = function()
    return "nil"
  end,
})

local story = {}

---@param trace arena.scenario.Trace
---@param value any
---@return string
local function text_of(trace, value)
  return literal(value, {
    name_of = function(object)
      return trace.names[object]
    end,
  })
end

---@param trace arena.scenario.Trace
---@param value table
---@param left integer How many more tables may be copied.
---@return table copy It shares the objects in it that were picked, or have a metatable.
---@return integer left
local function copy_of(trace, value, left)
  if left == 0 or trace.names[value] or getmetatable(value) ~= nil then
    return value, left
  end
  local copy = {}
  left = left - 1
  for key, item in next, value do
    if type(item) == "table" then
      item, left = copy_of(trace, item, left)
    end
    copy[key] = item
  end
  return copy, left
end

---A rule may change a table that it drew. To write each one down at once would slow every run, so
---a run that is not for a report only copies it.
---@param trace arena.scenario.Trace
---@param value any
---@return any shown What the trace keeps, in order to show it.
function story.record(trace, value)
  if trace.is_for_report then
    return text_of(trace, value)
  elseif value == nil then
    return NIL
  end
  return type(value) == "table" and copy_of(trace, value, MOST_COPIED_TABLES) or value
end

---@param object any
---@return string? text The start of what its `__tostring` gives.
local function own_name(object)
  local metatable = debug.getmetatable(object)
  if not (metatable and rawget(metatable, "__tostring")) then
    return nil
  end
  local has_worked, text = pcall(tostring, object)
  return has_worked and source_line(text:match("[^\r\n]*")) or nil
end

---Gives a picked object its name in the report. It may be large, or linked to all the others, and
---what matters is which one it was. Its label is its first position, if no other has that.
---@param trace arena.scenario.Trace
---@param object any
---@param position integer
function story.introduce(trace, object, position)
  local name = trace.is_for_report and own_name(object)
  if name or trace.names[object] then
    trace.names[object] = name or trace.names[object]
    return
  end
  local number = trace.labels[position] and #trace.labels + 1 or position
  trace.labels[number], trace.names[object] = true, "#" .. number
  if trace.is_for_report and type(object) == "table" and next(object) ~= nil then
    trace:add_note("#" .. number, literal(object, BRIEF))
  elseif trace.is_for_report and type(object) == "function" then
    local about = debug.getinfo(object, "S")
    local place = about.what == "C" and "in C" or about.short_src .. ":" .. about.linedefined
    trace:add_note("#" .. number, ("function <%s>"):format(place))
  end
end

---@param trace arena.scenario.Trace
---@param shown any
---@return string
local function text_of_shown(trace, shown)
  return trace.is_for_report and shown or text_of(trace, shown)
end

---@param trace arena.scenario.Trace
---@param step arena.scenario.TracedStep
---@return string
local function arguments_of(trace, step)
  local count = math.min(#step.shown, step.is_overrun and SHOWN_OF_AN_OVERRUN or MOST_SHOWN)
  local texts = {}
  for i = 1, count do
    texts[i] = text_of_shown(trace, step.shown[i])
  end
  if count < #step.shown then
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
      local remark = step.is_dropped and " -- dropped" or ""
      table.insert(lines, ("%s(%s)%s"):format(name, arguments_of(trace, step), remark))
    end
    for _, note in ipairs(step.notes or {}) do
      table.insert(lines, ("-- %s = %s"):format(note.name, text_of_shown(trace, note.shown)))
    end
  end
  return lines[1] and lines or { "-- before any step" }
end

return story
