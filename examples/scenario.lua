-- A scenario with a step of its own, and a belief about first fit that turns out to be false.
local scenario = require("arena.scenario")

---@type arena.scenario.Profile
local profile = {
  base = "fragmentation",
  weights = { renew = 3 },

  -- A move draws the next step. All randomness belongs here.
  moves = {
    renew = function(random, world)
      local block = random:pick(world.live)
      return block and { op = "renew", block = block }
    end,
  },

  -- An action runs a step, and does nothing if shrinking has removed its block.
  actions = {
    renew = function(world, step)
      local old = world:index(step.block)
      if old then
        local size = world.arena:size(old)
        world:exec("FREE %d", old)
        local new = tonumber(world:exec("ALLOC %d", size))
        world:place(step.block, new)
        assert(new == old, ("the block moved from %d to %d"):format(old, new))
      end
    end,
  },
}

print(select(2, pcall(scenario.check, { profile = profile })))
