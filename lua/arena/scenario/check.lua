-- The property runner: finds a failure, makes sure that it repeats, shrinks it, and reports it.
local Progress = require("arena.host").Progress
local failure = require("arena.scenario.draw").failure
local generate = require("arena.scenario.draw").generate
local options_of = require("arena.host").options
local player = require("arena.scenario.draw").player
local shrink = require("arena.scenario.shrink").smallest
local subject = require("arena.scenario.subject")
local with = require("arena.host").tables.with

---What scenarios run on: the core, or a user's own allocator.
---@class arena.scenario.Stage
---@field generate fun(seed: integer): arena.scenario.Case, arena.scenario.Failure?
---@field judge fun(case: arena.scenario.Case): arena.scenario.Failure?
---@field shrinking arena.scenario.Shrinking

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Stage
local function on_the_core(options)
  local function judge(case)
    local invariants = { case.profile.invariant }
    invariants[#invariants + 1] = options.invariant
    local world, found = player.play(case, { invariants = invariants, property = options.property })
    local _ <close> = world.session
    return found and with(found, { lines = player.story(case, world) })
  end
  local function from_seed(seed)
    return generate.as_far_as_it_goes(with(options, { seed = seed }))
  end
  return { generate = from_seed, judge = judge, shrinking = player.SHRINKING }
end

---@param stage arena.scenario.Stage
---@param case arena.scenario.Case
---@param first arena.scenario.Failure
---@param seconds? number
---@return arena.scenario.Failure, string account How it came to be the one shown.
local function simplify(stage, case, first, seconds)
  local latest = first
  local function fails_alike(candidate)
    local found = stage.judge(candidate)
    latest = found and found.kind == first.kind and found or latest
    return found == latest
  end
  local FLAKY = "flaky: it did not fail the same way when run again, so it is not shrunk:"
  if not fails_alike(case) then
    return first, FLAKY
  end
  local progress <close> = Progress.new()
  local how = with(stage.shrinking, { seconds = seconds, progress = progress })
  local smallest, stopped = shrink(case, fails_alike, how)
  if not fails_alike(smallest) then
    return first, FLAKY
  end
  return latest, stopped and "shrunk, until the time for that (shrink_seconds) ran out, to:"
    or "shrunk to:"
end

---@param options arena.scenario.CheckOptions
---@return string? report Of the first failure.
return function(options)
  local stage = options.subject and subject(options) or on_the_core(options)
  for run = 0, options_of.whole_number(options.runs or 100, "runs") - 1 do
    local seed = (options.seed or 1) + run
    local case, on_the_way = stage.generate(seed)
    local first = stage.judge(case) or on_the_way
    if first then
      local found, account = simplify(stage, case, first, options.shrink_seconds)
      local edition = case.edition and (" (%s edition)"):format(case.edition) or ""
      return table.concat({
        ("scenario failed with seed %d%s, %s"):format(seed, edition, account),
        "    " .. table.concat(found.lines, "\n    "),
        failure.text(found),
        ("repeat it with { seed = %d, runs = 1 } among the same options"):format(seed),
      }, "\n")
    end
  end
end
