-- The cases that a seed decides.
--
-- Saved seeds depend on every draw made here, and on the allocator only through its scale.
local Draft = require("arena.scenario.allocator.cases.draft")
local Random = require("arena.scenario.draw").Random
local options_of = require("arena.host").options
local sizes = require("arena.scenario.draw").sizes.makers

local CROWD = 3000

---@class arena.scenario.Scale
---@field size integer Of the heap that it is given.
---@field capacity integer About how much it holds.
---@field largest integer The largest request that it serves.
---@field recovery integer The request that is to fit again once all is freed, or 0.

---@param scale arena.scenario.Scale
---@param divisor integer
---@return arena.scenario.Distribution
local function everyday(scale, divisor)
  local small, round = sizes.uniform(1, 64), sizes.one_of({ 8, 16, 32, 64, 128, 256, 512, 4096 })
  local medium = sizes.skewed(math.max(1, math.min(4096, scale.largest // 8)))
  local large = sizes.skewed(math.max(1, scale.largest // divisor))
  return sizes.one_of({ small, small, small, round, medium, medium, medium, large })
end

---@type table<string, fun(draft: arena.scenario.Draft, scale: arena.scenario.Scale)>
local shapes = {}

function shapes.short(draft, scale)
  draft:mix(draft.random:integer(10, 120), everyday(scale, 1), 4)
end

function shapes.long(draft, scale)
  draft:mix(2600, everyday(scale, 32), 5)
end

-- Requests halve once the heap should be full, so that the last bytes go too.
function shapes.full(draft, scale)
  local random, most = draft.random, math.max(1, scale.largest >> draft.random:integer(0, 5))
  for _ = 1, 2 do
    for _ = 1, math.min(200, 2 * scale.capacity // most + 1) do
      draft:alloc(random:integer(most // 4 + 1, most), true)
    end
    for shift = 3, 63 do
      local size = most >> shift // 3
      draft:alloc(random:integer(size // 2 + 1, size + 1), true)
    end
    draft:mix(40, everyday(scale, 4), 4)
    for _ = 1, #draft.live do
      draft:free()
    end
  end
end

function shapes.crowded(draft, scale)
  local tiny = sizes.uniform(1, math.max(8, math.min(96, scale.capacity // CROWD)))
  for _ = 1, CROWD do
    draft:alloc(tiny(draft.random))
  end
  draft:mix(1000, tiny, 6)
end

local CYCLE = {
  "short", "short", "short", "short", "full", "short", "long", "full", "long", "crowded",
  "short", "long", "short", "full", "long", "short", "long", "full", "long", "short",
}

local drawn = {}

---@param options arena.scenario.AllocatorOptions
---@param scale arena.scenario.Scale
---@param seed integer
---@return arena.scenario.AllocatorCase
function drawn.seeded(options, scale, seed)
  local draft = Draft.new(seed, scale.size)
  draft.is_exact = options.sizes ~= nil
  if options.sizes or options.steps then
    draft:mix(options.steps or 300, options.sizes or everyday(scale, 8), 4)
  else
    shapes[CYCLE[(seed - 1) % #CYCLE + 1]](draft, scale)
  end
  local case = draft:case()
  case.origin.sizes = options.sizes
  function case.recovery()
    return scale.recovery > 0 and scale.recovery or nil
  end
  return case
end

local SHORT_STEPS, SHORT_WEIGHTS = 60, { alloc = 6, free = 4, realloc = 2 }
local SHORT_HEAPS = sizes.one_of({ 256, 1024, 4096 }) -- powers of two suit most allocators

---A few dozen calls on a small heap, with sizes that fill its gaps.
---@param options arena.scenario.AllocatorOptions
---@param seed integer
---@return arena.scenario.AllocatorCase
function drawn.short(options, seed)
  local random, steps, live, fixed_size = Random.new(seed), {}, {}, options.fixed_size
  local size = options_of.whole_number(fixed_size or SHORT_HEAPS(random), "size")
  local small, world = sizes.uniform(1, 24), { size = size } --[[@as any]]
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
    step.size = op ~= "free" and draw_size(random, world) or nil
    step.align = op == "alloc" and random:one_in(4) and 1 << random:integer(1, 6) or nil
    steps[#steps + 1] = step
    steps[#steps + 1] = step.size and { op = "write", block = step.block }
  end
  local origin = { arena = fixed_size or SHORT_HEAPS, sizes = draw_size, own = {} }
  return { size = size, steps = steps, origin = origin, settings = { reads_all_each_time = true } }
end

---Starts the heap again after some blocks were freed, after all were, and when it is full.
---@param scale arena.scenario.Scale
---@param seed integer
---@return arena.scenario.AllocatorCase
function drawn.restarting(scale, seed)
  local draft = Draft.new(seed, scale.size)
  for round = 1, 4 do
    draft:mix(draft.random:integer(10, 100), everyday(scale, 16), 4)
    for _ = 1, round == 2 and #draft.live or 0 do
      draft:free()
    end
    for shift = 1, round == 3 and 8 or 0 do
      draft:alloc(math.max(1, scale.largest >> shift), true)
    end
    table.insert(draft.steps, { op = "restart", block = 0 })
    draft.live = {}
    if round == 3 then
      draft:alloc(math.max(1, scale.recovery), true)
      draft:free()
    end
  end
  draft:mix(40, everyday(scale, 16), 4)
  local case = draft:case()
  case.settings = { fitted = scale.recovery }
  return case
end

return drawn
