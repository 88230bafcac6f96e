-- The scenarios that allocators get.
--
-- Saved seeds depend on every draw made here, and on the allocator only through its scale.
local Random = require("arena.scenario.draw").Random
local joined = require("arena.host").tables.joined
local options_of = require("arena.host").options
local sizes = require("arena.scenario.draw").sizes.makers

local CROWD, ROUNDS = 3000, 400

-- After this many steps only one block in four is written, which makes long runs much quicker.
local ALL_WRITTEN = 1000

---@class arena.scenario.Scale
---@field size integer Of the heap that it is given.
---@field capacity integer About how much it holds.
---@field largest integer The largest request that it serves.
---@field recovery integer The request that is to fit again once all is freed, or 0.

---@class arena.scenario.AllocatorCase
---@field size integer Of the heap.
---@field steps arena.scenario.Step[]
---@field origin? arena.scenario.Origin
---@field is_kept? boolean
---@field settings? table What it changes in the check's.
---@field recovery? fun(size: integer): integer? The request that ends it, for a heap of that size.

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
  local bits, steps = self.random.draw(), self.steps
  steps[#steps + 1] = step
  if #steps < ALL_WRITTEN or bits & 0x300 == 0 then
    steps[#steps + 1] = { op = "write", block = step.block, value = bits & 255, ramp = bits >> 63 }
  end
end

---@param size arena.scenario.Size
---@param is_plain? boolean
function Plan:alloc(size, is_plain)
  local step, choice = { op = "alloc", block = #self.steps + 1, size = size }, self.random.draw()
  if not is_plain and choice & 15 < 2 and math.type(size) then
    step.count = self.is_exact and 1 or math.min(size --[[@as integer]], 1 << (choice >> 4 & 3))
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
  position = position or self.random.draw(1, #live)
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
    local choice = self.live[1] and random.draw(1, 12) or 12
    if choice <= frees then
      self:free()
    elseif choice <= frees + 2 then
      self:add({ op = "realloc", block = random:pick(self.live), size = draw(random, self.world) })
    else
      self:alloc(draw(random, self.world))
    end
  end
end

---@return arena.scenario.AllocatorCase
function Plan:case()
  local size = self.world.size
  return { size = size, steps = self.steps, origin = { arena = size, own = {} } }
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

---@param options arena.scenario.Settings
---@param scale arena.scenario.Scale
---@param seed integer
---@return arena.scenario.AllocatorCase
function cases.seeded(options, scale, seed)
  local plan = new_plan(seed, scale.size)
  plan.is_exact = options.sizes ~= nil
  if options.sizes or options.steps then
    plan:mix(options.steps or 300, options.sizes or everyday(scale, 8), 4)
  else
    shapes[CYCLE[(seed - 1) % #CYCLE + 1]](plan, scale)
  end
  local case = plan:case()
  case.origin.sizes = options.sizes
  function case.recovery()
    return scale.recovery > 0 and scale.recovery or nil
  end
  return case
end

local SHORT_STEPS, SHORT_WEIGHTS = 60, { alloc = 6, free = 4, realloc = 2 }
local SHORT_HEAPS = sizes.one_of({ 256, 1024, 4096 }) -- powers of two suit most allocators

---A few dozen calls on a small heap, with sizes that fill its gaps.
---@param options arena.scenario.Settings
---@param fixed_size? integer
---@param seed integer
---@return arena.scenario.AllocatorCase
function cases.short(options, fixed_size, seed)
  local random, steps, live = Random.new(seed), {}, {}
  local size = options_of.whole_number(fixed_size or SHORT_HEAPS(random), "size")
  local small = sizes.uniform(1, 24)
  local draw_size = options.sizes
    or sizes.one_of({ small, small, sizes.skewed(math.max(1, size // 2)), sizes.near_fit() })
  for name = 1, options_of.whole_number(options.steps or SHORT_STEPS, "steps") do
    local op = live[1] and random:weighted(SHORT_WEIGHTS) or "alloc"
    if op == "alloc" then
      live[#live + 1] = name
    end
    local position = op == "alloc" and #live or random:integer(1, #live)
    local step = { op = op }
    step.block = op == "free" and table.remove(live, position) or live[position]
    step.size = op ~= "free" and draw_size(random, { size = size }) or nil
    step.align = op == "alloc" and random:one_in(4) and 1 << random:integer(1, 6) or nil
    steps[#steps + 1] = step
    steps[#steps + 1] = step.size and { op = "write", block = step.block }
  end
  local origin = { arena = fixed_size or SHORT_HEAPS, sizes = draw_size, own = {} }
  return { size = size, steps = steps, origin = origin, settings = { reads_all_each_time = true } }
end

---@param size integer
---@param requests arena.scenario.Step[] Each is followed by a write.
---@return arena.scenario.AllocatorCase
function cases.of(size, requests)
  local plan = new_plan(1, size)
  for _, step in ipairs(requests) do
    plan:add(step)
  end
  return plan:case()
end

---@param size integer
---@param request integer
---@return arena.scenario.AllocatorCase
function cases.asking(size, request)
  return cases.of(size, { { op = "alloc", block = 1, size = request } })
end

---Each function, on a heap that is still fresh.
---@param heap_size integer
---@param ordinary integer
---@return arena.scenario.AllocatorCase
function cases.ordinary(heap_size, ordinary)
  local steps = {}
  for block, size in ipairs({ 1, ordinary // 8, ordinary // 2, ordinary }) do
    size = math.max(1, size)
    table.insert(steps, { op = "alloc", block = block, size = size })
    table.insert(steps, { op = "realloc", block = block, size = ordinary + 1 - size })
    table.insert(steps, { op = "alloc", block = -block, size = size, count = 1 })
  end
  table.insert(steps, { op = "alloc", block = 0, size = 8, align = 8 })
  return cases.of(heap_size, steps)
end

---@param size integer
---@param ... arena.scenario.Step They come amid a few everyday calls, which have made block 1.
---@return arena.scenario.AllocatorCase
local function amid_calls(size, ...)
  local plan, small = new_plan(1, size), sizes.uniform(1, 64)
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
  return plan:case()
end

---@param size integer
---@param step arena.scenario.Step It makes block 0 on the empty heap, which is freed at once.
---@return arena.scenario.AllocatorCase
local function before_calls(size, step)
  local plan = new_plan(1, size)
  plan.steps = { step, { op = "free", block = 0 } }
  plan:mix(12, sizes.uniform(1, 64), 4)
  return plan:case()
end

---Size 0 and NULL.
---@param size integer
---@param never table<string, true>
---@return arena.scenario.AllocatorCase[]
function cases.edges(size, never)
  local null, all = { op = "null", block = 0 }, {}
  if never.lasting_empty_block then -- nothing says that it has an address of its own
    table.insert(all, before_calls(size, { op = "alloc", block = 0, size = 0 }))
  elseif not never.zero then
    table.insert(all, amid_calls(size, { op = "alloc", block = 0, size = 0 }))
    table.insert(all, amid_calls(size, { op = "alloc", block = 0, size = 0, count = 1 }))
  end
  if not never.null then
    table.insert(all, amid_calls(size, null))
    table.insert(all, amid_calls(size, null, { op = "realloc", block = 0, size = 8 }))
  end
  return all
end

---Fills the heap, frees all but one small block, and asks for a little.
---@param scale arena.scenario.Scale
---@param kept integer How many blocks come before the one that stays.
---@return arena.scenario.AllocatorCase
function cases.draining(scale, kept)
  local steps, size = {}, math.max(1, math.min(scale.largest, scale.capacity // 32))
  for block = 1, 80 do
    local is_large = block ~= kept + 1 and block <= 40
    steps[block] = { op = "alloc", block = block, size = is_large and size or size // 32 + 1 }
  end
  for block = 1, 80 do
    steps[#steps + 1] = block ~= kept + 1 and { op = "free", block = block } or nil
  end
  for block = 81, 84 do
    table.insert(steps, { op = "alloc", block = block, size = size // (85 - block) + 1 })
    table.insert(steps, { op = "free", block = block })
    table.insert(steps, { op = "realloc", block = kept + 1, size = size // (85 - block) + 1 })
  end
  return { size = scale.size, steps = steps, origin = { arena = scale.size, own = {} } }
end

---The same few blocks come and go, in rounds that could not fill the heap if all were lost.
---@param size integer
---@param room integer
---@return arena.scenario.AllocatorCase
function cases.circling(size, room)
  local steps, left = {}, room // ROUNDS
  for block, bytes in ipairs({ 8, 24, 100, 500, 1100, 2500, 5000, 20000, 70000, 300000 }) do
    left = left - 4 * (bytes + 64)
    if left >= 0 then
      table.insert(steps, { op = "alloc", block = block, size = bytes })
      table.insert(steps, { op = "alloc", block = 100 + block, size = bytes, count = 1 })
      table.insert(steps, { op = "realloc", block = block, size = bytes + bytes // 2 })
      table.insert(steps, { op = "realloc", block = 100 + block, size = bytes // 2 })
    end
  end
  local origin = { arena = size, own = {} }
  return { size = size, steps = steps, origin = origin, settings = { rounds = ROUNDS } }
end

---Starts the heap again after some blocks were freed, after all were, and when it is full.
---@param scale arena.scenario.Scale
---@param seed integer
---@return arena.scenario.AllocatorCase
function cases.restarting(scale, seed)
  local plan = new_plan(seed, scale.size)
  for round = 1, 4 do
    plan:mix(plan.random:integer(10, 100), everyday(scale, 16), 4)
    for _ = 1, round == 2 and #plan.live or 0 do
      plan:free()
    end
    for shift = 1, round == 3 and 8 or 0 do
      plan:alloc(math.max(1, scale.largest >> shift), true)
    end
    table.insert(plan.steps, { op = "restart", block = 0 })
    plan.live = {}
    if round == 3 then
      plan:alloc(math.max(1, scale.recovery), true)
      plan:free()
    end
  end
  plan:mix(40, everyday(scale, 16), 4)
  local case = plan:case()
  case.settings = { fitted = scale.recovery }
  return case
end

---@param word integer
---@return table[] requests
local function excess_in_c(word)
  local huge, requests, half = { { "SIZE_MAX", -1 } }, {}, (1 << 8 * word - 1) + 8
  for _, less in ipairs({ 7, 15, 31, 63, 4095 }) do
    huge[#huge + 1] = { "SIZE_MAX - " .. less, -1 - less }
  end
  for _, bits in ipairs(word == 8 and { 63, 32, 31 } or { 31 }) do
    huge[#huge + 1] = { "(size_t)1 << " .. bits, 1 << bits }
    for _, more in ipairs({ "+ 16", "- 1", "- 16" }) do
      local size = (1 << bits) + tonumber((more:gsub(" ", "")))
      huge[#huge + 1] = { ("((size_t)1 << %d) %s"):format(bits, more), size }
    end
  end
  for _, op in ipairs({ "alloc", "realloc" }) do
    for _, size in ipairs(huge) do
      requests[#requests + 1] = { op = op, size = size[2], spelled = size[1] }
    end
  end
  return joined(requests, {
    { op = "calloc", size = -1, count = half, each = 2, spelled = "SIZE_MAX / 2 + 9, 2" },
    { op = "calloc", size = -1, count = 2, each = half, spelled = "2, SIZE_MAX / 2 + 9" },
    { op = "calloc", size = -1, count = 1, each = -1, spelled = "1, SIZE_MAX" },
    { op = "aligned_alloc", size = -64, align = 64, spelled = "64, SIZE_MAX - 63" },
  })
end

-- The largest integer comes first, on the empty heap. There it shows a rounding that wraps around,
-- and spares `address + size`, which is how a right allocator in Lua compares.
local EXCESS_IN_LUA = {
  { op = "alloc", size = math.maxinteger, spelled = "math.maxinteger", is_first = true },
  { op = "alloc", size = 1 << 62, spelled = "1 << 62" },
  { op = "alloc", size = (1 << 32) + 16, spelled = "(1 << 32) + 16" },
  { op = "realloc", size = 1 << 62, spelled = "1 << 62" },
  { op = "realloc", size = (1 << 32) + 16, spelled = "(1 << 32) + 16" },
  { op = "calloc", size = -1, count = 1 << 32, each = 1 << 32, spelled = "1 << 32, 1 << 32" },
}

---Requests that cannot fit, one in each case.
---@param size integer
---@param backend arena.scenario.Backend
---@return arena.scenario.AllocatorCase[]
function cases.excessive(size, backend)
  local all = {}
  for _, request in ipairs(backend.word and excess_in_c(backend.word) or EXCESS_IN_LUA) do
    local step = { op = "excess", block = request.op == "realloc" and 1 or 0, request = request }
    if backend.has[request.op] then
      all[#all + 1] = (request.is_first and before_calls or amid_calls)(size, step)
      all[#all].settings = { is_excessive = true }
    end
  end
  return all
end

---@param case arena.scenario.AllocatorCase
---@return table data
function cases.as_kept(case)
  local recovers = case.recovery and true
  return { size = case.size, steps = case.steps, settings = case.settings, recovers = recovers }
end

---@param step arena.scenario.Step
---@return boolean
function cases.makes_a_block(step)
  return step.op == "alloc"
end

local IS_A_REQUEST = { alloc = true, realloc = true, calloc = true, aligned_alloc = true }
local NEEDS_NO_FIELD = { free = true, null = true, write = true, restart = true }

---@param step any
---@return boolean
local function is_a_step(step)
  if type(step) ~= "table" or not math.type(step.block) then
    return false
  elseif step.op == "excess" then
    local request = step.request
    return type(request) == "table" and IS_A_REQUEST[request.op] and math.type(request.size) ~= nil
  elseif step.op == "alloc" or step.op == "realloc" then
    return math.type(type(step.size) == "table" and step.size.spare or step.size) == "integer"
  end
  return NEEDS_NO_FIELD[step.op]
end

---@param data table
---@return boolean
function cases.is_valid(data)
  for _, step in pairs(type(data.steps) == "table" and data.steps or { false }) do
    if not is_a_step(step) then
      return false
    end
  end
  return math.type(data.size) == "integer" and type(data.settings or {}) == "table"
end

---A kept case may come from another allocator, or from the other language.
---@param case arena.scenario.AllocatorCase
---@param backend arena.scenario.Backend One that has started.
---@return string? problem Why it cannot be played.
function cases.problem_with(case, backend)
  if (case.settings or {}).rounds and not backend.loop then
    return "it is for an allocator in C"
  end
  for _, step in ipairs(case.steps) do
    local request = step.request or step
    local is_unsigned = request.op ~= "calloc" and math.type(request.size) and request.size < 0
    if (step.op == "null" or is_unsigned) and not backend.word then
      return "it is for an allocator in C"
    elseif IS_A_REQUEST[request.op] and not backend.has[request.op] then
      return "this allocator has no " .. request.op
    elseif step.op == "restart" and not backend.can_restart then
      return "this allocator cannot be started again"
    end
  end
end

return cases
