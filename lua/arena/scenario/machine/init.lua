-- Tests any Lua code with random steps that the user's own rules take. Options come in, and a
-- finding or the counts of a pass go out. It uses values, engine and host.
local Constants = require("arena.scenario.machine.values").Constants
local Trace = require("arena.scenario.machine.trace")
local engine = require("arena.scenario.engine")
local isolate = require("arena.scenario.machine.isolate")
local keeping = require("arena.scenario.machine.keeping")
local machines = require("arena.scenario.machine.options")
local run = require("arena.scenario.machine.run")
local shrink = require("arena.scenario.machine.shrink")
local story = require("arena.scenario.machine.story")

-- While a hang is shrunk, a step gets this share of the timeout, but at least these seconds.
local HURRY, LEAST_PATIENCE = 1 / 20, 0.02

-- A rich run has awkward values and phases. Its seed is in a range that 1.3.0 never chose, so a
-- seed that was stored then draws what it drew.
local FIRST_RICH_SEED, RICH_SEEDS = 900000000000, 100000000000

local MOST_DROPPED_FOR_EACH = 50

---@class arena.scenario.MachineFailure: arena.scenario.Failure
---@field trace arena.scenario.Trace

---What the runs so far add up to.
---@class arena.scenario.MachineResult
---@field finding? arena.scenario.Finding
---@field counts table<string, integer> How often each rule ran.
---@field warnings string[]
---@field passed? arena.scenario.MachineStep[] A case that did, in this process.
---@field runs integer That were not dropped.
---@field dropped_runs integer
---@field dropped_steps integer
---@field reason? string For the latest drop.

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@return arena.scenario.MachineOutcome, arena.scenario.Trace
local function play(machine, how)
  how.timeout = how.timeout or machine.timeout
  local outcome, trace
  if machine.isolate then
    outcome, trace = isolate(machine, how)
  else
    trace = Trace.new(how.is_for_report or false)
    outcome = run.play(machine, how, trace)
  end
  engine.interrupts.obey()
  local found = outcome.failure --[[@as arena.scenario.MachineFailure?]]
  if found then
    found.trace, found.reach = trace, #trace.steps
  end
  return outcome, trace
end

---@param machine arena.scenario.Machine
---@param first arena.scenario.MachineFailure
---@param passed? arena.scenario.MachineStep[]
---@return arena.scenario.Finding
local function minimize(machine, first, passed)
  local timeout, kind = machine.timeout, { passed = passed }
  if timeout and first.timed_out then
    timeout = math.min(timeout, math.max(LEAST_PATIENCE, timeout * HURRY))
  end
  function kind.run(case, is_hurried)
    local how = { case = case, is_hurried = is_hurried, timeout = is_hurried and timeout or nil }
    how.is_for_report = not is_hurried
    return play(machine, how).failure
  end
  function kind.shrink(case, goal)
    shrink(case, function(candidate)
      return kind.run(candidate, true)
    end, goal)
  end
  local finding = engine.minimize(kind, first.trace.steps, first, machine.shrink_seconds or 10)
  local found = finding.failure --[[@as arena.scenario.MachineFailure]]
  finding.case, found.lines = found.trace.steps, story.lines(found.trace, machine.setup_name)
  return finding
end

