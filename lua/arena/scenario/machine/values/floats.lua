-- Floats, but never NaN. One is simpler if it has fewer decimals, or else is nearer to the goal.
local integers = require("arena.scenario.machine.values.integers")

local MOST_DECIMALS, LARGE = 17, 1.7e308

local floats = {}

---@param domain arena.scenario.Domain
---@param value number
---@return number
local function clamped(domain, value)
  return math.max(domain.low, math.min(domain.high, value))
end

---@param domain arena.scenario.Domain
---@param dice arena.scenario.Dice
---@param earlier? number
---@return number
function floats.invent(domain, dice, earlier)
  local way, share = dice(1, 16), (dice() >> 11) / (1 << 53)
  local low, high = math.max(domain.low, -LARGE), math.min(domain.high, LARGE)
  local value = low * (1 - share) + high * share
  if way <= 3 then
    value = earlier or value
  elseif way <= 6 then
    value = select(way - 3, domain.low, domain.high, domain.goal)
  elseif way <= 8 then
    value = value // 1
  elseif way <= 10 then
    value = domain.goal + (2 * share - 1) * 2.0 ^ dice(-20, 20)
  end
  return clamped(domain, value)
end

---@param domain arena.scenario.Domain
---@param value any
---@return number
function floats.fit(domain, value)
  if not math.type(value) or value ~= value then
    return domain.goal
  end
  value = value * 1.0
  -- The two zeros are equal, and only a domain with numbers below zero has the negative one.
  local is_inside = domain.low < value and value <= domain.high
  return is_inside and value or clamped(domain, value)
end

---@param value number
---@return integer digits After the point, that it takes to write it, or one more than the most.
local function decimals(value)
  for digits = 0, MOST_DECIMALS do
    if tonumber(("%." .. digits .. "f"):format(value)) == value then
      return digits
    end
  end
  return MOST_DECIMALS + 1
end

---@param value number
---@param digits integer Significant ones.
---@return number
local function rounded(value, digits)
  return tonumber(("%." .. digits .. "g"):format(value)) or value
end

---@param domain arena.scenario.Domain
---@param value number
---@return number, number, number
function floats.weigh(domain, value)
  local distance = value == domain.goal and 0 or math.abs(value - domain.goal)
  local digits = decimals(value)
  for significant = 1, digits > MOST_DECIMALS and MOST_DECIMALS or 0 do
    digits = digits + (rounded(value, significant) ~= value and 1 or 0)
  end
  return digits, distance, 1 / value < 0 and 1 or 0
end

---For one that is too large or too small to count its units. A large one goes down by its bits,
---which are in the order of its size.
---@param value number
---@param try fun(value: number): boolean
local function lower_extreme(value, try)
  local bits, least = ("i8"):unpack(("d"):pack(value)), math.abs(value) > 1 and 1.0 or 0.0
  for digits = 1, MOST_DECIMALS do
    if try(rounded(value, digits)) then
      return
    end
  end
  local distance = (bits & math.maxinteger) - ("i8"):unpack(("d"):pack(least))
  integers.go_far(distance, function(steps)
    return try((("d"):unpack(("i8"):pack(bits - steps))))
  end)
end

---@param domain arena.scenario.Domain
---@param value number
---@param try fun(value: number): boolean
function floats.lower(domain, value, try)
  local function try_inside(other)
    local is_kept = other ~= value and other == clamped(domain, other) and try(other)
    value = is_kept and other or value
    return is_kept
  end
  if try(domain.goal) then
    return
  end
  try_inside(math.abs(value))
  for _, divisor in ipairs({ 1e300, 1e100, 1e10 }) do
    try_inside(math.max(-LARGE, math.min(value, LARGE)) / divisor // 1)
  end
  for digits = 0, decimals(value) do
    local scale = 10.0 ^ digits
    if not try_inside(value * scale // 1 / scale) then
      try_inside((value * scale // 1 + 1) / scale)
    end
    local units = decimals(value) <= digits and math.tointeger((value * scale + 0.5) // 1)
    if units then
      local goal = math.tointeger(domain.goal * scale // 1) or 0
      local whole = { type = "integer", low = math.mininteger, high = math.maxinteger, goal = goal }
      return integers.lower(whole, units, function(other)
        return try_inside(other / scale)
      end)
    end
  end
  lower_extreme(value, try_inside)
end

return floats
