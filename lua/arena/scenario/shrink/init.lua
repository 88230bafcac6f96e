-- Makes any case smaller: a failing case and its test come in, and the simplest that still fails
-- goes out. It knows nothing of what is tested. It uses draw and host.
local with = require("arena.host").tables.with

---@param goal arena.scenario.Goal
---@param how arena.scenario.Shrinking
---@return arena.scenario.Shrinking how With the engine's limit on time, and its line of progress.
local function toward(goal, how)
  local limits = { seconds = math.huge, should_stop = goal.should_stop, progress = goal.progress }
  return with(how, limits)
end

return {
  toward = toward,
  edits = require("arena.scenario.shrink.edits"),
  smallest = require("arena.scenario.shrink.search"),
}
