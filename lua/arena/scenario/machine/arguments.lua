-- Checks the arguments of draw's methods. A bad one fails the step, with the line of the call.
local literal = require("arena.host").literal

local math_type = math.type

local GREATEST_MIN = 1 << 24

local arguments = {}

---@param method string
---@param problem string
---@param ... any
local function refuse(method, problem, ...)
  error(("bad argument to draw:%s: %s"):format(method, problem:format(...)), 0)
end

arguments.refuse = refuse

---@param method string
---@param name string
---@param value any
---@return integer
local function whole(method, name, value)
  local integer = math.type(value) and math.tointeger(value)
  if not integer then
    refuse(method, "%s must be an integer, not %s", name, literal(value))
  end
  return integer --[[@as integer]]
end

---@param low any
---@param high any
---@return integer low, integer high
function arguments.integer_bounds(low, high)
  if math_type(low) == "integer" and math_type(high) == "integer" and low <= high then
    return low, high
  elseif low == nil and high == nil then
    return math.mininteger, math.maxinteger
  end
  low, high = whole("integer", "low", low), whole("integer", "high", high)
  if low > high then
    refuse("integer", "low is %d, which is above high, %d", low, high)
  end
  return low, high
end

---@param low any
---@param high any
---@return number low, number high
function arguments.float_bounds(low, high)
  if low == nil and high == nil then
    return -math.huge, math.huge
  elseif not (math.type(low) and math.type(high) and low <= high) then
    local problem = "low and high must be numbers in that order, not %s and %s"
    refuse("float", problem, literal(low), literal(high))
  end
  return low + 0.0, high + 0.0
end

---@param method string
---@param min any
---@param max any
---@return integer min, integer max
function arguments.lengths(method, min, max)
  if math_type(min) ~= "integer" or math_type(max) ~= "integer" then
    min, max = whole(method, "min", min), whole(method, "max", max)
  end
  if min > max then
    refuse(method, "min is %d, which is above max, %d", min, max)
  elseif min < 0 then
    refuse(method, "min must be 0 or more, not %d", min)
  elseif min > GREATEST_MIN then
    refuse(method, "min may be at most %d, not %d", GREATEST_MIN, min)
  end
  return min, max
end

---One bound alone is refused, since `draw:string(10)` could mean either.
---@param method string
---@param min any
---@param max any
---@return integer min, integer max
function arguments.optional_lengths(method, min, max)
  if min == nil and max == nil then
    return 0, math.maxinteger
  end
  return arguments.lengths(method, min, max)
end

---@param method string
---@param name string
---@param value any
function arguments.maker(method, name, value)
  if type(value) ~= "function" then
    refuse(method, "%s must be a function of draw, not %s", name, literal(value))
  end
end

return arguments
