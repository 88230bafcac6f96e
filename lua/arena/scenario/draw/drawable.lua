-- What each distribution of sizes.lua can draw. Of any other function, nothing is known.

---@alias arena.scenario.Range {[1]: integer, [2]: integer} Both ends are included.
---@alias arena.scenario.Reach
---| fun(arena_size: integer, seen: arena.scenario.Range[]): arena.scenario.Range[]

---@type table<function, arena.scenario.Reach>
local reaches = setmetatable({}, { __mode = "k" })

local drawable = {}

---@param distribution arena.scenario.Distribution
---@param reach arena.scenario.Reach
---@return arena.scenario.Distribution distribution
function drawable.declare(distribution, reach)
  reaches[distribution] = reach
  return distribution
end

---@param source arena.scenario.Size|arena.scenario.Distribution
---@param arena_size integer
---@param seen arena.scenario.Range[] What it has drawn, which stands in for what is not known.
---@return arena.scenario.Range[]
function drawable.ranges(source, arena_size, seen)
  if type(source) == "number" then
    return { { source, source } }
  elseif type(source) == "table" then
    return { { 1, math.maxinteger } }
  end
  return reaches[source] and reaches[source](arena_size, seen) or seen
end

return drawable
