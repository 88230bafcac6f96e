-- Tests a belief about first fit: scenarios that run on the core, under the user's own tests.
local engine = require("arena.scenario.engine")
local generate = require("arena.scenario.draw").generate
local player = require("arena.scenario.draw").player
local shrink = require("arena.scenario.shrink")
local with = require("arena.host").tables.with

local SHRINK_SECONDS = 10

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Kind
local function on_the_core(options)
  local kind = {}

  function kind.run(case)
    local invariants = { case.profile.invariant }
    invariants[#invariants + 1] = options.invariant
    local world, found = player.play(case, { invariants = invariants, property = options.property })
    local _ <close> = world.session
    return found and with(found, { lines = player.story(case, world) })
  end

  function kind.shrink(case, goal)
    local function fails(candidate)
      return goal.accepts(kind.run(candidate))
    end
    return (shrink.smallest(case, fails, shrink.toward(goal, player.SHRINKING)))
  end

  return kind
end

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Finding? finding The first.
return function(options)
  local kind, first_seed, runs = on_the_core(options), engine.seeds.range(options)
  for run = 0, runs - 1 do
    local seed = first_seed + run
    local case, while_drawing = generate.as_far_as_it_goes(with(options, { seed = seed }))
    local found = kind.run(case) or while_drawing
    if found then
      local finding = engine.minimize(kind, case, found, options.shrink_seconds or SHRINK_SECONDS)
      finding.seed = seed
      return finding
    end
  end
end
