-- Plays scenarios against the core.
local World = require("arena.scenario.draw.world")
local actions = require("arena.scenario.draw.actions")
local failure = require("arena.scenario.engine").failure
local literal = require("arena.host").literal

---@class arena.scenario.Case
---@field edition arena.Edition
---@field size integer
---@field steps arena.scenario.Step[]
---@field profile? arena.scenario.Profile Supplies the user's own actions and invariant.
---@field origin? arena.scenario.Origin Private to the library.

---Fails by raising, or by returning false, or nil and a message.
---@alias arena.scenario.Test fun(world: arena.scenario.World): any?, any?

---@class arena.scenario.Playing
---@field invariants? arena.scenario.Test[] Run after each step.
---@field property? arena.scenario.Test Run after the last step.
---@field skips_printing? boolean
---@field notes_sizes? boolean

local player = {}

---@param world arena.scenario.World
---@param step arena.scenario.Step
function player.take_step(world, step)
  local action = (world.profile.actions or actions)[step.op] or actions[step.op]
  if not action then
    error(("no action is named '%s'"):format(step.op), 0)
  end
  local refusal = failure.refusal(action(world, step))
  if refusal then
    world.refused = { op = step.op, words = refusal }
  end
end

-- The types of the fields that the ready actions cannot do without.
local NEEDED = {
  alloc = { size = "number or table" },
  free = { block = "number" },
  realloc = { block = "number", size = "number or table" },
  fill = { block = "number", value = "number" },
  show = { topic = "string" },
  reinitialize = { arena_size = "number" },
  line = { text = "string" },
  forge = { block = "number", gap = "number", offset = "number", length = "number" },
  unlink = { block = "number" },
  resize = { block = "number", length = "number" },
  scribble = { gap = "number", value = "number" },
}

---@param step arena.scenario.Step
---@param profile arena.scenario.Profile
---@return string? problem Why it cannot be taken.
function player.problem_with(step, profile)
  if (profile.actions or {})[step.op] then
    return nil
  elseif not actions[step.op] then
    return ("no action is named '%s'"):format(step.op)
  end
  for field, types in pairs(NEEDED[step.op] or {}) do
    if not types:find(type(step[field]), 1, true) then
      return ("a step '%s' has no %s"):format(step.op, field)
    end
  end
end

---@param world arena.scenario.World
---@param case arena.scenario.Case
---@param how arena.scenario.Playing
local function take_steps(world, case, how)
  local invariants = how.invariants or {}
  world:initialize(case.size)
  for position, step in ipairs(case.steps) do
    world.starts[position] = #world.lines + 1
    player.take_step(world, step)
    for _, invariant in ipairs(invariants) do
      failure.demand("the invariant", invariant, world)
    end
  end
  -- Written but not run, so that the arena stays open for a look.
  world.starts[#case.steps + 1], world.lines[#world.lines + 1] = #world.lines + 1, "FINALIZE"
  world.outputs[#world.lines] = world.edition == "2017" and "FINALIZE\n" or ""
  if how.property then
    failure.demand("the property", how.property, world)
  end
end

---@param case arena.scenario.Case
---@param how arena.scenario.Playing
---@return arena.scenario.World world As far as it got.
---@return arena.scenario.Failure?
function player.play(case, how)
  local world = World.new(case)
  world.skips_printing, world.sizes = how.skips_printing, how.notes_sizes and {} or nil
  return world, failure.catch(take_steps, world, case, how)
end

---The script that a world has run, with each step of the user's own as a comment in its place.
---@param case arena.scenario.Case
---@param world arena.scenario.World
---@return string[] lines, table<arena.scenario.Step, true> active
function player.story(case, world)
  local lines, active, own = { world.lines[1] }, {}, world.profile.actions or {}
  for position, first in ipairs(world.starts) do
    local step, last = case.steps[position], (world.starts[position + 1] or #world.lines + 1) - 1
    local is_own = step and (own[step.op] or not actions[step.op])
    lines[#lines + 1] = is_own and "# " .. literal(step, { first = { "op", "block" } }) or nil
    table.move(world.lines, first, last, #lines + 1, lines)
    if step and (is_own or first <= last or not world.starts[position + 1]) then
      active[step] = true
    end
  end
  return lines, active
end

---@param case arena.scenario.Case
---@return arena.scenario.Rehearsal
local function rehearse(case)
  local world = player.play(case, { skips_printing = true, notes_sizes = true })
  local _ <close> = world.session
  local lines, active = player.story(case, world)
  return { lines = lines, active = active, sizes = world.sizes, rejected = world.rejected }
end

---How cases that run on the core are shrunk.
---@type arena.scenario.Shrinking
player.SHRINKING = {
  rehearse = rehearse,
  overhead = World.HEADER,
  makes_a_block = function(step)
    return step.op == "alloc"
  end,
  starts_anew = function(step)
    return step.op == "reinitialize" and step.arena_size or nil
  end,
}

return player
