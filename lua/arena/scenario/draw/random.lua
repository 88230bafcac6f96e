-- A seeded generator (SplitMix64). It uses integers only, so every machine draws the same.
local tables = require("arena.host").tables

---@class arena.scenario.Random
---@field private state integer
---@field draws? table<integer, arena.scenario.Range> Private: notes where each integer came from.
local Random = {}
Random.__index = Random

---@param seed integer
---@return arena.scenario.Random
function Random.new(seed)
  local state = math.tointeger(seed) or error("the seed must be an integer", 2)
  return setmetatable({ state = state }, Random)
end

---@return integer bits All 64 of them.
function Random:bits()
  local z = self.state + 0x9E3779B97F4A7C15
  self.state = z
  z = (z ~ (z >> 30)) * 0xBF58476D1CE4E5B9
  z = (z ~ (z >> 27)) * 0x94D049BB133111EB
  return z ~ (z >> 31)
end

---@param random arena.scenario.Random
---@param low integer
---@param high integer
---@return integer
local function draw(random, low, high)
  local count = high - low + 1
  if high < low or count <= 0 then
    error(("cannot draw from %s to %s"):format(low, high), 3)
  end
  return low + (random:bits() >> 1) % count
end

---@param low integer
---@param high integer Included.
---@return integer
function Random:integer(low, high)
  local value = draw(self, low, high)
  if self.draws then
    self.draws[value] = { low, high }
  end
  return value
end

---@param n integer
---@return boolean
function Random:one_in(n)
  return draw(self, 1, n) == 1
end

---@generic T
---@param list T[]
---@return T? element Nothing if the list is empty.
function Random:pick(list)
  return #list > 0 and list[draw(self, 1, #list)] or nil
end

---@param weights table<string, integer>
---@param sorted? string[] Private: its keys, from a caller that has them.
---@return string key
function Random:weighted(weights, sorted)
  local keys, total = sorted or tables.keys(weights), 0
  for _, weight in pairs(weights) do
    total = total + weight
  end
  local left, chosen = draw(self, 1, total), 0
  repeat
    chosen = chosen + 1
    left = left - weights[keys[chosen]]
  until left <= 0
  return keys[chosen]
end

return Random
