-- Plays one case. An allocator's traits, the case and the waived laws come in, and an outcome goes
-- out. It uses laws, draw and host.
local Run = require("arena.scenario.allocator.play.run")
local laws = require("arena.scenario.allocator.laws")
local system = require("arena.host").system

---@class arena.scenario.Manner
---@field waived table<string, true> Laws, by name.
---@field timeout? number If it is to be less than the user's.
---@field seconds? number After which the run is cut short.
---@field is_thorough? boolean Tell which call did the harm, and note what shrinking needs.
---@field has_no_junk? boolean

---@alias arena.scenario.OutcomeKind
---| "passed"
---| "refused" It broke no law, but did not serve some request.
---| "cut short" It ended early, and broke no law.
---| "violation"

---@class arena.scenario.Outcome
---@field kind arena.scenario.OutcomeKind
---@field violation? arena.scenario.Violation
---@field has_exceeded? boolean It made a request that cannot fit.
---@field timeout number
---@field tally arena.scenario.Tally
---@field used integer Bytes of its heap that it reached.
---@field live table<any, arena.scenario.Request> Its blocks at the end, by their names.
---@field session arena.scenario.Session It is closed, but still says what the allocator has.
---@field run arena.scenario.Run For this folder's functions alone.

local play = {
  history = require("arena.scenario.allocator.play.history"),
  rehearsal = require("arena.scenario.allocator.play.rehearsal"),
  tallies = require("arena.scenario.allocator.play.tally"),
}

---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param manner arena.scenario.Manner
---@return arena.scenario.Conditions
function play.conditions(traits, case, manner)
  local own = case.settings or {}
  return {
    size = case.size,
    timeout = math.min(traits.options.timeout, manner.timeout or math.huge),
    waived = manner.waived,
    pool = traits.pool,
    most_live = traits.most_live,
    rounds = own.rounds,
    is_thorough = manner.is_thorough,
    reads_all_each_time = own.reads_all_each_time,
    has_no_junk = manner.has_no_junk,
  }
end

---@param run arena.scenario.Run
---@return arena.scenario.OutcomeKind
local function kind_of(run)
  if run.violation then
    return "violation"
  elseif run.is_over then
    return "cut short"
  end
  return next(run.tally.refused) and "refused" or "passed"
end

---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param manner arena.scenario.Manner
---@return arena.scenario.Outcome
function play.case(traits, case, manner)
  local recovery = case.recovery and case.recovery(case.size) -- it may play cases of its own
  local conditions, demands = play.conditions(traits, case, manner), laws.demands(traits, case)
  local run = Run.play({
    session = traits.backend.open(conditions),
    options = traits.options,
    limits = traits.backend.limits,
    demands = demands,
    laws = laws.under(demands, manner.waived, traits.options.skipped),
    is_thorough = manner.is_thorough,
    deadline = manner.seconds and system.now() + manner.seconds,
    recovery = recovery,
  }, case.steps)
  return {
    kind = kind_of(run),
    violation = run.violation,
    has_exceeded = run.has_exceeded,
    timeout = conditions.timeout,
    tally = run.tally,
    used = run.used,
    live = run.named,
    session = run.session,
    run = run,
  }
end

---@param outcome arena.scenario.Outcome
---@return arena.scenario.Step? step The last on a block that was taken.
function play.last_step(outcome)
  local run = outcome.run
  for number = run.judged, 1, -1 do
    local call = run.calls[number]
    if run.made[number] and call.block then
      return call.step or call --[[@as arena.scenario.Step]]
    end
  end
end

---@param outcome arena.scenario.Outcome
---@return arena.scenario.Step[] steps Those that asked for some bytes in vain.
function play.refused_steps(outcome)
  local run, steps = outcome.run, {}
  for number, call in ipairs(run.calls) do
    if run.made[number] and (call.size or 0) > 0 and not call.address then
      table.insert(steps, call.step)
    end
  end
  return steps
end

return play
