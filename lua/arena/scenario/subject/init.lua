-- Holds a user's own allocator to the laws: options come in, and a stage for `check` goes out. It
-- uses draw and host.
--
-- Saved seeds depend on every draw made here, and on nothing that the allocator does.
local Ledger = require("arena.scenario.subject.ledger")
local Random = require("arena.scenario.draw").Random
local Trial = require("arena.scenario.subject.trial")
local options_of = require("arena.host").options
local sizes = require("arena.scenario.draw").sizes.makers

local STEPS = 60
local WEIGHTS = { alloc = 6, free = 4, realloc = 2 }
local arena_sizes = sizes.one_of({ 256, 1024, 4096 }) -- powers of two suit most allocators

---@param size integer
---@return arena.scenario.Distribution
local function block_sizes(size)
  local small = sizes.uniform(1, 24)
  return sizes.one_of({ small, small, sizes.skewed(math.max(1, size // 2)), sizes.near_fit() })
end

---@param options arena.scenario.CheckOptions
---@param seed integer
---@return arena.scenario.Case
local function generate(options, seed)
  local random, steps, live = Random.new(seed), {}, {}
  local size = options_of.whole_number(options.size or arena_sizes(random), "size")
  local draw_size = options.sizes or block_sizes(size)
  for name = 1, options_of.whole_number(options.steps or STEPS, "steps") do
    local op = live[1] and random:weighted(WEIGHTS) or "alloc"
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
  local origin = { arena = options.size and size or arena_sizes, sizes = draw_size, own = {} }
  return { size = size, steps = steps, origin = origin }
end

---Finds the largest request that fits, with a new allocator for each try.
---@param options arena.scenario.CheckOptions
---@param size integer
---@return integer largest, arena.scenario.Failure? failure Of one of the tries.
local function probe(options, size)
  local low, high = 0, size + 1
  while low < high do
    local request = low == 0 and 1 or (low + high + 1) // 2
    local _, found = Trial.run(options, size, function(trial)
      if trial:request(request) then
        low = request
      elseif request > 1 then
        high = request - 1
      else -- it would keep every other law
        Ledger.breach("a new allocator has room for a byte", "it may need a larger size option")
      end
    end)
    if found then
      return low, found
    end
  end
  return low
end

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Stage
return function(options)
  local overhead, probed = options_of.whole_number(options.overhead or 0, "overhead"), {}
  if (options.fit or "first") ~= "first" then
    error(("option 'fit' must be \"first\", not \"%s\""):format(options.fit), 0)
  end

  local function run(case)
    local largest, early = probed[case.size], nil
    if not largest then
      largest, early = probe(options, case.size)
      probed[case.size] = not early and largest or nil
    end
    local trial, found = Trial.run(options, case.size, function(trial)
      for _, step in ipairs(case.steps) do
        trial:take(step)
      end
      return early or trial:demand_recovery(largest)
    end)
    return trial, found or early
  end

  return {
    generate = function(seed)
      return generate(options, seed)
    end,
    judge = function(case)
      return (select(2, run(case)))
    end,
    shrinking = { rehearse = run, overhead = overhead },
  }
end
