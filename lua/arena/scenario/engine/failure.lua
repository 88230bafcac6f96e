-- Catches an error, and knows it by its kind: where it was raised, and what it says apart from
-- its numbers.
local literal = require("arena.host").tables.literal
local system = require("arena.host").system

---@class arena.scenario.Failure
---@field value any As it was raised.
---@field message string
---@field traceback? string Without the library's own frames.
---@field kind string Equal for two failures that are the same.
---@field lines? string[] What led to it.
---@field line? string The innermost of the user's own, as FILE:NUMBER.
---@field timed_out? boolean

local failure = {}

-- What a watch raises.
local TIMEOUT = setmetatable({}, {
  __tostring = function()
    return "the time is up"
  end,
})

---@type {value: any, kind: string}?
local announced

---@param value any
---@return string
function failure.describe(value)
  if type(value) ~= "table" or (getmetatable(value) or {}).__tostring then
    return value == nil and "an error with no message" or tostring(value)
  end
  local only_message = type(value.message) == "string" and next(value, next(value)) == nil
  return only_message and value.message or literal(value)
end

---@param message string
---@return string
function failure.without_numbers(message)
  return (message:gsub("0x%x+", "0"):gsub("%-?%d+%.?%d*[eE][+-]%d+", "0"):gsub("%-?%d+%.?%d*", "#"))
end

---Raises a verdict, which needs no traceback, and whose kind its maker knows best.
---@param value any
---@param kind string
function failure.raise(value, kind)
  announced = { value = value, kind = kind }
  error(value, 0)
end

---@return string? traceback Nothing if none of the user's code is in it.
---@return string place
local function users_frames()
  local frames, places, seen = {}, {}, {}
  for frame in debug.traceback("", 3):gmatch("\n\t[^\n]*") do
    local place = frame:match("^(.-:%d+):")
    if frame:find("^\n\t%[C%]: in .*'xpcall'") then
      break
    elseif not frame:find("arena/scenario/[%w_/]+%.lua") and not frame:find("%(%.%.%.tail") then
      frames[#frames + 1] = frame
      places[#places + 1] = place and not seen[place] and place or nil -- recursion may go less deep
      seen[place or ""] = true
    end
  end
  return places[1] and "stack traceback:" .. table.concat(frames), table.concat(places)
end

---@param value any
---@return arena.scenario.Failure
local function examine(value)
  if rawequal(value, TIMEOUT) then
    system.stop_watch()
  end
  local found = { value = value, message = failure.describe(value) }
  if announced and rawequal(announced.value, value) then
    found.kind = announced.kind
  else
    local traceback, place = users_frames()
    found.traceback, found.kind = traceback, place .. failure.without_numbers(found.message)
    found.line = place:match("^\n\t(.-:%d+)")
  end
  if rawequal(value, TIMEOUT) then -- it strikes at any line of the loop
    found.kind, found.timed_out = "hang", true
  end
  announced = nil
  return found
end

---@param work function
---@param ... any
---@return arena.scenario.Failure?
function failure.catch(work, ...)
  local ok, found = xpcall(work, examine, ...)
  if ok then
    return nil
  end
  -- Lua calls no handler when it is out of memory.
  return type(found) == "table" and found or { value = found, message = found, kind = found }
end

---Gives the code that runs from now on that long. It is for the `work` of `catch_watched`.
---@param seconds number
function failure.watch(seconds)
  system.start_watch(seconds, TIMEOUT)
end

---@param work function
---@param ... any
local function work_and_stop(work, ...)
  work(...)
  system.stop_watch()
end

---As `catch`, for work that calls `watch`.
---@param work function
---@param ... any
---@return arena.scenario.Failure?
function failure.catch_watched(work, ...)
  local found = failure.catch(work_and_stop, work, ...)
  if found then
    system.stop_watch()
  end
  return found
end

---@param found arena.scenario.Failure
---@return string
function failure.text(found)
  return found.message:gsub("\n$", "") .. (found.traceback and "\n" .. found.traceback or "")
end

return failure
