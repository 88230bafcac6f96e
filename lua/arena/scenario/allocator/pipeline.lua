-- The stages in their order, for drawn cases and for traces: probe, plan, hunt.
local Hunt = require("arena.scenario.allocator.hunt")
local plan = require("arena.scenario.allocator.plan")
local probe = require("arena.scenario.allocator.probe")
local replay = require("arena.scenario.allocator.replay")

-- After this time a slow allocator gets only the start of each scenario.
local LEAST_SECONDS, SECONDS_FOR_EACH_RUN = 10, 0.1

---All that the stages came to.
---@class arena.scenario.Examined
---@field traits arena.scenario.Traits
---@field hunt arena.scenario.Hunt One that is over.
---@field has? table<string, any> The functions that it had in the short scenarios.
---@field traces? arena.scenario.TraceResult[]

local pipeline = {}

---@param scale arena.scenario.Scale
---@return fun(size: integer): integer?
local function recovery_for(scale)
  return function(size)
    return size == scale.size and scale.recovery > 0 and scale.recovery or nil
  end
end

---What is measured between the rounds could break a law too. It waits until then so that a fault is
---found with a seed where it can be.
---@param assumed arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Traits
local function try_rounds(assumed, hunt)
  local traits = probe.scale(assumed, hunt)
  if not traits.backend.limits.has_small_heaps then
    hunt:try_kept(traits, recovery_for(traits.scale))
  end
  hunt:try_all(traits, plan.round("seeded", traits))
  traits = probe.room(traits, hunt)
  hunt:try_all(traits, plan.round("room", traits))
  traits = probe.beyond_the_pool(traits, hunt)
  hunt:try_all(traits, plan.round("rare", traits))
  return traits
end

---The short scenarios come first, since stored seeds are for those.
---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@return arena.scenario.Examined
local function from_small_heaps(traits, hunt)
  local heaps = probe.small_heaps(traits, hunt)
  hunt:try_kept(traits, heaps.recovery)
  local passed = hunt:try_all(traits, plan.short(traits.options, heaps))
  if not traits.options.steps and not hunt:is_over() then
    traits = try_rounds(probe.starting_size(traits, hunt), hunt)
  end
  return { traits = traits, hunt = hunt, has = passed and passed.session.has }
end

---@param traits arena.scenario.Traits As they are assumed.
---@return arena.scenario.Examined
function pipeline.drawn(traits)
  local limits = traits.backend.limits
  local seconds = LEAST_SECONDS + traits.options.runs * SECONDS_FOR_EACH_RUN
  local hunt = Hunt.new(traits, limits.is_timed and seconds or nil)
  if limits.has_small_heaps then
    return from_small_heaps(traits, hunt)
  end
  return { traits = try_rounds(traits, hunt), hunt = hunt }
end

---@param assumed arena.scenario.Traits
---@param traces arena.scenario.TraceFile[]
---@param wanted arena.scenario.Wanted
---@return arena.scenario.Examined
function pipeline.traced(assumed, traces, wanted)
  local hunt = Hunt.new(assumed)
  local traits = probe.for_traces(assumed, hunt)
  return { traits = traits, hunt = hunt, traces = replay(traits, hunt, traces, wanted) }
end

return pipeline
