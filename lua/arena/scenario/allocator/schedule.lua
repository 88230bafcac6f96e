-- Which cases an allocator gets, and in what order.
local MOST_BREAK = require("arena.scenario.allocator.c").MOST_BREAK
local Progress = require("arena.host").Progress
local cases = require("arena.scenario.allocator.cases")
local coverage = require("arena.scenario.allocator.coverage")
local edits = require("arena.scenario.shrink").edits
local with = require("arena.host").tables.with

-- A heap is fresh for this many requests of up to this size. A small one must serve fewer.
local FRESH, ORDINARY, BYTES_FOR_EACH = 16, 256, 256
local LARGE = 16384 -- likewise, where the allocator shows that it has the memory
local LEAST_SHRUNK_HEAP, SCREENED_AT_ONCE, RESTARTING_RUNS = 4096, 100, 4

---Searches for the largest request that a new allocator serves.
---@param size integer Of the heap.
---@param most integer
---@param play fun(case: arena.scenario.AllocatorCase): arena.scenario.Run? Nothing for a failure.
---@return integer
local function largest_request(size, most, play)
  local low, high = 0, most
  while low < high do
    local request = low == 0 and 1 or (low + high + 1) // 2
    local run = play(cases.asking(size, request))
    if run and run.tally.peak > 0 then
      low = request
    else
      high = request - 1
    end
  end
  return low
end

---Raises if an allocator serves no byte, but would serve one on a larger heap.
---@param check arena.scenario.Check
---@param size integer
---@return arena.scenario.Run run In which it is asked for a byte.
local function ask_for_a_byte(check, size)
  local run, larger = check:play(cases.asking(size, 1)), math.max(size, 1)
  local noun, most = "allocator", 1 << 28
  if check.settings.is_in_lua then
    noun, most = "subject", 1 << 22
  end
  local has = run.backend.has or {}
  while not run.named[1] and larger < most and (noun == "subject" or has.init or has.first) do
    larger = 2 * larger
    if check:play(cases.asking(larger, 1)).named[1] then
      local advice = "size %d is too small for this %s, which starts in %d: give it a larger size"
      error(advice:format(size, noun, larger), 0)
    end
  end
  return run
end

local schedule = {}

