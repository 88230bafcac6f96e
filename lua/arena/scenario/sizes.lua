-- Distributions of sizes.

---A size that is worked out when its step runs: what fills the `gap`th gap (or the last one, if
---there are fewer), less `spare` bytes.
---@class arena.scenario.Fit
---@field gap integer
---@field spare integer

---@alias arena.scenario.Size integer|arena.scenario.Fit
---@alias arena.scenario.Distribution
---| fun(random: arena.scenario.Random, world: arena.scenario.World?): arena.scenario.Size

local sizes = {}

---@param low integer
---@param high integer
---@return arena.scenario.Distribution
function sizes.uniform(low, high)
  return function(random)
    return random:integer(low, high)
  end
end

---From 1 to `high`, with each power of two about as likely as the next.
---@param high integer
---@return arena.scenario.Distribution
function sizes.skewed(high)
  local bits = 0
  while high >> bits > 1 do
    bits = bits + 1
  end
  return function(random)
    local low = 1 << random:integer(0, bits)
    return random:integer(low, math.min(high, low + (low - 1)))
  end
end

---From 1 to the arena's size divided by `divisor`.
---@param divisor integer
---@return arena.scenario.Distribution
function sizes.fraction(divisor)
  return function(random, world)
    return random:integer(1, math.max(1, assert(world).size // divisor))
  end
end

---Fills one of the gaps exactly, or misses by one byte either way.
---@return arena.scenario.Distribution
function sizes.near_fit()
  return function(random, world)
    local gaps = math.max(1, assert(world).arena:stats().gaps)
    return { gap = random:integer(1, gaps), spare = random:pick({ 0, 0, 0, 1, -1 }) }
  end
end

---One of the choices, each a size or another distribution.
---@param choices (integer|arena.scenario.Distribution)[]
---@return arena.scenario.Distribution
function sizes.one_of(choices)
  return function(random, world)
    local choice = random:pick(choices)
    return type(choice) == "function" and choice(random, world) or choice
  end
end

return sizes
