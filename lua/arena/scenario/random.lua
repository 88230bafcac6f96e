-- A seeded generator (SplitMix64). It uses integers only, so every machine draws the same.

---@class arena.scenario.Random
---@field private state integer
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

---@param low integer
---@param high integer Included.
---@return integer
function Random:integer(low, high)
  local count = high - low + 1
  if high < low or count <= 0 then
    error(("cannot draw from %s to %s"):format(low, high), 2)
  end
  return low + (self:bits() >> 1) % count
end

---@param n integer
---@return boolean
function Random:one_in(n)
  return self:integer(1, n) == 1
end

---@generic T
---@param list T[]
---@return T? element Nothing if the list is empty.
function Random:pick(list)
  return #list > 0 and list[self:integer(1, #list)] or nil
end

---@param weights table<string, integer>
---@return string key
function Random:weighted(weights)
  local keys, total = {}, 0
  for key, weight in pairs(weights) do
    keys[#keys + 1] = key
    total = total + weight
  end
  table.sort(keys) -- the order of pairs differs from run to run
  local draw, chosen = self:integer(1, total), 0
  repeat
    chosen = chosen + 1
    draw = draw - weights[keys[chosen]]
  until draw <= 0
  return keys[chosen]
end

return Random