---Learns from its first block where the allocator's memory is, and adds that to the settings.
---@param check arena.scenario.Check
---@param convention arena.scenario.Convention
---@return integer capacity, arena.scenario.Backend
function schedule.locate(check, convention)
  local settings, run = check.settings, ask_for_a_byte(check, check.settings.size)
  local size, home = settings.size, run.named[1] and run.named[1].region
  settings.word, settings.can_restart = run.backend.word, run.backend.can_restart
  settings.align = settings.align or convention.align or settings.word
  if home and home.kind == "static" then
    settings.pool = home
  elseif convention.memory ~= "lab" and not (home and home.kind == "given") then
    settings.most_live = size
  end
  local capacity = settings.pool and settings.pool.stop - settings.pool.start or size
  local share = math.max(1, capacity // BYTES_FOR_EACH)
  settings.ordinary = math.min(ORDINARY, share)
  settings.fresh = not (settings.is_in_lua and settings.sizes) and math.min(FRESH, share) or nil
  return capacity, run.backend
end

---@param check arena.scenario.Check
---@param convention arena.scenario.Convention
---@return arena.scenario.Scale, arena.scenario.Backend
local function measure(check, convention)
  local settings, size = check.settings, check.settings.size
  local capacity, backend = schedule.locate(check, convention)
  local largest = largest_request(size, capacity + (settings.most_live and 0 or 1), function(case)
    return check:try(case)
  end)
  settings.largest = largest
  local recovery = math.min(largest, math.floor(capacity * (convention.recovery or 2)))
  return { size = size, capacity = capacity, largest = math.max(1, largest), recovery = recovery },
    backend
end

---@param check arena.scenario.Check
---@param count integer
---@param case_at fun(number: integer): arena.scenario.AllocatorCase, integer? With its seed.
---@param after_failure? fun(case: arena.scenario.AllocatorCase)
local function try_each(check, count, case_at, after_failure)
  local progress <close> = Progress.new()
  local number, may_screen = 1, not check.settings.is_in_lua
  while number <= count and not check:is_over() do
    progress:show("scenario %d of %d", number, count)
    local last = math.min(count, number + SCREENED_AT_ONCE - 1)
    number = may_screen and check:screen(number, last, case_at) or number
    may_screen = number > last -- once it fails it may fail often, and all after a failure is lost
    if number <= last then
      local case, seed = case_at(number)
      if not check:try(case, seed) and after_failure then
        after_failure(case)
      end
      number = number + 1
    end
  end
end

---On a heap with no end every request fits again, so this sees where a large block goes instead.
---@param check arena.scenario.Check
---@param scale arena.scenario.Scale
local function watch_merging(check, scale)
  local size, steps = math.max(1, math.min(1000, scale.largest // 64)), {}
  for block = 1, 32 do
    steps[block] = { op = "alloc", block = block, size = size }
  end
  local case = cases.of(scale.size, steps)
  local first = check:try(case)
  for block = 1, 31 do
    table.insert(case.steps, { op = "free", block = block })
  end
  table.insert(case.steps, { op = "alloc", block = 0, size = 8 * size })
  local run = first and check:try(case)
  local large, fence = run and run.named[0], run and run.named[32]
  if large and fence and first and first.named[1] and first.named[32] then
    local share = (large.address - fence.address)
      / (first.named[1].address - first.named[32].address)
    local tally = coverage.nothing()
    tally.merges = share > 0 and share < 1.5
    coverage.add(check.tally, tally)
  end
end

---A heap that is smaller than it seems may refuse a large request, but then it holds few blocks.
---@param check arena.scenario.Check
---@param scale arena.scenario.Scale
local function try_large_requests(check, scale)
  local large, steps = math.min(LARGE, scale.capacity // BYTES_FOR_EACH), {}
  local has_memory = scale.largest >= 2 * FRESH * large
  if not has_memory then
    for block = 1, BYTES_FOR_EACH // 2 do
      steps[block] = { op = "alloc", block = block, size = scale.largest }
    end
    has_memory = check:play(cases.of(scale.size, steps)).tally.peak == #steps * scale.largest
    large = math.min(large, 2 * scale.largest)
  end
  if has_memory then
    check:try(with(cases.ordinary(scale.size, large), { settings = { ordinary = large } }))
  end
end

---The first block showed one static array, and the allocator has more memory than that.
---@param check arena.scenario.Check
---@param runs integer
local function try_beyond_the_pool(check, runs)
  local settings, size = check.settings, check.settings.size
  local largest = largest_request(size, size, function(case)
    return check:try(case)
  end)
  local scale = { size = size, capacity = size, largest = math.max(1, largest), recovery = largest }
  settings.most_live, settings.largest = size, math.max(settings.largest, largest)
  try_each(check, runs, function(number)
    return cases.seeded(settings, scale, settings.seed + number - 1)
  end)
end

---@param check arena.scenario.Check
---@param convention arena.scenario.Convention
---@param scale arena.scenario.Scale
local function try_room(check, convention, scale)
  for _, kept in ipairs({ 0, 16, 39 }) do
    check:try(cases.draining(scale, kept))
  end
  if check.settings.is_in_lua then
    return
  end
  try_large_requests(check, scale)
  if convention.memory == "lab" then
    check:try(cases.circling(scale.size, scale.size))
  elseif check.settings.most_live and scale.largest == scale.capacity then
    check:try(cases.circling(scale.size, convention.most_break or MOST_BREAK))
  end
end

---@param check arena.scenario.Check
---@param backend arena.scenario.Backend
local function try_unusual_requests(check, backend)
  local settings = check.settings
  local excessive = not settings.never.huge and cases.excessive(settings.size, backend) or {}
  try_each(check, #excessive, function(number)
    return settings.waived.size and cases.of(settings.size, {}) or excessive[number]
  end, function(case) -- another fault may hide it
    check:try(edits.keeping(case, function(step)
      return not settings.waived.size
        and (step.block == 1 and step.op == "alloc" or step.op == "excess")
    end))
  end)
  for _, case in ipairs(cases.edges(settings.size, settings.never)) do
    check:try(case)
  end
end

---The scenarios that an allocator gets in either language.
---@param check arena.scenario.Check
---@param convention arena.scenario.Convention
---@param runs integer
---@return arena.scenario.Scale
function schedule.try_all(check, convention, runs)
  local settings = check.settings
  local scale, backend = measure(check, convention)
  local ordinary = cases.ordinary(scale.size, settings.ordinary)
  if not (settings.is_size_fixed or settings.keeps_size or settings.pool or settings.most_live) then
    function check.works_in(size)
      return size >= LEAST_SHRUNK_HEAP and not check:play(with(ordinary, { size = size })).violation
    end
  end
  if not settings.is_in_lua then
    check:try_kept(function(size)
      return size == scale.size and scale.recovery > 0 and scale.recovery or nil
    end)
  end
  check:try(settings.fresh and ordinary or cases.of(scale.size, {}))
  try_each(check, runs, function(number)
    local seed = settings.seed + number - 1
    return cases.seeded(settings, scale, seed), seed
  end)
  if settings.most_live then
    watch_merging(check, scale)
  end
  if not settings.sizes then
    try_room(check, convention, scale)
    if settings.pool and scale.largest > scale.capacity then
      try_beyond_the_pool(check, (runs + 4) // 5)
    end
    try_each(check, backend.can_restart and RESTARTING_RUNS or 0, function(number)
      return cases.restarting(scale, number)
    end)
    try_unusual_requests(check, backend)
  end
  return scale
end

---The scenarios that only an allocator in Lua gets, on heaps of several sizes.
---@param check arena.scenario.Check
---@param runs integer
---@param size? integer The user's.
---@return table<string, any> has Its optional functions.
function schedule.try_short(check, runs, size)
  local largest, failing, has = {}, {}, {}
  local function recovery(heap)
    largest[heap] = largest[heap]
      or largest_request(heap, heap + 1, function(case)
        case.settings = { is_probe = true }
        local run = not failing[heap] and check:play(case)
        failing[heap] = failing[heap] or run and run.violation and case
        return run and not run.violation and run or nil
      end)
    return not failing[heap] and largest[heap] or nil
  end
  check:try_kept(recovery)
  for seed = check.settings.seed, check.settings.seed + runs - 1 do
    local case = with(cases.short(check.settings, size, seed), { recovery = recovery })
    if not recovery(case.size) then
      ask_for_a_byte(check, case.size)
    end
    local run = check:try(case, seed)
    if run and failing[case.size] then
      check:try(failing[case.size], seed)
    end
    has = run and run.backend.has or has
    if check:is_over() then
      break
    end
  end
  return has
end

return schedule
