-- Seeded random scenarios that shrink to a few lines when they fail.
local Random = require("arena.scenario.draw.random")
local check = require("arena.scenario.check")
local generate = require("arena.scenario.draw.generate")
local options_of = require("arena.host.options")
local player = require("arena.scenario.draw.player")
local shrink = require("arena.scenario.shrink")
local with = require("arena.host.tables").with

local scenario = {
  random = Random.new,
  sizes = require("arena.scenario.draw.sizes"),
  profiles = require("arena.scenario.draw.profiles").names,
  parse = require("arena.scenario.draw.parse"),
}

---Draws a scenario. The same options give the same one on every machine.
---@param options? arena.scenario.Options
---@return arena.scenario.Case
function scenario.generate(options)
  options_of.check_fields(options or {}, options_of.GENERATE, "option")
  return (generate.as_far_as_it_goes(options or {}))
end

---Runs a scenario, with its profile's invariant, and returns the world at its end.
---@param case arena.scenario.Case
---@return arena.scenario.World
function scenario.play(case)
  local world, found = player.play(case, { invariants = { (case.profile or {}).invariant } })
  return found and error(found.value or found.message, 0) or world
end

---The scenario as a script for `allocator`.
---@param case arena.scenario.Case
---@return string
function scenario.render(case)
  local world, found = player.play(case, { skips_printing = true })
  local _ <close> = world.session
  return found and error(found.value or found.message, 0) or world:script()
end

---The simplest case found for which `fails` holds.
---@param case arena.scenario.Case One that fails.
---@param fails fun(case: arena.scenario.Case): any
---@param should_stop? fun(): boolean Asked before each candidate. Without it, 10 s are the limit.
---@return arena.scenario.Case
function scenario.shrink(case, fails, should_stop)
  local limit = { should_stop = should_stop, seconds = should_stop and math.huge }
  return (shrink(case, fails, with(player.SHRINKING, limit)))
end

---Tests many scenarios. At a failure it raises an error with the seed and the shrunk script.
---@param options arena.scenario.CheckOptions
function scenario.check(options)
  if type(options) == "table" and options.subject ~= nil then
    options_of.check_fields(options, options_of.SUBJECT, "subject option")
  else
    options_of.check_fields(options, options_of.CHECK, "option")
  end
  if options.runs == 0 then
    error("runs must be 1 or more", 2)
  end
  local report = check(options)
  if report then
    error(report, 2)
  end
end

return scenario
