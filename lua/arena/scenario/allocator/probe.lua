-- Measures an allocator's traits: where its memory is, and how much it serves. Each function takes
-- traits and gives new ones. A measuring run may break a law too, so the hunt plays them.
local fixed = require("arena.scenario.allocator.cases").fixed
local tables = require("arena.host").tables

local with = tables.with

-- A heap is fresh for this many requests of up to this size. A small one must serve fewer.
local FRESH, ORDINARY, BYTES_FOR_EACH = 16, 256, 256
local LARGE = 16384 -- likewise, where the allocator shows that it has the memory
local LARGEST_SMALL_HEAP, MOST_LIVE_IN_A_TRACE = 4096, 256 << 20

---What is known of an allocator. A field is absent until it has been measured.
---@class arena.scenario.Traits
---@field backend arena.scenario.Backend
---@field options arena.scenario.AllocatorOptions
---@field size integer Of the heap that it gets.
---@field align? integer Of every block.
---@field has? table<string, any> Its functions.
---@field word? integer The size of its pointers.
---@field can_restart? boolean
---@field pool? arena.scenario.Region The static array that it uses.
---@field most_live? integer Bytes, for a heap that has no end.
---@field capacity? integer About how much it holds.
---@field fresh? integer How many requests a new heap must serve, if each is at most `ordinary`.
---@field ordinary? integer
---@field largest? integer The largest request that it serves.
---@field scale? arena.scenario.Scale What seeded cases are drawn for.
---@field may_lower_heap? boolean Shrinking may.
---@field merges? boolean On a heap with no end: whether freed neighbours served a larger request.
---@field large? integer A size above `ordinary` for which a fresh heap has shown the memory.
---@field beyond? arena.scenario.Scale If it has more memory than its pool.
---@field is_ours_to_size? boolean
---@field must_serve? boolean A refusal in a trace may be a fault.

local probe = {}

---@param backend arena.scenario.Backend
---@param options arena.scenario.AllocatorOptions
---@return arena.scenario.Traits
function probe.assumed(backend, options)
  return { backend = backend, options = options, size = options.size, align = options.align }
end

---Searches for the largest request that a new allocator serves.
---@param size integer Of the heap.
---@param most integer
---@param play fun(case: arena.scenario.AllocatorCase): arena.scenario.Outcome? Nothing if it fails.
---@return integer
local function largest_request(size, most, play)
  local low, high = 0, most
  while low < high do
    local request = low == 0 and 1 or (low + high + 1) // 2
    local outcome = play(fixed.asking(size, request))
    if outcome and outcome.tally.peak > 0 then
      low = request
    else
      high = request - 1
    end
  end
  return low
end

---Raises if an allocator serves no byte, but would serve one on a larger heap.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@param size integer
---@return arena.scenario.Outcome outcome Of asking for a byte.
local function ask_for_a_byte(traits, hunt, size)
  local limits, larger = traits.backend.limits, math.max(size, 1)
  local outcome = hunt:play(traits, fixed.asking(size, 1))
  while not outcome.live[1] and larger < (limits.most_size or 0) do
    larger = 2 * larger
    if hunt:play(traits, fixed.asking(larger, 1)).live[1] then
      local advice = "size %d is too small for this %s, which starts in %d: give it a larger size"
      error(advice:format(size, limits.noun, larger), 0)
    end
  end
  return outcome
end

---What the short scenarios need to know of heaps of any size. Each is measured when first asked.
---@class arena.scenario.SmallHeaps
---@field recovery fun(size: integer): integer? The largest request, unless measuring it failed.
---@field failure fun(size: integer): arena.scenario.AllocatorCase? The case that then failed.
---@field demand_a_start fun(size: integer) Raises if only a larger heap would do.

---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.SmallHeaps
function probe.small_heaps(traits, hunt)
  local heaps, largest, failures = {}, {}, {}
  local function play_until_a_failure(asking)
    local case = with(asking, { settings = { is_probe = true } })
    local outcome = not failures[case.size] and hunt:play(traits, case)
    if outcome and outcome.violation then
      failures[case.size] = case
    elseif outcome then
      return outcome
    end
  end
  function heaps.recovery(size)
    largest[size] = largest[size] or largest_request(size, size + 1, play_until_a_failure)
    return not failures[size] and largest[size] or nil
  end
  function heaps.failure(size)
    return failures[size]
  end
  function heaps.demand_a_start(size)
    if not heaps.recovery(size) then
      ask_for_a_byte(traits, hunt, size)
    end
  end
  return heaps
end

---One that has passed on small heaps need not start on a larger one.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
function probe.starting_size(traits, hunt)
  local may_choose_size = not traits.options.fixed_size
  if may_choose_size and hunt:play(traits, { size = traits.size, steps = {} }).violation then
    return with(traits, { size = LARGEST_SMALL_HEAP })
  end
  return traits
end

