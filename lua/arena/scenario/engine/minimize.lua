-- Confirms a failure, and has it shrunk without trading it for another.
local Progress = require("arena.host").Progress
local interrupts = require("arena.scenario.engine.interrupts")
local is_the_same = require("arena.scenario.engine.failure").is_the_same
local system = require("arena.host").system

---Runs a case. In a hurry it may wait less for a call, and so take a slow one for a hang.
---@alias arena.scenario.Runner fun(case: any, is_hurried?: boolean): arena.scenario.Failure?

---What the engine needs to know of one kind of scenario.
---@class arena.scenario.Kind
---@field run arena.scenario.Runner
---@field shrink? fun(case: any, goal: arena.scenario.Goal)
---@field passed? any A case that passed before, in the same process.

---What a shrinker works toward, and for how long.
---@class arena.scenario.Goal
---@field accepts fun(found: arena.scenario.Failure?): boolean Whether that is the same failure.
---@field check_time fun() Raises once the time is up, to end the shrinker wherever it is.
---@field improve fun(case: any, found: arena.scenario.Failure) Tells of each simpler case.
---@field progress arena.host.Progress

---@class arena.scenario.Finding
---@field case any
---@field failure arena.scenario.Failure
---@field is_flaky? boolean It did not repeat, and is shown as it first failed.
---@field is_cut_short? boolean Shrinking ran out of time.
---@field is_interrupted? boolean
---@field leaks_state? boolean One run changes what the next does.
---@field seed? integer
---@field is_kept? boolean It came from the file of kept failures.
---@field keeping? string What came of adding it to that.

local OUT_OF_TIME, MOST_REMEMBERED = {}, 16

---@param kind arena.scenario.Kind
---@param finding arena.scenario.Finding It gets each simpler case.
---@param accepts fun(found: arena.scenario.Failure?): boolean
---@param seconds number
---@return any[] cases That it had before, the latest last.
local function shrink_within(kind, finding, accepts, seconds)
  local progress <close>, earlier = Progress.new(), {}
  local deadline, goal = system.now() + seconds, { accepts = accepts, progress = progress }
  function goal.check_time()
    if system.now() >= deadline then
      error(OUT_OF_TIME)
    end
  end
  function goal.improve(case, found)
    if #earlier > MOST_REMEMBERED then
      table.remove(earlier, 2)
    end
    table.insert(earlier, finding.case)
    finding.case, finding.failure = case, found
  end
  local has_ended, problem = pcall(kind.shrink, finding.case, goal)
  finding.is_cut_short = problem == OUT_OF_TIME
  if not has_ended and problem ~= OUT_OF_TIME then
    error(problem, 0)
  end
  return earlier
end

---With state that lasts from run to run, a failure comes sooner when it is run again, and a case
---that passed now fails.
---@param kind arena.scenario.Kind
---@param first arena.scenario.Failure
---@param again arena.scenario.Failure
---@return boolean
local function leaks_state(kind, first, again)
  if first.timed_out then
    return false
  end
  return first.reach ~= again.reach or kind.passed ~= nil and kind.run(kind.passed) ~= nil
end

---The case that is shown is the last to run, so that prints and a debugger see it.
---@param kind arena.scenario.Kind
---@param finding arena.scenario.Finding It is kept true at each moment, in case of an interruption.
---@param seconds number
local function confirm_and_shrink(kind, finding, seconds)
  local case, first = finding.case, finding.failure
  local function accepts(found)
    return found ~= nil and is_the_same(found, first)
  end
  local function confirmed(candidate, is_hurried)
    local found = kind.run(candidate, is_hurried)
    return accepts(found) and found or nil
  end
  local found = confirmed(case, true) or confirmed(case)
  finding.leaks_state = found and leaks_state(kind, first, found)
  local earlier = found and kind.shrink and shrink_within(kind, finding, accepts, seconds) or {}
  found = found and confirmed(finding.case)
  -- The simplest may lie on an edge that has moved: a hurried timeout, or the depth of the stack.
  local back = 1
  while not found and earlier[1] do
    local position = math.max(1, #earlier - back + 1)
    finding.case, found = earlier[position], confirmed(earlier[position])
    earlier, back = table.move(earlier, 1, position - 1, 1, {}), 2 * back
  end
  if found then
    finding.failure = found
  else
    finding.case, finding.failure, finding.is_flaky = case, first, true
  end
end

---@param kind arena.scenario.Kind
---@param case any
---@param first arena.scenario.Failure
---@param seconds number For shrinking.
---@return arena.scenario.Finding
return function(kind, case, first, seconds)
  local finding = { case = case, failure = first }
  local has_ended, problem = pcall(confirm_and_shrink, kind, finding, seconds)
  if interrupts.have_come() then
    finding.is_interrupted = true
  elseif not has_ended then
    error(problem, 0)
  end
  return finding
end