---@param result arena.scenario.MachineResult
---@param warning? string
local function warn_once(result, warning)
  for _, earlier in ipairs(result.warnings) do
    if earlier == warning then
      return
    end
  end
  result.warnings[#result.warnings + 1] = warning
end

---Plays one run, and adds it to the result.
---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param result arena.scenario.MachineResult
---@return arena.scenario.MachineOutcome
local function try(machine, how, result)
  local outcome, trace = play(machine, how)
  warn_once(result, outcome.warning)
  for name, count in pairs(outcome.counts) do
    result.counts[name] = result.counts[name] + count
  end
  result.dropped_steps = result.dropped_steps + outcome.dropped_steps
  result.reason = outcome.reason or result.reason
  if outcome.failure then
    local found = outcome.failure --[[@as arena.scenario.MachineFailure]]
    result.finding = minimize(machine, found, result.passed)
  elseif not machine.isolate and not outcome.is_dropped then
    result.passed = result.passed or trace.steps
  end
  return outcome
end

---@param machine arena.scenario.Machine
---@param kept arena.scenario.Kept
---@param result arena.scenario.MachineResult
local function try_kept(machine, kept, result)
  for _, entry in ipairs(kept.entries) do
    local outcome = try(machine, { case = keeping.as_case(entry.case) }, result)
    if result.finding then
      result.finding.seed, result.finding.is_kept = entry.seed, true
      return
    elseif outcome.is_dropped then
      kept:warn(entry, "is not tried to its end, as " .. outcome.reason)
    elseif outcome.is_changed then
      kept:warn(entry, "has a rule or a picked item that is gone, and so tests something else")
    end
  end
end

---@param machine arena.scenario.Machine
---@return arena.scenario.Constants
local function gather_constants(machine)
  local roots = { machine.setup }
  roots[#roots + 1] = machine.invariant
  for _, rule in ipairs(machine.ordered) do
    roots[#roots + 1] = rule.run
    roots[#roots + 1] = rule.when
  end
  return Constants.gather(roots)
end

---@param machine arena.scenario.Machine
---@param number integer Of the run.
---@return integer seed, boolean is_rich
local function seed_of(machine, number)
  local rich = FIRST_RICH_SEED + (machine.seed + number - 1) % RICH_SEEDS
  if number > 1 or machine.starts_rich or rich == machine.seed then
    return rich, true
  end
  return machine.seed, false
end

---A dropped run does not count, so another is tried in its place, within reason.
---@param machine arena.scenario.Machine
---@param constants arena.scenario.Constants
---@param result arena.scenario.MachineResult
local function try_seeds(machine, constants, result)
  while result.runs < machine.runs and (result.dropped_runs - 100) // 10 < machine.runs do
    local seed, is_rich = seed_of(machine, result.runs + result.dropped_runs + 1)
    local outcome = try(machine, { seed = seed, constants = is_rich and constants or nil }, result)
    if result.finding then
      result.finding.seed = seed
      return
    elseif outcome.is_dropped then
      result.dropped_runs = result.dropped_runs + 1
    else
      result.runs = result.runs + 1
    end
  end
end

---@param what string
---@param kept integer
---@param dropped integer
---@param reason? string
local function refuse_if_nearly_all(what, kept, dropped, reason)
  if dropped > MOST_DROPPED_FOR_EACH * kept and (kept == 0 or dropped >= 100) then
    local message = "%d of %d %s were dropped, so next to nothing was tested. In the last, %s"
    error(message:format(dropped, kept + dropped, what, reason), 0)
  end
end

---Raises if nothing was tested.
---@param machine arena.scenario.Machine
---@param result arena.scenario.MachineResult
local function check_coverage(machine, result)
  local steps = 0
  for _, rule in ipairs(machine.ordered) do
    steps = steps + result.counts[rule.name]
    if result.counts[rule.name] == 0 then
      warn_once(result, ("the rule '%s' never ran"):format(rule.name))
    end
  end
  refuse_if_nearly_all("runs", result.runs, result.dropped_runs, result.reason)
  refuse_if_nearly_all("steps", steps, result.dropped_steps, result.reason)
  if result.runs < machine.runs then
    local warning = "only %d of %d runs were made, as %d were dropped. In the last, %s"
    warn_once(result, warning:format(result.runs, machine.runs, result.dropped_runs, result.reason))
  end
  if steps == 0 and machine.steps > 0 then
    error("no step ever ran, so nothing was tested: no rule's `when` was ever true", 0)
  end
end

---@param machine arena.scenario.Machine
---@return arena.scenario.MachineResult
local function test(machine)
  local result = { counts = {}, warnings = {}, runs = 0, dropped_runs = 0, dropped_steps = 0 }
  local kept = engine.Kept.open(machine.keep, machine.kind, keeping.as_case)
  for name in pairs(machine.named) do
    result.counts[name] = 0
  end
  local constants = gather_constants(machine) -- before any run, which may change what is reached
  try_kept(machine, kept, result)
  if not result.finding then
    try_seeds(machine, constants, result)
  end
  if result.finding then
    kept:add(result.finding, keeping.as_kept(result.finding.case))
  else
    check_coverage(machine, result)
  end
  return result
end

return { test = test, of_rules = machines.of_rules, of_a_test = machines.of_a_test }
