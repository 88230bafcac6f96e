-- Catches an error, and knows it by its kind and its place. Its message does not count, since that
-- mostly holds the very values that shrinking changes.
local literal = require("arena.host").literal
local stack = require("arena.scenario.engine.stack")
local system = require("arena.host").system
local with = require("arena.host").tables.with

---@class arena.scenario.Failure: arena.scenario.Stack
---@field value any As it was raised.
---@field message string
---@field kind string Equal for two failures that are the same.
---@field wording? arena.scenario.Wording Of a refusal, where one function may make several.
---@field lines? string[] What led to it.
---@field timed_out? boolean
---@field reach? integer How far its run came, which is the same each time unless state leaks.

---@class arena.scenario.Wording
---@field own_words table<string, true> Those of the message that are written in the function.
---@field start string

local failure = {}

---@type {value: any, kind: string, line: string?, wording: arena.scenario.Wording?}?
local announced

---@param value any
---@return string
function failure.describe(value)
  if value == nil then
    return "an error with no message"
  elseif type(value) == "string" then
    return value
  end
  local message = type(value) == "table" and rawget(value, "message")
  local is_bare = type(message) == "string" and next(value, next(value)) == nil
  local text = literal(value)
  return is_bare and text:find("^{message = ") and message or text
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

---@param message string
---@param test function
---@return arena.scenario.Wording
local function wording_of(message, test)
  local dumped, code = pcall(string.dump, test, true)
  local constants, own_words = {}, {}
  for word in (dumped and code or ""):gmatch("%a%a%a+") do
    constants[word] = true
  end
  for word in message:gmatch("%a%a%a+") do
    own_words[word] = constants[word]
  end
  return { own_words = own_words, start = message:match("^%a%a%a+ %a*") or "" }
end

---A message may lose words, since the values in it may have been drawn from the function's own
---constants. One that was made elsewhere is known by how it starts.
---@param found arena.scenario.Failure
---@param first arena.scenario.Failure
---@return boolean
function failure.is_the_same(found, first)
  local wording, original = found.wording, first.wording
  local has_moved = first.outer_line and found.outer_line and first.outer_line ~= found.outer_line
  if found.kind ~= first.kind or has_moved then
    return false
  elseif not (wording and original) then
    return true
  end
  for word in pairs(wording.own_words) do
    if not original.own_words[word] then
      return false
    end
  end
  return next(wording.own_words) ~= nil or wording.start == original.start
end

---@param verdict any What one of the user's functions returned, with `cause`.
---@param cause any
---@return string? words Nothing unless that was false, or nil and a message.
function failure.refusal(verdict, cause)
  if verdict or (verdict == nil and cause == nil) then
    return nil
  elseif cause == nil then
    return "returned false"
  end
  return ("returned %s: %s"):format(verdict, failure.describe(cause))
end

---Calls one of the user's tests. It fails by raising, or by a refusal.
---@param name string
---@param test function
---@param ... any
---@return any result
function failure.demand(name, test, ...)
  local verdict, cause = test(...)
  if verdict == false or (verdict == nil and cause ~= nil) then
    local said = cause ~= nil and failure.describe(cause) or ""
    local message = name .. " " .. failure.refusal(verdict, cause)
    local about = debug.getinfo(test, "S")
    local line = ("%s:%d"):format(about.short_src, about.linedefined)
    local wording = wording_of(said, test)
    announced = { value = message, kind = name .. line, line = line, wording = wording }
    error(message, 0)
  end
  return verdict
end

---Its place is the innermost line and the outermost. What lies between may be recursion.
---@param value any
---@param calls arena.scenario.Stack
---@return arena.scenario.Failure
local function traced(value, calls)
  local message = failure.describe(value)
  local sort = message:match("attempt to %a+") or message:match("bad argument") or type(value)
  local kind = calls.line and calls.line .. " " .. sort or failure.without_numbers(message)
  if message:find("stack overflow", 1, true) then -- it strikes at any line of the circle
    kind = "stack overflow"
  end
  local found = with(calls, { message = message, kind = kind }) --[[@as arena.scenario.Failure]]
  found.value = value
  return found
end

---@param catcher function
---@return fun(value: any): arena.scenario.Failure handler
local function examiner(catcher)
  return function(value)
    local verdict = announced
    announced = nil
    if verdict and rawequal(verdict.value, value) then
      return with(verdict, { message = failure.describe(value) }) --[[@as arena.scenario.Failure]]
    end
    return traced(value, stack.here(catcher))
  end
end

local examine, examine_watched = examiner(xpcall), examiner(system.watched_call)

---@param has_returned boolean
---@param found any
---@return arena.scenario.Failure?
local function outcome(has_returned, found)
  if has_returned then
    return nil
  elseif type(found) == "table" then
    return found
  end
  -- Lua calls no handler when it is out of memory.
  return { value = found, message = tostring(found), kind = tostring(found) }
end

---@param work function
---@param ... any
---@return arena.scenario.Failure?
function failure.catch(work, ...)
  return outcome(xpcall(work, examine, ...))
end

---As `catch`, but work that goes on for that long without a call of `renew_watch` is a hang.
---@param seconds? number
---@param work function
---@param ... any
---@return arena.scenario.Failure?
function failure.catch_within(seconds, work, ...)
  if not seconds then
    return failure.catch(work, ...)
  end
  local has_returned, found, traceback = system.watched_call(seconds, examine_watched, work, ...)
  if not traceback then
    return outcome(has_returned, found)
  end
  local hang = traced("the time is up", stack.of_a_hang(traceback))
  hang.kind, hang.timed_out, hang.outer_line = "hang", true, nil -- it strikes at any line
  return hang
end

failure.renew_watch = system.renew_watch

---@param count number
---@return string text It has a point, whatever the locale.
function failure.seconds(count)
  return literal(math.tointeger(count) or tonumber(("%g"):format(count))) .. " s"
end

---@param hang arena.scenario.Failure
---@param what string Such as "step".
---@param seconds number
---@return string
function failure.describe_hang(hang, what, seconds)
  local message = ("a hang: the last %s was still running after "):format(what)
    .. failure.seconds(seconds)
  return message .. (hang.line and ", at " .. hang.line or "")
end

---@param found arena.scenario.Failure
---@return string
function failure.text(found)
  return found.message:gsub("\n$", "") .. (found.traceback and "\n" .. found.traceback or "")
end

return failure
