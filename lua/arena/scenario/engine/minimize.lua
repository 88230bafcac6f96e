-- Confirms a failure, and has it shrunk without trading it for another.
local Progress = require("arena.host").Progress
local system = require("arena.host").system

---Runs a case. In a hurry it may wait less for a call, and so take a slow one for a hang.
---@alias arena.scenario.Runner fun(case: any, is_hurried?: boolean): arena.scenario.Failure?

---What the engine needs to know of one kind of scenario.
---@class arena.scenario.Kind
---@field run arena.scenario.Runner
---@field shrink? fun(case: any, goal: arena.scenario.Goal): any Gives the simplest case it finds.

---What a shrinker works toward, and for how long.
---@class arena.scenario.Goal
---@field accepts fun(found: arena.scenario.Failure?): boolean Whether that is the same failure.
---@field should_stop fun(): boolean
---@field progress arena.host.Progress

---@class arena.scenario.Finding
---@field case any
---@field failure arena.scenario.Failure
---@field is_flaky? boolean It did not repeat, and is shown as it first failed.
---@field is_cut_short? boolean Shrinking ran out of time.
---@field seed? integer
---@field trace? string The name of the one that it came from, and there its `line`.
---@field line? integer
---@field is_kept? boolean It came from the file of kept failures.
---@field keeping? string What came of adding it to that.

---@param kind arena.scenario.Kind
---@param case any
---@param accepts fun(found: arena.scenario.Failure?): boolean
---@param seconds number
---@return any smallest, boolean is_cut_short
local function shrink_within(kind, case, accepts, seconds)
  local progress <close> = Progress.new()
  local deadline, is_cut_short = system.now() + seconds, false
  local function should_stop()
    is_cut_short = system.now() >= deadline
    return is_cut_short
  end
  local goal = { accepts = accepts, should_stop = should_stop, progress = progress }
  return kind.shrink and kind.shrink(case, goal) or case, is_cut_short
end

---The case that is shown is the last to run, so that prints and a debugger see it.
---@param kind arena.scenario.Kind
---@param case any
---@param first arena.scenario.Failure
---@param seconds number For shrinking.
---@return arena.scenario.Finding
return function(kind, case, first, seconds)
  local function accepts(found)
    return found ~= nil and found.kind == first.kind
  end
  local flaky = { case = case, failure = first, is_flaky = true }
  if not accepts(kind.run(case, true)) and not accepts(kind.run(case)) then
    return flaky
  end
  local smallest, is_cut_short = shrink_within(kind, case, accepts, seconds)
  local found = kind.run(smallest)
  if not accepts(found) and first.timed_out then -- the short case was merely slow
    smallest, found = case, kind.run(case)
  end
  if not accepts(found) then
    return flaky
  end
  return { case = smallest, failure = found, is_cut_short = is_cut_short }
end
