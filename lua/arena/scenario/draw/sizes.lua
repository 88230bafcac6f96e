-- Distributions of sizes.
local drawable = require("arena.scenario.draw.drawable")

---@alias arena.scenario.Size integer|arena.scenario.Fit
---@alias arena.scenario.Distribution
---| fun(random: arena.scenario.Random, world: arena.scenario.World?): arena.scenario.Size

---@param low integer
---@param high integer
---@param distribution arena.scenario.Distribution
---@return arena.scenario.Distribution
local function between(low, high, distribution)
  return drawable.declare(distribution, function()
    return { { low, high } }
  end)
end

local sizes = {}

---@param low integer
---@param high integer
---@return arena.scenario.Distribution
function sizes.uniform(low, high)
  return between(low, high, function(random)
    return random:integer(low, high)
  end)
end

---From 1 to `high`, with each power of two about as likely as the next.
---@param high integer
---@return arena.scenario.Distribution
function sizes.skewed(high)
  local bits = 0
  while high >> bits > 1 do
    bits = bits + 1
  end
  return between(1, high, function(random)
    local low = 1 << random:integer(0, bits)
    return random:integer(low, math.min(high, low + (low - 1)))
  end)
end

---From 1 to the arena's size divided by `divisor`.
---@param divisor integer
---@return arena.scenario.Distribution
function sizes.fraction(divisor)
  return drawable.declare(function(random, world)
    return random:integer(1, math.max(1, assert(world).size // divisor))
  end, function(arena_size)
    return { { 1, math.max(1, arena_size // divisor) } }
  end)
end

-- A subject has no arena to count the gaps of.
local SUBJECT_GAPS = 4

---Fills one of the gaps exactly, or misses by one byte either way.
---@return arena.scenario.Distribution
function sizes.near_fit()
  return between(1, math.maxinteger, function(random, world)
    local memory = assert(world).arena
    local gaps = memory and math.max(1, memory:stats().gaps) or SUBJECT_GAPS
    return { gap = random:integer(1, gaps), spare = random:pick({ 0, 0, 0, 1, -1 }) }
  end)
end

---One of the choices, each a size or another distribution.
---@param choices (integer|arena.scenario.Distribution)[]
---@return arena.scenario.Distribution
function sizes.one_of(choices)
  return drawable.declare(function(random, world)
    local choice = assert(random:pick(choices), "one_of needs a choice")
    return type(choice) == "function" and choice(random, world) or choice --[[@as integer]]
  end, function(arena_size, seen)
    local all = {}
    for _, choice in ipairs(choices) do
      local ranges = drawable.ranges(choice, arena_size, seen)
      table.move(ranges, 1, #ranges, #all + 1, all)
    end
    return all
  end)
end

return sizes
