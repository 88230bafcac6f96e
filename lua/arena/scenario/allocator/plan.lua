-- Which cases an allocator gets, and in what order. It plays none of them.
local cases = require("arena.scenario.allocator.cases")
local edits = require("arena.scenario.shrink").edits
local with = require("arena.host").tables.with

local drawn, fixed = cases.drawn, cases.fixed

local RESTARTING_RUNS = 4

---@alias arena.scenario.Sequel fun(case: any): arena.scenario.AllocatorCase?

---Cases of one kind. Each is made when it is wanted, since some are large.
---@class arena.scenario.Batch
---@field count integer
---@field case_at fun(number: integer): arena.scenario.AllocatorCase, integer? With its seed.
---@field law? string The only one that they can break.
---@field after_pass? arena.scenario.Sequel
---@field after_failure? arena.scenario.Sequel

---@alias arena.scenario.Round "seeded"|"room"|"rare"

---@class arena.scenario.PlanRow
---@field round arena.scenario.Round
---@field applies? fun(traits: arena.scenario.Traits): any By default, always.
---@field batch fun(traits: arena.scenario.Traits): arena.scenario.Batch

---@param list arena.scenario.AllocatorCase[]
---@return arena.scenario.Batch
local function listed(list)
  return {
    count = #list,
    case_at = function(number)
      return list[number]
    end,
  }
end

---@param traits arena.scenario.Traits
---@return integer runs Of the seeded cases. With small heaps, most runs went to short ones.
local function seeded_runs(traits)
  local runs = traits.options.runs
  if traits.backend.limits.has_small_heaps then
    return math.max(math.min(runs, 10), runs // 10)
  end
  return runs
end

---@param traits arena.scenario.Traits
---@return integer? bytes That it may lose before it is full, if its heap's growth can be weighed.
local function room_to_grow(traits)
  local scale = assert(traits.scale)
  if traits.backend.convention.memory == "lab" then
    return scale.size
  elseif traits.most_live and scale.largest == scale.capacity then
    return traits.backend.limits.most_break
  end
end

---@param case arena.scenario.AllocatorCase
---@return arena.scenario.AllocatorCase case Without the everyday calls, whose faults may hide it.
local function excess_alone(case)
  return edits.keeping(case, function(step)
    return step.op == "excess" or (step.block == 1 and step.op == "alloc")
  end)
end

---@type arena.scenario.PlanRow[]
local ROWS = {
  {
    round = "seeded",
    batch = function(traits)
      if not traits.fresh then
        return listed({ fixed.of(traits.size, {}) })
      end
      return listed({ fixed.ordinary(traits.size, traits.ordinary) })
    end,
  },
  {
    round = "seeded",
    batch = function(traits)
      local function case_at(number)
        local seed = traits.options.seed + number - 1
        return drawn.seeded(traits.options, traits.scale, seed), seed
      end
      return { count = seeded_runs(traits), case_at = case_at }
    end,
  },
  {
    round = "room",
    batch = function(traits)
      local scale, draining = assert(traits.scale), fixed.draining
      return listed({ draining(scale, 0), draining(scale, 16), draining(scale, 39) })
    end,
  },
  {
    round = "room",
    applies = function(traits)
      return traits.large
    end,
    batch = function(traits)
      local case = fixed.ordinary(traits.size, traits.large)
      return listed({ with(case, { settings = { ordinary = traits.large } }) })
    end,
  },
  {
    round = "room",
    applies = room_to_grow,
    batch = function(traits)
      return listed({ fixed.circling(traits.size, assert(room_to_grow(traits))) })
    end,
  },
  {
    round = "rare",
    applies = function(traits)
      return traits.beyond
    end,
    batch = function(traits)
      local function case_at(number)
        return drawn.seeded(traits.options, traits.beyond, traits.options.seed + number - 1)
      end
      return { count = (seeded_runs(traits) + 4) // 5, case_at = case_at }
    end,
  },
  {
    round = "rare",
    applies = function(traits)
      return traits.can_restart
    end,
    batch = function(traits)
      local function case_at(number)
        return drawn.restarting(traits.scale, number)
      end
      return { count = RESTARTING_RUNS, case_at = case_at }
    end,
  },
  {
    round = "rare",
    applies = function(traits)
      return not traits.backend.convention.never.huge
    end,
    batch = function(traits)
      local batch = listed(fixed.excessive(traits.size, traits.has, traits.word))
      return with(batch, { law = "size", after_failure = excess_alone })
    end,
  },
  {
    round = "rare",
    batch = function(traits)
      return listed(fixed.edges(traits.size, traits.backend.convention.never))
    end,
  },
}

local plan = {}

---With the user's own sizes, an allocator gets only the seeded round.
---@param round arena.scenario.Round
---@param traits arena.scenario.Traits
---@return arena.scenario.Batch[]
function plan.round(round, traits)
  local batches = {}
  if traits.options.sizes and round ~= "seeded" then
    return batches
  end
  for _, row in ipairs(ROWS) do
    if row.round == round and (not row.applies or row.applies(traits)) then
      table.insert(batches, row.batch(traits))
    end
  end
  return batches
end

---A few dozen calls each, on small heaps of several sizes. A failure that measuring a heap met
---comes after the seeded case, which mostly shows it better.
---@param options arena.scenario.AllocatorOptions
---@param heaps arena.scenario.SmallHeaps
---@return arena.scenario.Batch[]
function plan.short(options, heaps)
  local function case_at(number)
    local seed = options.seed + number - 1
    local case = with(drawn.short(options, seed), { recovery = heaps.recovery })
    heaps.demand_a_start(case.size)
    return case, seed
  end
  local function after_pass(case)
    return heaps.failure(case.size)
  end
  return { { count = options.runs, case_at = case_at, after_pass = after_pass } }
end

return plan
