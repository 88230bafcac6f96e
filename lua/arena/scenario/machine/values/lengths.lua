-- How long a string or a list is made.
local lengths = {}

---Stored seeds depend on every throw here.
---@param dice arena.scenario.Dice
---@param least integer
---@param most integer
---@return integer length Mostly a short one, and often a bound.
function lengths.ordinary(dice, least, most)
  local room, way = math.min(most - least, 1000), dice(1, 16)
  if way <= 2 then
    return least
  elseif way == 3 then
    return least + room
  end
  return least + dice(0, way <= 6 and room or math.min(room, way <= 11 and 16 or 4))
end

---In items or letters.
---@class (private) arena.scenario.LengthLimits
---@field cheap integer Longer ones are made less often, and once in a step at most.
---@field longest integer A `max` above this stands for no bound.
---@field unbounded integer The longest then.

---@type table<string, arena.scenario.LengthLimits>
local LIMITS = {
  string = { cheap = 1025, longest = 1 << 20, unbounded = (1 << 16) + 1 },
  list = { cheap = 257, longest = 1 << 16, unbounded = (1 << 12) + 1 },
}

---@param provoker arena.scenario.Provoker
---@param most integer
---@return integer?
local function landmark(provoker, most)
  local dice = provoker.dice
  local way = dice(1, 4)
  if way == 1 or most < 2 then
    return most
  elseif way == 2 then
    local constant = math.tointeger(provoker.constants:pick("number", dice))
    return constant and constant + dice(-1, 1)
  end
  return (1 << dice(1, math.floor(math.log(most + 1, 2)))) + dice(-1, 1)
end

---@param provoker arena.scenario.Provoker
---@param least integer
---@param most integer
---@param kind "string"|"list"
---@param cheap? integer If it is less than usual.
---@return integer? length The bound, or one around a power of two or a constant.
function lengths.awkward(provoker, least, most, kind, cheap)
  local limits, dice = LIMITS[kind], provoker.dice
  local is_bounded = most <= limits.longest
  most, cheap = is_bounded and most or limits.unbounded, cheap or limits.cheap
  local length = landmark(provoker, most)
  if not length or length < least or length > most then
    return nil
  elseif length - least <= cheap then
    return length
  elseif provoker.may_be_long and (dice(1, length) <= cheap or is_bounded and dice(1, 8) == 1) then
    provoker.may_be_long = false
    return length
  end
end

return lengths
