-- Makes any case smaller: a failing case and its test come in, and the simplest that still fails
-- goes out. It knows nothing of what is tested. It uses draw and host.
local smallest = require("arena.scenario.shrink.search")
local with = require("arena.host").tables.with

---Shrinks within the engine's time, and tells it of each simpler case.
---@param goal arena.scenario.Goal
---@param case arena.scenario.Case
---@param failure_of fun(case: any, rehearsal: arena.scenario.Rehearsal): arena.scenario.Failure?
---@param how arena.scenario.Shrinking
local function toward(goal, case, failure_of, how)
  local function fails(candidate, rehearsal)
    local found = failure_of(candidate, rehearsal)
    if found and goal.accepts(found) then
      goal.improve(candidate, found)
      return true
    end
  end
  local limits = { seconds = math.huge, should_stop = goal.check_time, progress = goal.progress }
  smallest(case, fails, with(how, limits))
end

return {
  toward = toward,
  edits = require("arena.scenario.shrink.edits"),
  smallest = smallest,
}
