-- Sizes: their distributions, what each of those can draw, and sizes that are tied to a gap, so
-- that an exact fit stays exact while all around it shrinks.

---@alias arena.scenario.Size integer|arena.scenario.Fit
---@alias arena.scenario.Distribution
---| fun(random: arena.scenario.Random, world: arena.scenario.World?): arena.scenario.Size

---@alias arena.scenario.Range {[1]: integer, [2]: integer} Both ends are included.
---@alias arena.scenario.Reach
---| fun(arena_size: integer, seen: arena.scenario.Range[]): arena.scenario.Range[]

---@type table<function, arena.scenario.Reach>
local reaches = setmetatable({}, { __mode = "k" })

local makers = {}
local sizes = { makers = makers }

---@param distribution arena.scenario.Distribution
---@param reach arena.scenario.Reach
---@return arena.scenario.Distribution distribution
local function declare(distribution, reach)
  reaches[distribution] = reach
  return distribution
end

---@param source arena.scenario.Size|arena.scenario.Distribution
---@param arena_size integer
---@param seen arena.scenario.Range[] What it has drawn, which stands in for what is not known.
---@return arena.scenario.Range[]
function sizes.ranges(source, arena_size, seen)
  if type(source) == "number" then
    return { { source, source } }
  elseif type(source) == "table" then
    return { { 1, math.maxinteger } }
  end
  return reaches[source] and reaches[source](arena_size, seen) or seen
end

---@param low integer
---@param high integer
---@param distribution arena.scenario.Distribution
---@return arena.scenario.Distribution
local function between(low, high, distribution)
  return declare(distribution, function()
    return { { low, high } }
  end)
end

---@param low integer
---@param high integer
---@return arena.scenario.Distribution
function makers.uniform(low, high)
  return between(low, high, function(random)
    return random:integer(low, high)
  end)
end

---From 1 to `high`, with each power of two about as likely as the next.
---@param high integer
---@return arena.scenario.Distribution
function makers.skewed(high)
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
function makers.fraction(divisor)
  return declare(function(random, world)
    return random:integer(1, math.max(1, assert(world).size // divisor))
  end, function(arena_size)
    return { { 1, math.max(1, arena_size // divisor) } }
  end)
end

-- A subject has no arena to count the gaps of.
local SUBJECT_GAPS = 4

---Fills one of the gaps exactly, or misses by one byte either way.
---@return arena.scenario.Distribution
function makers.near_fit()
  return between(1, math.maxinteger, function(random, world)
    local memory = assert(world).arena
    local gaps = memory and math.max(1, memory:stats().gaps) or SUBJECT_GAPS
    return { gap = random:integer(1, gaps), spare = random:pick({ 0, 0, 0, 1, -1 }) }
  end)
end

---One of the choices, each a size or another distribution.
---@param choices (integer|arena.scenario.Distribution)[]
---@return arena.scenario.Distribution
function makers.one_of(choices)
  return declare(function(random, world)
    local choice = random:pick(choices) or error("one_of needs a choice", 0)
    return type(choice) == "function" and choice(random, world) or choice --[[@as integer]]
  end, function(arena_size, seen)
    local all = {}
    for _, choice in ipairs(choices) do
      local ranges = sizes.ranges(choice, arena_size, seen)
      table.move(ranges, 1, #ranges, #all + 1, all)
    end
    return all
  end)
end

---A size that is worked out when its step runs: what fills the `gap`th gap (or the last one, if
---there are fewer), less `spare` bytes.
---@class arena.scenario.Fit
---@field gap integer
---@field spare integer

---Moves up by `count` gaps (one by default), or to the last, and gives the most data that it holds.
---@alias arena.scenario.Rooms fun(count?: integer): integer?

---Both spellings of the size that a step had.
---@class arena.scenario.Spellings
---@field plain integer
---@field fit? arena.scenario.Fit
---@field arena_size integer

---@param fit arena.scenario.Fit
---@param rooms arena.scenario.Rooms
---@return integer? size Nothing if there is no gap, or it leaves less than a byte.
function sizes.resolve(fit, rooms)
  local room = rooms(fit.gap)
  return room and room - fit.spare >= 1 and room - fit.spare or nil
end

---@param size integer
---@param rooms arena.scenario.Rooms
---@return arena.scenario.Fit? fit If the size is within a byte of filling the gap that it meets.
function sizes.tie(size, rooms)
  local number = 0
  for room in rooms do
    number = number + 1
    if room - size >= -1 then
      return room - size <= 1 and { gap = number, spare = room - size } or nil
    end
  end
end

return sizes
