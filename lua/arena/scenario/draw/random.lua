-- A seeded generator (SplitMix64). It uses integers only, so every machine draws the same.
local system = require("arena.host").system
local tables = require("arena.host").tables

---@class arena.scenario.Random
---@field draw fun(low?: integer, high?: integer): integer Private: it checks and notes nothing.
---@field draws? table<integer, arena.scenario.Range> Private: notes where each integer came from.
local Random = {}
Random.__index = Random

---@param seed integer
---@return arena.scenario.Random
function Random.new(seed)
  local state = math.tointeger(seed) or error("the seed must be an integer", 2)
  return setmetatable({ draw = system.splitmix(state) }, Random)
end

---@return integer bits All 64 of them.
function Random:bits()
  return self.draw()
end

---For the bounds that `draw` does not take.
---@param random arena.scenario.Random
---@param low number
---@param high number
---@return any
local function draw_otherwise(random, low, high)
  local count = high - low + 1
  if high < low or count <= 0 then
    error(("cannot draw from %s to %s"):format(low, high), 3)
  end
  return low + (random.draw() >> 1) % count
end

---@param low integer
---@param high integer Included.
---@return integer
function Random:integer(low, high)
  local value = self.draw(low, high) or draw_otherwise(self, low, high)
  if self.draws then
    self.draws[value] = { low, high }
  end
  return value
end

---@param n integer
---@return boolean
function Random:one_in(n)
  return (self.draw(1, n) or draw_otherwise(self, 1, n)) == 1
end

---@generic T
---@param list T[]
---@return T? element Nothing if the list is empty.
function Random:pick(list)
  return #list > 0 and list[self.draw(1, #list)] or nil
end

---@param weights table<string, integer>
---@param sorted? string[] Private: its keys, from a caller that has them.
---@return string key
function Random:weighted(weights, sorted)
  local keys, total = sorted or tables.keys(weights), 0
  for _, weight in pairs(weights) do
    total = total + weight
  end
  local left, chosen = self.draw(1, total) or draw_otherwise(self, 1, total), 0
  repeat
    chosen = chosen + 1
    left = left - weights[keys[chosen]]
  until left <= 0
  return keys[chosen]
end

return Random