---Learns from its first block where the allocator's memory is.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
local function locate(traits, hunt)
  local size, convention = traits.size, traits.backend.convention
  local outcome = ask_for_a_byte(traits, hunt, size)
  local session, home = outcome.session, outcome.live[1] and outcome.live[1].region
  local pool = home and home.kind == "static" and home or nil
  local has_an_end = pool or convention.memory == "lab" or (home and home.kind == "given")
  local capacity = pool and pool.stop - pool.start or size
  local share = math.max(1, capacity // BYTES_FOR_EACH)
  local is_specialised = traits.backend.limits.may_be_specialised and traits.options.sizes
  return with(traits, {
    has = session.has or {},
    word = session.word,
    can_restart = session.can_restart,
    align = traits.align or convention.align or session.word,
    pool = pool,
    most_live = not has_an_end and size,
    is_ours_to_size = has_an_end and not pool,
    capacity = capacity,
    ordinary = math.min(ORDINARY, share),
    fresh = not is_specialised and math.min(FRESH, share),
  })
end

---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@param most integer
---@return integer
local function try_for_the_largest(traits, hunt, most)
  return largest_request(traits.size, most, function(case)
    return hunt:try(traits, case)
  end)
end

---All that seeded cases need.
---@param assumed arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
function probe.scale(assumed, hunt)
  local traits = locate(assumed, hunt)
  local backend, capacity = traits.backend, assert(traits.capacity)
  local largest = try_for_the_largest(traits, hunt, capacity + (traits.most_live and 0 or 1))
  local recovery = math.min(largest, math.floor(capacity * (backend.convention.recovery or 2)))
  local is_sized_by_others = traits.options.fixed_size or backend.limits.has_a_course_heap
  return with(traits, {
    largest = largest,
    scale = {
      size = traits.size,
      capacity = capacity,
      largest = math.max(1, largest),
      recovery = recovery,
    },
    may_lower_heap = traits.is_ours_to_size and not is_sized_by_others,
  })
end

---On a heap with no end every request fits again, so this sees where a large block goes instead.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return boolean?
local function sees_merging(traits, hunt)
  local size, allocations, sequel = math.max(1, math.min(1000, traits.scale.largest // 64)), {}, {}
  for block = 1, 32 do
    allocations[block] = { op = "alloc", block = block, size = size }
    sequel[block] = { op = "free", block = block }
  end
  sequel[32] = { op = "alloc", block = 0, size = 8 * size } -- the last block stays, as a fence
  local case = fixed.of(traits.size, allocations)
  local full = hunt:try(traits, case)
  local freed = full and hunt:try(traits, with(case, { steps = tables.joined(case.steps, sequel) }))
  if full and freed and full.live[1] and full.live[32] and freed.live[0] and freed.live[32] then
    local span = full.live[1].address - full.live[32].address
    local share = (freed.live[0].address - freed.live[32].address) / span
    return share > 0 and share < 1.5
  end
end

---A heap that is smaller than it seems may refuse a large request, but then it holds few blocks.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return integer?
local function large_size(traits, hunt)
  local scale, steps = assert(traits.scale), {}
  local large = math.min(LARGE, scale.capacity // BYTES_FOR_EACH)
  if scale.largest >= 2 * FRESH * large then
    return large
  end
  for block = 1, BYTES_FOR_EACH // 2 do
    steps[block] = { op = "alloc", block = block, size = scale.largest }
  end
  if hunt:play(traits, fixed.of(scale.size, steps)).tally.peak == #steps * scale.largest then
    return math.min(large, 2 * scale.largest)
  end
end

---What the cases for the law `room` need.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
function probe.room(traits, hunt)
  local measured = with(traits, {})
  if traits.most_live then
    measured.merges = sees_merging(traits, hunt)
  end
  if not (traits.options.sizes or traits.backend.limits.has_small_heaps) then
    measured.large = large_size(traits, hunt)
  end
  return measured
end

---The first block may have shown one static array, of an allocator that has more memory than that.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
function probe.beyond_the_pool(traits, hunt)
  local size = traits.size
  if traits.options.sizes or not traits.pool or traits.scale.largest <= traits.capacity then
    return traits
  end
  local largest = try_for_the_largest(traits, hunt, size)
  return with(traits, {
    most_live = size,
    largest = math.max(traits.largest, largest),
    beyond = { size = size, capacity = size, largest = math.max(1, largest), recovery = largest },
  })
end

---All that traces need. They get as much memory as the allocator can be given.
---@param assumed arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
function probe.for_traces(assumed, hunt)
  local backend, may_choose_size = assumed.backend, not assumed.options.fixed_size
  local first_size = may_choose_size and backend.convention.size_for_traces or assumed.size
  local traits = locate(with(assumed, { size = first_size }), hunt)
  if may_choose_size and not traits.is_ours_to_size then
    traits = with(traits, { size = backend.convention.most_break or MOST_LIVE_IN_A_TRACE })
  end
  local size, capacity = traits.size, traits.capacity
  local has_more = traits.most_live
    or hunt:play(traits, fixed.asking(size, capacity + 1)).tally.peak > 0
  if has_more then
    traits = with(traits, { capacity = size, most_live = not traits.is_ours_to_size and size })
  end
  local must_serve = may_choose_size and backend.limits.must_serve_traces
  return with(traits, { largest = traits.capacity, must_serve = must_serve })
end

return probe
