-- Integers. The nearer one is to its domain's goal, the simpler it is.
local integers = {}

---@param dice arena.scenario.Dice
---@param most integer It is unsigned.
---@return integer
local function up_to(dice, most)
  if most >= 0 and most < math.maxinteger then
    return dice(0, most)
  end
  local bits = dice()
  return math.ult(most, bits) and bits >> 1 or bits
end

---@param domain arena.scenario.Domain
---@param dice arena.scenario.Dice
---@param earlier? integer
---@return integer
function integers.invent(domain, dice, earlier)
  local low, high, way = domain.low, domain.high, dice(1, 20)
  local value = nil
  if way <= 4 then
    value = earlier
  elseif way == 5 then
    value = earlier and earlier + (dice(0, 1) == 0 and 2 * dice(0, 1) - 1 or dice(-4, 4))
  elseif way <= 8 then
    value = select(way - 5, low, high, domain.goal)
  elseif way == 9 then
    value = select(dice(1, 3), low, high, domain.goal) + dice(-2, 2)
  elseif way <= 13 then -- each number of digits is as likely as the next
    value = domain.goal + (dice() >> dice(48, 63) - 48 * (dice(0, 2) // 2)) * (dice(0, 1) * 2 - 1)
  end
  if value and low <= value and value <= high then
    return value
  end
  return low + up_to(dice, high - low)
end

---@param domain arena.scenario.Domain
---@param value any
---@return integer
function integers.fit(domain, value)
  if math.type(value) ~= "integer" then
    return domain.goal
  end
  return math.max(domain.low, math.min(domain.high, value))
end

---@param domain arena.scenario.Domain
---@param value integer
---@return integer, integer, integer
function integers.weigh(domain, value)
  local distance = value < domain.goal and domain.goal - value or value - domain.goal
  return distance >> 1, distance & 1, value < 0 and 1 or 0
end

---Finds about the most of `distance` for which `try` holds, if it holds for little.
---@param distance integer It is unsigned.
---@param try fun(part: integer): boolean
function integers.go_far(distance, try)
  if distance == 0 or try(distance) then
    return
  end
  local good, bad = 0, distance
  while math.ult(1, bad - good) do
    local middle = good + ((bad - good) >> 1)
    if try(middle) then
      good = middle
    else
      bad = middle
    end
  end
end

-- A fault may need every second or tenth value, so it goes by strides of such sizes too.
local STRIDES = { 1, 2, 3, 4, 5, 7, 8, 10, 16, 100 }

---@param domain arena.scenario.Domain
---@param value integer
---@param try fun(value: integer): boolean
function integers.lower(domain, value, try)
  local goal, sign = domain.goal, value < domain.goal and -1 or 1
  for _, near in ipairs({ goal, goal + 1, goal - 1, goal + 2, goal - 2 }) do
    if near == value or (near == integers.fit(domain, near) and try(near)) then
      return
    end
  end
  for _, stride in ipairs(STRIDES) do
    local from, distance = value, (value - goal) * sign
    local strides = distance < 0 and math.maxinteger // stride or distance // stride
    if stride == 1 or strides > 0 and try(from - sign * stride) then
      integers.go_far(stride == 1 and distance or strides, function(count)
        local is_kept = try(from - sign * stride * count)
        value = is_kept and from - sign * stride * count or value
        return is_kept
      end)
    end
  end
  if value < 0 and -value == integers.fit(domain, -value) then
    try(-value)
  end
end

return integers
