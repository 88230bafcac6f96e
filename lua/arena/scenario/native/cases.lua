-- Scenarios for an allocator that is written in C.
--
-- Saved seeds depend on every draw made here, and on the allocator only through its scale.
local Random = require("arena.scenario.draw").Random
local sizes = require("arena.scenario.draw").sizes.makers

local CROWD = 3000

-- After this many steps only one block in four is written, which makes long runs much quicker.
local ALL_WRITTEN = 1000

---@class arena.scenario.Scale
---@field size integer Of the heap that it is given.
---@field capacity integer About how much it holds.
---@field largest integer The largest request that it serves.

---A case in the making.
---@class arena.scenario.Plan
---@field random arena.scenario.Random
---@field steps arena.scenario.Step[]
---@field live integer[]
---@field world {size: integer} For distributions.
---@field is_exact? boolean The sizes are the user's, and no call may round them.
local Plan = {}
Plan.__index = Plan

---@param seed integer
---@param size integer
---@return arena.scenario.Plan
local function new_plan(seed, size)
  local fields = { random = Random.new(seed), steps = {}, live = {}, world = { size = size } }
  return setmetatable(fields, Plan)
end

---@param step arena.scenario.Step One that gives its block a size. The block is then written.
function Plan:add(step)
  local bits, steps = self.random:bits(), self.steps
  steps[#steps + 1] = step
  if #steps < ALL_WRITTEN or bits & 0x300 == 0 then
    steps[#steps + 1] = { op = "write", block = step.block, value = bits & 255, ramp = bits >> 63 }
  end
end

---@param size arena.scenario.Size
---@param is_plain? boolean
function Plan:alloc(size, is_plain)
  local step, choice = { op = "alloc", block = #self.steps + 1, size = size }, self.random:bits()
  if not is_plain and choice & 15 < 2 and math.type(size) then
    step.count = self.is_exact and 1 or math.min(size, 1 << (choice >> 4 & 3))
    step.size = size // step.count
  elseif not is_plain and choice & 15 == 2 and not self.is_exact then
    step.align = 8 << (choice >> 4 & 0xFFFF) % 10
  end
  self.live[#self.live + 1] = step.block
  self:add(step)
end

---@param position? integer Among the live blocks; by default any.
function Plan:free(position)
  local live = self.live
  position = position or self.random:integer(1, #live)
  self.steps[#self.steps + 1] = { op = "free", block = live[position] }
  live[position] = live[#live]
  live[#live] = nil
end

---@param count integer
---@param draw arena.scenario.Distribution
---@param frees integer In twelve calls.
function Plan:mix(count, draw, frees)
  local random = self.random
  for _ = 1, count do
    local choice = self.live[1] and random:integer(1, 12) or 12
    if choice <= frees then
      self:free()
    elseif choice <= frees + 2 then
      self:add({ op = "realloc", block = random:pick(self.live), size = draw(random, self.world) })
    else
      self:alloc(draw(random, self.world))
    end
  end
end

---@param scale arena.scenario.Scale
---@return arena.scenario.Case
function Plan:case(scale)
  return { size = scale.size, steps = self.steps, origin = { arena = scale.size, own = {} } }
end

---@param scale arena.scenario.Scale
---@param divisor integer
---@return arena.scenario.Distribution
local function everyday(scale, divisor)
  local small, round = sizes.uniform(1, 64), sizes.one_of({ 8, 16, 32, 64, 128, 256, 512, 4096 })
  local medium = sizes.skewed(math.max(1, math.min(4096, scale.largest // 8)))
  local large = sizes.skewed(math.max(1, scale.largest // divisor))
  return sizes.one_of({ small, small, small, round, medium, medium, medium, large })
end

---@type table<string, fun(plan: arena.scenario.Plan, scale: arena.scenario.Scale)>
local shapes = {}

function shapes.short(plan, scale)
  plan:mix(plan.random:integer(10, 120), everyday(scale, 1), 4)
end

function shapes.long(plan, scale)
  plan:mix(2600, everyday(scale, 32), 5)
end

-- Requests halve once the heap should be full, so that the last bytes go too.
function shapes.full(plan, scale)
  local random, most = plan.random, math.max(1, scale.largest >> plan.random:integer(0, 5))
  for _ = 1, 2 do
    for _ = 1, math.min(200, 2 * scale.capacity // most + 1) do
      plan:alloc(random:integer(most // 4 + 1, most), true)
    end
    for shift = 3, 63 do
      local size = most >> shift // 3
      plan:alloc(random:integer(size // 2 + 1, size + 1), true)
    end
    plan:mix(40, everyday(scale, 4), 4)
    for _ = 1, #plan.live do
      plan:free()
    end
  end
end

function shapes.crowded(plan, scale)
  local tiny = sizes.uniform(1, math.max(8, math.min(96, scale.capacity // CROWD)))
  for _ = 1, CROWD do
    plan:alloc(tiny(plan.random))
  end
  plan:mix(1000, tiny, 6)
end

local CYCLE = {
  "short", "short", "short", "short", "full", "short", "long", "full", "long", "crowded",
  "short", "long", "short", "full", "long", "short", "long", "full", "long", "short",
}

local cases = {}

---@param options arena.scenario.CheckOptions
---@param scale arena.scenario.Scale
---@param seed integer
---@return arena.scenario.Case
function cases.seeded(options, scale, seed)
  local plan = new_plan(seed, scale.size)
  plan.is_exact = options.sizes ~= nil
  if options.sizes or options.steps then
    plan:mix(options.steps or 300, options.sizes or everyday(scale, 8), 4)
  else
    shapes[CYCLE[(seed - 1) % #CYCLE + 1]](plan, scale)
  end
  local case = plan:case(scale)
  case.origin.sizes = options.sizes
  return case
end

---@param scale {size: integer}
---@param requests arena.scenario.Step[] Each is followed by a write.
---@return arena.scenario.Case
function cases.of(scale, requests)
  local plan = new_plan(1, scale.size)
  for _, step in ipairs(requests) do
    plan:add(step)
  end
  return plan:case(scale)
end

---Each function, on a heap that is still fresh.
---@param scale arena.scenario.Scale
---@param ordinary integer
---@return arena.scenario.Case
function cases.ordinary(scale, ordinary)
  local steps = {}
  for block, size in ipairs({ 1, ordinary // 8, ordinary // 2, ordinary }) do
    size = math.max(1, size)
    table.insert(steps, { op = "alloc", block = block, size = size })
    table.insert(steps, { op = "realloc", block = block, size = ordinary + 1 - size })
    table.insert(steps, { op = "alloc", block = -block, size = size, count = 1 })
  end
  table.insert(steps, { op = "alloc", block = 0, size = 8, align = 8 })
  return cases.of(scale, steps)
end

---@param scale arena.scenario.Scale
---@param ... arena.scenario.Step They come amid a few everyday calls, which have made block 1.
---@return arena.scenario.Case
local function amid_calls(scale, ...)
  local plan, small = new_plan(1, scale.size), sizes.uniform(1, 64)
  for _ = 1, 3 do
    plan:alloc(24, true)
  end
  plan:free(2)
  table.move({ ... }, 1, select("#", ...), #plan.steps + 1, plan.steps)
  plan:alloc(24, true)
  plan:alloc(100, true)
  plan.steps[#plan.steps + 1] = { op = "free", block = 0 }
  plan.live = { table.unpack(plan.live, 2) } -- block 1 may now be too large to write
  plan:mix(12, small, 4)
  return plan:case(scale)
end

---Size 0 and, for malloc itself, NULL.
---@param scale arena.scenario.Scale
---@param takes_null boolean
---@return arena.scenario.Case[]
function cases.edges(scale, takes_null)
  local null, all = { op = "null", block = 0 }, {}
  all[1] = amid_calls(scale, { op = "alloc", block = 0, size = 0 })
  all[2] = amid_calls(scale, { op = "alloc", block = 0, size = 0, count = 1 })
  all[3] = takes_null and amid_calls(scale, null) or nil
  all[4] = takes_null and amid_calls(scale, null, { op = "realloc", block = 0, size = 8 }) or nil
  return all
end

---@param word integer
---@return {[1]: string, [2]: integer}[] sizes In C, and unsigned.
local function huge_sizes(word)
  local all = { { "SIZE_MAX", -1 } }
  for _, less in ipairs({ 7, 15, 31, 63, 4095 }) do
    all[#all + 1] = { "SIZE_MAX - " .. less, -1 - less }
  end
  for _, bits in ipairs(word == 8 and { 63, 32, 31 } or { 31 }) do
    for _, more in ipairs({ 0, 16, -1, -16 }) do
      local offset = more == 0 and "" or (" %s %d"):format(more > 0 and "+" or "-", math.abs(more))
      local power = (more == 0 and "(size_t)1 << %d" or "((size_t)1 << %d)"):format(bits)
      all[#all + 1] = { power .. offset, (1 << bits) + more }
    end
  end
  return all
end

---Requests that cannot fit, one in each case.
---@param scale arena.scenario.Scale
---@param has table<string, string>
---@param word integer
---@return arena.scenario.Case[]
function cases.excessive(scale, has, word)
  local all = {}
  local function add(request)
    local step = { op = "excess", block = request.kind == "realloc" and 1 or 0, request = request }
    all[#all + 1] = has[request.kind] and amid_calls(scale, step) or nil
  end
  for _, kind in ipairs({ "alloc", "realloc" }) do
    for _, huge in ipairs(huge_sizes(word)) do
      add({ kind = kind, size = huge[2], spelled = huge[1] })
    end
  end
  local half = (1 << 8 * word - 1) + 8
  add({ kind = "calloc", size = -1, count = half, each = 2, spelled = "SIZE_MAX / 2 + 9, 2" })
  add({ kind = "calloc", size = -1, count = 2, each = half, spelled = "2, SIZE_MAX / 2 + 9" })
  add({ kind = "calloc", size = -1, count = 1, each = -1, spelled = "1, SIZE_MAX" })
  add({ kind = "aligned_alloc", size = -64, align = 64, spelled = "64, SIZE_MAX - 63" })
  return all
end

return cases
