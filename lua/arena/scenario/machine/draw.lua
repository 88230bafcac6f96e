-- What a rule draws its values from. It checks the arguments, asks the source for each choice, and
-- tells the trace what the rule was given.
local literal = require("arena.host").literal
local story = require("arena.scenario.machine.story")

local GREATEST_MIN = 1 << 24

---@class arena.scenario.Draw
---@field package source arena.scenario.Source
---@field package trace arena.scenario.Trace
---@field package depth integer Of lists.
local Draw = {}
Draw.__index = Draw

---@param draw arena.scenario.Draw
---@return integer position Where the next value is shown.
local function next_position(draw)
  return draw.trace.step.shown_count + 1
end

---For a report the parts of a value are shown until it is whole, since making it may fail.
---@generic T
---@param draw arena.scenario.Draw
---@param value T
---@param position? integer Of its first part.
---@return T
local function show(draw, value, position)
  local trace = draw.trace
  if trace.is_for_report and not trace.step.is_overrun then
    trace:show(literal(value), position or next_position(draw))
  elseif draw.depth == 0 and not trace.step.is_overrun then
    local shown = type(value) == "table" and story.copy(value) or value
    trace:show(shown, trace.step.shown_count + 1)
  end
  return value
end

---@param method string
---@param problem string
---@param ... any
local function refuse(method, problem, ...)
  error(("bad argument to draw:%s: %s"):format(method, problem:format(...)), 0)
end

---@param draw any
---@param method string
local function check_colon(draw, method)
  if getmetatable(draw) ~= Draw then
    refuse(method, "call it with a colon")
  end
end

---@param method string
---@param name string
---@param value any
---@return integer
local function check_integer(method, name, value)
  local whole = math.type(value) and math.tointeger(value)
  if not whole then
    refuse(method, "%s must be an integer, not %s", name, literal(value))
  end
  return whole --[[@as integer]]
end

---@param method string
---@param min any
---@param max any
---@return integer min, integer max
local function check_lengths(method, min, max)
  min, max = check_integer(method, "min", min), check_integer(method, "max", max)
  if min > max then
    refuse(method, "min is %d, which is above max, %d", min, max)
  elseif min < 0 then
    refuse(method, "min must be 0 or more, not %d", min)
  elseif min > GREATEST_MIN then
    refuse(method, "min may be at most %d, not %d", GREATEST_MIN, min)
  end
  return min, max
end

---@param method string
---@param name string
---@param value any
local function check_maker(method, name, value)
  if type(value) ~= "function" then
    refuse(method, "%s must be a function of draw, not %s", name, literal(value))
  end
end

---@param low integer
---@param high integer Included.
---@return integer
function Draw:integer(low, high)
  check_colon(self, "integer")
  low, high = check_integer("integer", "low", low), check_integer("integer", "high", high)
  if low > high then
    refuse("integer", "low is %d, which is above high, %d", low, high)
  end
  local goal = math.max(low, math.min(high, 0))
  return show(self, self.source:choose({ type = "integer", low = low, high = high, goal = goal }))
end

---@param low number
---@param high number Included.
---@return number
function Draw:float(low, high)
  check_colon(self, "float")
  if not (math.type(low) and math.type(high) and low <= high) then
    local problem = "low and high must be numbers in that order, not %s and %s"
    refuse("float", problem, literal(low), literal(high))
  end
  local goal = math.max(low, math.min(high, 0)) + 0.0
  local domain = { type = "float", low = low + 0.0, high = high + 0.0, goal = goal }
  return show(self, self.source:choose(domain))
end

local BOOLEAN = { type = "integer", low = 0, high = 1, goal = 0 }

---@return boolean
function Draw:boolean()
  check_colon(self, "boolean")
  local dice = self.source.dice
  return show(self, self.source:choose(BOOLEAN, dice and dice(0, 1)) == 1)
end

local IS_PLAIN = { string = true, number = true, boolean = true }

---@generic T
---@param list T[] The earlier an item, the simpler it counts.
---@return T
function Draw:pick(list)
  check_colon(self, "pick")
  if type(list) ~= "table" or #list == 0 then
    refuse("pick", "the list must be a table that is not empty, not %s", literal(list))
  end
  local item, trace = list[self.source:choose_position(list)], self.trace
  if trace.is_for_report and IS_PLAIN[type(item)] and item == item then
    trace:add_picked(item)
  end
  return show(self, item)
end

---@param min integer
---@param max integer
---@param alphabet? string Its characters, if it is UTF-8, or else its bytes. Default: all bytes.
---@return string
function Draw:string(min, max, alphabet)
  check_colon(self, "string")
  min, max = check_lengths("string", min, max)
  if alphabet ~= nil and (type(alphabet) ~= "string" or alphabet == "") then
    refuse("string", "the alphabet must be a string that is not empty, not %s", literal(alphabet))
  end
  local domain = { type = "string", low = min, high = max, goal = "", alphabet = alphabet }
  return show(self, self.source:choose(domain))
end

local GOES_ON = { type = "integer", low = 1, high = 1, goal = 1, is_structural = true }
local MAY_GO_ON = { type = "integer", low = 0, high = 1, goal = 0, is_structural = true }
local ENDS = { type = "integer", low = 0, high = 0, goal = 0, is_structural = true }

---Before each item it draws whether the list goes on, so that an item can be cut out of a case.
---@generic T
---@param min integer
---@param max integer
---@param item fun(draw: arena.scenario.Draw): T
---@return T[]
function Draw:list(min, max, item)
  check_colon(self, "list")
  min, max = check_lengths("list", min, max)
  check_maker("list", "the item", item)
  local source, position, list, starts = self.source, next_position(self), {}, {}
  local length = source:plan_list(min, max, self.depth)
  self.depth = self.depth + 1
  for count = 0, max do
    starts[count + 1] = #self.trace.step.values + 1
    local domain = count < min and GOES_ON or count < max and MAY_GO_ON or ENDS
    if source:choose(domain, source.dice and (count < length and 1 or 0)) == 0 then
      break
    end
    list[count + 1] = item(self)
  end
  self.depth = self.depth - 1
  self.trace:add_list(starts, min)
  return show(self, list, position)
end

local draws = {}

---@param source arena.scenario.Source
---@return arena.scenario.Draw
function draws.new(source)
  return setmetatable({ source = source, trace = source.trace, depth = 0 }, Draw)
end

---An error may have left the step before this one inside a list.
---@param draw arena.scenario.Draw
function draws.start_step(draw)
  draw.depth = 0
end

return draws
