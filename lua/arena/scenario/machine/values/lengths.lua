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

return lengths
