-- The numbers that break code: where a width or a count of digits ends, and the code's own.
local awkward = {}

local ATTEMPTS = 3
local NEIGHBOURS = { -1, 0, 0, 1 }
local WIDTHS = { 7, 8, 15, 16, 24, 31, 32, 53, 63 }

---@param dice arena.scenario.Dice
---@param list any[]
---@return any
local function one_of(dice, list)
  return list[dice(1, #list)]
end

---@param provoker arena.scenario.Provoker
---@param size number The greatest that is of use.
---@return integer? landmark
local function landmark(provoker, size)
  local dice = provoker.dice
  local way = dice(1, 8)
  if way <= 3 then
    local constant = provoker.constants:pick("number", dice)
    return constant and math.tointeger(constant // 1)
  elseif way <= 6 or (way == 8 and size < 1 << 32) then
    local width = WIDTHS[dice(1, #WIDTHS)]
    local is_of_use = way <= 5 and 2.0 ^ width <= size + 1
    return 1 << (is_of_use and width or dice(1, math.floor(math.log(size + 1, 2))))
  elseif way == 7 then
    return math.tointeger(10.0 ^ dice(1, math.min(18, math.floor(math.log(size, 10)))))
  end
  return 1 << one_of(dice, WIDTHS)
end

---@param domain arena.scenario.Domain
---@param provoker arena.scenario.Provoker
---@return integer?
function awkward.integer(domain, provoker)
  local low, high, dice = domain.low, domain.high, provoker.dice
  local size = high + 0.0 > -(low + 0.0) and high + 0.0 or -(low + 0.0)
  for _ = 1, size > 16 and ATTEMPTS or 0 do -- a few values are all drawn anyway
    local value = landmark(provoker, size)
    if value then
      local is_negative = high <= 0 or (low < 0 and dice(1, 4) == 1)
      value = (is_negative and -value or value) + NEIGHBOURS[dice(1, #NEIGHBOURS)]
      if low <= value and value <= high then
        return value
      end
    end
  end
end

---@param bits integer
---@return number
local function float_of(bits)
  return (("d"):unpack(("i8"):pack(bits)))
end

---@param value number
---@param steps integer Away from zero, or toward it if negative.
---@return number neighbour It is NaN beyond zero or infinity.
local function stepped(value, steps)
  return float_of(("i8"):unpack(("d"):pack(value)) + steps)
end

local EXTREMES = { 0.0, 0.0, 0.0, 5e-324, 2.0 ^ -1022, 1.7976931348623157e308, math.huge, 0.5, 1.0 }
local EDGES = { 2.0 ^ 24, 2.0 ^ 31, 2.0 ^ 32, 2.0 ^ 53, 2.0 ^ 63, 2.0 ^ 64, 2.0 ^ -126, 2.0 ^ 128 }
local OFFSETS = { -1, -0.5, 0, 0, 0.5, 1 }

---@param dice arena.scenario.Dice
---@param value number
---@return number value Itself, or one beside it.
local function around(dice, value)
  return dice(1, 3) == 1 and stepped(value, dice(0, 1) * 2 - 1) or value + one_of(dice, OFFSETS)
end

---Each gives a magnitude, or nothing.
---@type (fun(dice: arena.scenario.Dice, provoker: arena.scenario.Provoker): number?)[]
local MAGNITUDES = {
  function(dice)
    return one_of(dice, EXTREMES)
  end,
  function(dice) -- every exponent, with a mantissa that is empty or random
    return float_of(dice(0, 2046) << 52 | dice(0, 1) * dice() >> 12)
  end,
  function(dice) -- subnormals
    return float_of(dice() >> dice(12, 63))
  end,
  function(dice) -- halves and quarters
    return (dice() >> dice(48, 63)) / (2 << dice(0, 1))
  end,
  function(dice) -- what people write, and binary cannot hold
    return (dice() >> dice(50, 63)) / 10 ^ dice(1, 3)
  end,
  function(dice)
    return around(dice, one_of(dice, EDGES))
  end,
  function(dice) -- where the digits of a numeral change in number
    return around(dice, tonumber("1e" .. dice(-10, 22)) --[[@as number]])
  end,
  function(dice, provoker)
    local constant = provoker.constants:pick("number", dice)
    return constant and around(dice, constant + 0.0)
  end,
}

---@param domain arena.scenario.Domain
---@param provoker arena.scenario.Provoker
---@return number?
function awkward.float(domain, provoker)
  local low, high, dice = domain.low, domain.high, provoker.dice
  for _ = 1, ATTEMPTS do
    local way = dice(0, #MAGNITUDES)
    local value
    if way == 0 then
      value = stepped(dice(0, 1) == 0 and low or high, dice(0, 1) * 2 - 1)
    else
      value = MAGNITUDES[way](dice, provoker)
      local is_negative = low < 0 and (high <= 0 or dice(0, 1) == 0)
      value = value and is_negative and -value or value
    end
    if value and low <= value and value <= high then
      return value
    end
  end
end

return awkward
