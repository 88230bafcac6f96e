-- Makes sure that a failure repeats, and shrinks it without trading it for another.
local Progress = require("arena.host").Progress
local shrink = require("arena.scenario.shrink.search")
local with = require("arena.host").tables.with

---What scenarios run on: the core, or a user's own allocator.
---@class arena.scenario.Stage
---@field generate fun(seed: integer): arena.scenario.Case, arena.scenario.Failure?
---@field judge fun(case: arena.scenario.Case): arena.scenario.Failure?
---@field figures? fun(): arena.scenario.Figures Of what has been judged.
---@field shrinking arena.scenario.Shrinking

---@param stage arena.scenario.Stage
---@param case arena.scenario.Case
---@param first arena.scenario.Failure
---@param seconds? number
---@return arena.scenario.Failure, string account How it came to be the one shown.
---@return arena.scenario.Case? smallest Nothing if it is flaky.
return function(stage, case, first, seconds)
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
    or "shrunk to:", smallest
end
