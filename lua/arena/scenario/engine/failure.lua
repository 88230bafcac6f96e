-- Catches an error, and knows it by its kind and its place. Its message does not count, since that
-- mostly holds the very values that shrinking changes.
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

---@type {value: any, kind: string, line: string?}?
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

---The words of a message that come from the function itself, and not from the values that it saw.
---@param message string
---@param test function
---@return string
local function own_words(message, test)
  local dumped, code = pcall(string.dump, test, true)
  local constants, words = {}, {}
  for word in (dumped and code or ""):gmatch("%a%a%a+") do
    constants[word] = true
  end
  for word in message:gmatch("%a%a%a+") do
    words[#words + 1] = constants[word] and word or nil
  end
  -- A message that was made elsewhere is known by how it starts.
  return words[1] and table.concat(words, " ") or message:match("^%a%a%a+ %a*") or ""
end

---Calls one of the user's tests. It fails by raising, or by returning false, or nil and a message.
---@param name string
---@param test function
---@param ... any
---@return any result
function failure.demand(name, test, ...)
  local verdict, cause = test(...)
  if verdict == false or (verdict == nil and cause ~= nil) then
    local said = cause ~= nil and failure.describe(cause) or ""
    local message = ("%s returned %s%s"):format(name, verdict, cause ~= nil and ": " .. said or "")
    local about = debug.getinfo(test, "S")
    local line = ("%s:%d"):format(about.short_src, about.linedefined)
    announced = { value = message, kind = name .. line .. own_words(said, test), line = line }
    error(message, 0)
  end
  return verdict
end

local NOT_THE_USERS = { "arena/scenario/[%w_/]+%.lua", "luassert/", "busted/", "%(%.%.%.tail" }

---@return string[] frames, string[] lines Of the user's own code, the innermost first.
local function users_frames()
  local frames, lines = {}, {}
  for frame in debug.traceback("", 3):gmatch("\n\t([^\n]*)") do
    if frame:find("^%[C%]: in .*'xpcall'") then
      break
    end
    local is_own = true
    for _, pattern in ipairs(NOT_THE_USERS) do
      is_own = is_own and not frame:find(pattern)
    end
    if is_own and (lines[1] or not frame:find("^%[C%]: in %a+ '[%a.]*error'")) then
      frames[#frames + 1], lines[#lines + 1] = frame, frame:match("^(.-:%d+):")
    end
  end
  return frames, lines
end

---Its place is the innermost line and the outermost. What lies between may be recursion.
---@param found arena.scenario.Failure
---@param lines string[]
---@return string
local function kind_of(found, lines)
  local message = found.message
  if not lines[1] then
    return failure.without_numbers(message)
  end
  local sort = message:match("attempt to %a+")
    or message:match("bad argument")
    or message:match("stack overflow")
  return table.concat({ lines[1], lines[#lines], sort or type(found.value) }, " ")
end

---@param value any
---@return arena.scenario.Failure
local function examine(value)
  if rawequal(value, TIMEOUT) then
    system.stop_watch()
  end
  local found = { value = value, message = failure.describe(value) }
  if announced and rawequal(announced.value, value) then
    found.kind, found.line = announced.kind, announced.line
  else
    local frames, lines = users_frames()
    if lines[1] then
      frames[#frames] = frames[#frames]:gsub(": in local '%w+'$", "") -- that name is ours
      found.traceback = "stack traceback:\n\t" .. table.concat(frames, "\n\t")
    end
    found.kind, found.line = kind_of(found, lines), lines[1]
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
