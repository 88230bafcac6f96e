-- Seeded random scenarios that shrink to a few lines when they fail.
local Random = require("arena.scenario.random")
local check = require("arena.scenario.check")
local player = require("arena.scenario.player")
local profiles = require("arena.scenario.profiles")
local with = require("arena.scenario.candidates").with

local OPTIONS = {
  edition = "string",
  profile = "string or table",
  seed = "number",
  steps = "number",
  size = "number",
  bonus = "boolean",
}
local CHECK_OPTIONS =
  with(OPTIONS, { runs = "number", invariant = "function", property = "function" })

local scenario = {
  random = Random.new,
  sizes = require("arena.scenario.sizes"),
  profiles = profiles.names,
  parse = require("arena.scenario.parse"),
  shrink = require("arena.scenario.shrink"),
}

---Draws a scenario. The same options give the same one on every machine.
---@param options? arena.scenario.Options
---@return arena.scenario.Case
function scenario.generate(options)
  profiles.check_fields(options or {}, OPTIONS, "option")
  return player.generate(options or {})
end

---Runs a scenario, with its profile's invariant, and returns the world at its end.
---@param case arena.scenario.Case
---@return arena.scenario.World
function scenario.play(case)
  local world, failure = player.play(case, { invariants = { (case.profile or {}).invariant } })
  return failure and error(failure, 0) or world
end

---The scenario as a script for `allocator`.
---@param case arena.scenario.Case
---@return string
function scenario.render(case)
  local world, failure = player.play(case, { skips_printing = true })
  local _ <close> = world.session
  return failure and error(failure, 0) or world:script()
end

---Tests many scenarios. At a failure it raises an error with the seed and the shrunk script.
---@param options arena.scenario.CheckOptions
function scenario.check(options)
  profiles.check_fields(options, CHECK_OPTIONS, "option")
  if options.runs == 0 then
    error("runs must be 1 or more", 2)
  end
  local report = check(options)
  if report then
    error(report, 2)
  end
end

return scenario
