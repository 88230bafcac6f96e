-- The values that shrinking may give a scenario: only those that its generator could have drawn.
local ready_actions = require("arena.scenario.draw.actions")
local drawable = require("arena.scenario.draw.drawable")
local tables = require("arena.host.tables")

---What the user's moves have put in one field of one kind of step.
---@class arena.scenario.Drawn
---@field low? integer With `high`: the limits of the draws that gave it.
---@field high? integer
---@field tied? boolean Some size was tied to a gap, and so may be anything.
---@field computed? boolean Some value came from no draw, so only the values seen are safe.

---Where a case came from. A case without it may shrink to any valid one.
---@class arena.scenario.Origin
---@field arena? integer|arena.scenario.Distribution The arena's size, if the caller chose it.
---@field sizes? arena.scenario.Distribution Of the ready moves' blocks.
---@field own table<string, table<string, arena.scenario.Drawn>> By op and field.

-- Other numbers shrink toward 1, since a course promises no size 0.
local MAY_BE_ZERO = { extra = true, offset = true }
local LEAST_ARENA = 4

---@class arena.scenario.Bounds
---@field private origin arena.scenario.Origin
---@field private first_size integer
---@field private actions table<string, any> The user's own.
---@field private seen table<string, arena.scenario.Range[]> By op and field.
local Bounds = {}
Bounds.__index = Bounds

---@param step arena.scenario.Step
---@return string[] keys Those of the step's numbers, in a fixed order.
function Bounds.number_fields(step)
  local numbers = {}
  for key, value in pairs(step) do
    numbers[key] = math.type(value) == "integer" and type(key) == "string" and key ~= "block" or nil
  end
  return tables.keys(numbers)
end

---Records a step of the user's own.
---@param origin arena.scenario.Origin
---@param step arena.scenario.Step
---@param draws table<integer, arena.scenario.Range> By the value that each gave.
function Bounds.note_step(origin, step, draws)
  local fields = origin.own[step.op] or {}
  origin.own[step.op] = fields
  if type(step.size) == "table" then
    fields.size = tables.with(fields.size or {}, { tied = true })
  end
  for _, key in ipairs(Bounds.number_fields(step)) do
    local drawn, range = fields[key] or {}, draws[step[key]]
    if range then
      drawn.low = math.min(drawn.low or range[1], range[1])
      drawn.high = math.max(drawn.high or range[2], range[2])
    end
    fields[key], drawn.computed = drawn, drawn.computed or not range
  end
end

---@param case arena.scenario.Case
---@param sizes table<arena.scenario.Step, arena.scenario.Spellings>
---@return arena.scenario.Bounds
function Bounds.new(case, sizes)
  local values, seen = {}, {}
  for _, step in ipairs(case.steps) do
    for _, key in ipairs(Bounds.number_fields(step)) do
      local name = step.op .. " " .. key
      values[name] = values[name] or {}
      values[name][step[key]] = true
    end
  end
  for name, set in pairs(values) do
    seen[name] = {}
    for i, value in ipairs(tables.keys(set)) do
      seen[name][i] = { value, value }
    end
  end
  local fields = { origin = case.origin or { own = {} }, first_size = case.size, seen = seen }
  fields.actions = (case.profile or {}).actions or {}
  local bounds = setmetatable(fields, Bounds)
  if not bounds:admit_sizes(case, sizes) then -- it was edited by hand, or its sizes were tied
    bounds.origin = tables.with(bounds.origin, { sizes = false })
  end
  return bounds
end

---Whether the library knows what the step's fields mean.
---@param step arena.scenario.Step
---@return boolean
function Bounds:is_ready(step)
  return ready_actions[step.op] ~= nil and not self.actions[step.op]
end

---@param step arena.scenario.Step
---@param key string
---@return boolean
function Bounds:is_own(step, key)
  return not self:is_ready(step) or (self.origin.own[step.op] or {})[key] ~= nil
end

---@return arena.scenario.Range[]
function Bounds:of_arena()
  local size = self.first_size
  if not self.origin.arena then
    return { { math.min(size, LEAST_ARENA), size } }
  end
  return drawable.ranges(self.origin.arena, size, { { size, size } })
end

---@param op string
---@param key string
---@param arena_size integer
---@return arena.scenario.Range[]? ranges Nothing if nothing is known.
function Bounds:of_field(op, key, arena_size)
  local drawn, seen = (self.origin.own[op] or {})[key], self.seen[op .. " " .. key] or {}
  if drawn and not drawn.tied then
    local ranges = table.move(seen, 1, #seen, 1, {})
    table.insert(ranges, 1, not drawn.computed and { drawn.low, drawn.high } or seen[1])
    return ranges
  elseif not drawn and key == "size" and self.origin.sizes then
    return drawable.ranges(self.origin.sizes, arena_size, seen)
  end
end

---The value that a field would be simplest with.
---@param key string
---@param value integer
---@return integer
function Bounds.goal(key, value)
  if key == "arena_size" then
    return math.min(value, LEAST_ARENA)
  end
  return (MAY_BE_ZERO[key] or value <= 0) and 0 or 1
end

---@param ranges? arena.scenario.Range[]
---@param value integer
---@return boolean
local function contain(ranges, value)
  for _, range in ipairs(ranges or {}) do
    if range[1] <= value and value <= range[2] then
      return true
    end
  end
  return ranges == nil
end

---@param case arena.scenario.Case
---@return boolean
function Bounds:admit_arena(case)
  return case.size == self.first_size or contain(self:of_arena(), case.size)
end

---Of a step's numbers only the size can leave its bounds, by being tied to a gap or moved to
---another step.
---@param case arena.scenario.Case
---@param sizes table<arena.scenario.Step, arena.scenario.Spellings>
---@return boolean
function Bounds:admit_sizes(case, sizes)
  for _, step in ipairs(case.steps) do
    local had = sizes[step] or { plain = step.size, arena_size = case.size }
    local ranges = math.type(had.plain) and self:of_field(step.op, "size", had.arena_size)
    if ranges and not contain(ranges, had.plain) then
      return false
    end
  end
  return true
end

return Bounds
