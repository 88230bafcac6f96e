-- The values that shrinking may give a scenario: only those that its generator could have drawn.
local ready_actions = require("arena.scenario.draw").actions
local ranges_of = require("arena.scenario.draw").sizes.ranges
local number_fields = require("arena.scenario.draw").generate.number_fields
local tables = require("arena.host").tables

-- Other numbers shrink toward 1, since a course promises no size 0.
local MAY_BE_ZERO = { extra = true, offset = true, ramp = true }
local LEAST_ARENA = 4

---@class arena.scenario.Bounds
---@field private origin arena.scenario.Origin
---@field private first_size integer
---@field private actions table<string, any> The user's own.
---@field private seen table<string, arena.scenario.Range[]> By op and field.
local Bounds = {}
Bounds.__index = Bounds

---@param case arena.scenario.Case
---@param sizes table<arena.scenario.Step, arena.scenario.Spellings>
---@return arena.scenario.Bounds
function Bounds.new(case, sizes)
  local values, seen = {}, {}
  for _, step in ipairs(case.steps) do
    for _, key in ipairs(number_fields(step)) do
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
  return ranges_of(self.origin.arena, size, { { size, size } })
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
    return ranges_of(self.origin.sizes, arena_size, seen)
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
