-- Makes scenarios and plays them against the core.
local Random = require("arena.scenario.random")
local World = require("arena.scenario.world")
local actions = require("arena.scenario.actions")
local moves = require("arena.scenario.moves")
local profiles = require("arena.scenario.profiles")

---@class arena.scenario.Case
---@field edition arena.Edition
---@field size integer
---@field steps arena.scenario.Step[]
---@field profile? arena.scenario.Profile Supplies the user's own actions and invariant.

---@class arena.scenario.Options
---@field edition? arena.Edition Default: the profile's, or "classic".
---@field profile? string|arena.scenario.Profile Default "course".
---@field seed? integer Default 1.
---@field steps? integer
---@field size? integer Of the arena.
---@field bonus? boolean Add ALLOCALIGNED, REALLOC and SHOW MAP.

---@alias arena.scenario.Test fun(world: arena.scenario.World): boolean?

---@class arena.scenario.Playing
---@field invariants? arena.scenario.Test[] Run after each step.
---@field property? arena.scenario.Test Run after the last step.
---@field skips_printing? boolean
---@field notes_sizes? boolean

local MOST_IDLE_MOVES = 1000

local player = {}

---@param world arena.scenario.World
---@param step arena.scenario.Step
local function take_step(world, step)
  local action = (world.profile.actions or actions)[step.op] or actions[step.op]
  if not action then
    error(("no action is named '%s'"):format(step.op), 0)
  end
  action(world, step)
end

---@param test arena.scenario.Test
---@param world arena.scenario.World
---@param name string
local function demand(test, world, name)
  if test(world) == false then
    error("the " .. name .. " returned false", 0)
  end
end

---@param world arena.scenario.World
---@param case arena.scenario.Case
---@param how arena.scenario.Playing
local function take_steps(world, case, how)
  local invariants = how.invariants or {}
  world:initialize(case.size)
  for _, step in ipairs(case.steps) do
    take_step(world, step)
    for _, invariant in ipairs(invariants) do
      demand(invariant, world, "invariant")
    end
  end
  -- Written but not run, so that the arena stays open for a look.
  world.lines[#world.lines + 1] = "FINALIZE"
  world.outputs[#world.lines] = world.edition == "2017" and "FINALIZE\n" or ""
  if how.property then
    demand(how.property, world, "property")
  end
end

---@param case arena.scenario.Case
---@param how arena.scenario.Playing
---@return arena.scenario.World world As far as it got.
---@return any? failure
function player.play(case, how)
  local world = World.new(case)
  world.skips_printing, world.sizes = how.skips_printing, how.notes_sizes and {} or nil
  local ok, failure = pcall(take_steps, world, case, how)
  return world, not ok and (failure or "an error with no message") or nil
end

---@param case arena.scenario.Case
---@param count integer
---@param random arena.scenario.Random
local function add_steps(case, count, random)
  local world, profile, idle = World.new(case), assert(case.profile), 0
  local _ <close> = world.session
  world.skips_printing = true
  world:initialize(case.size)
  while #case.steps < count and idle < MOST_IDLE_MOVES do
    local name = random:weighted(profile.weights)
    local steps = { (profile.moves[name] or moves[name])(random, world) }
    idle = steps[1] and 0 or idle + 1
    for i = 1, steps[1] and math.min(#steps, count - #case.steps) or 0 do
      case.steps[#case.steps + 1] = steps[i]
      if not pcall(take_step, world, steps[i]) then
        return -- playing the scenario meets the same failure, where it can be shrunk
      end
    end
  end
end

---@param value any
---@param name string
---@return integer
function player.whole_number(value, name)
  local number = math.tointeger(value)
  return number and number >= 0 and number or error(name .. " must be a whole number, 0 or more", 0)
end

---@param options arena.scenario.Options
---@return arena.scenario.Case
function player.generate(options)
  local profile = profiles.resolve(options.profile or "course", options.bonus)
  local edition = options.edition or profile.edition or "classic"
  if (profile.edition or edition) ~= edition then
    error(("the profile is for the %s edition only"):format(profile.edition), 0)
  end
  local random = Random.new(options.seed or 1)
  local size = options.size or profile.size
  size = player.whole_number(type(size) == "function" and size(random) or size, "size")
  local count = player.whole_number(options.steps or profile.steps, "steps")

  local case = { edition = edition, size = size, steps = {}, profile = profile }
  add_steps(case, count - 1, random)
  if count > 0 then
    case.steps[#case.steps + 1] = { op = "dump" } -- shows what no other command has shown
  end
  return case
end

return player
