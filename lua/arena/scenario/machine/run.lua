-- One run of a machine: of steps that are drawn from a seed, or of a case that is replayed.
local Source = require("arena.scenario.machine.source")
local draws = require("arena.scenario.machine.draw")
local failure = require("arena.scenario.engine").failure
local mix = require("arena.scenario.machine.mix")

---@class arena.scenario.MachineRun
---@field seed? integer Either this,
---@field case? arena.scenario.MachineStep[] or this.
---@field constants? arena.scenario.Constants They make a run from a seed rich.
---@field timeout? number
---@field is_hurried? boolean
---@field is_for_report? boolean

---It is plain data, but for the value of its failure.
---@class arena.scenario.MachineOutcome
---@field failure? arena.scenario.Failure
---@field counts table<string, integer> How often each rule ran.
---@field is_dropped? boolean The run does not count.
---@field dropped_steps integer
---@field reason? string For the latest drop.
---@field warning? string
---@field is_changed? boolean The case had a step or a pick that no longer exists.

---@class (private) arena.scenario.Running
---@field machine arena.scenario.Machine
---@field how arena.scenario.MachineRun
---@field trace arena.scenario.Trace
---@field source arena.scenario.Source
---@field draw arena.scenario.Draw
---@field outcome arena.scenario.MachineOutcome
---@field state any Nothing until `setup` has returned.
---@field has_more_to_do any After each step: an invariant, or a timeout.
---@field taken integer Steps, with those that were dropped or passed over.
---@field next_rule arena.scenario.NextRule|false
local Run = {}
Run.__index = Run

---@param rule arena.scenario.NamedRule
---@return any
function Run:may_run(rule)
  if not rule.when then
    return true
  end
  self.trace:ask(rule.name)
  local answer = rule.when(self.state)
  self.trace:ask(nil)
  return answer
end

function Run:end_step()
  local invariant = self.machine.invariant
  if self.source.ending then
    error(self.source.ending)
  elseif invariant then
    failure.demand("the invariant", invariant, self.state)
  end
  if self.how.timeout then
    failure.renew_watch()
  end
end

---@param given? arena.scenario.MachineStep
function Run:set_up(given)
  local setup = self.machine.setup
  self.trace:add_step(nil)
  self.source:start_step(given)
  self.state = setup and failure.demand(self.machine.setup_title, setup, self.draw) or {}
  self:end_step()
end

---@param rule arena.scenario.NamedRule
---@param given? arena.scenario.MachineStep
function Run:take_step(rule, given)
  local name, counts = rule.name, self.outcome.counts
  self.trace:add_step(name)
  self.source:start_step(given)
  failure.demand(rule.title, rule.run, self.state, self.draw)
  if self.has_more_to_do or self.source.ending then
    self:end_step()
  end
  counts[name] = (counts[name] or 0) + 1
end

---After a dropped step it is called again, and goes on.
function Run:replay()
  local case = assert(self.how.case)
  if not self.state then
    self:set_up(case[1])
  end
  for position = self.taken + 2, #case do
    local rule = self.machine.named[case[position].rule]
    self.taken = self.taken + 1
    if not rule then
      self.outcome.is_changed = true
    elseif self:may_run(rule) then
      self:take_step(rule, case[position])
    end
  end
end

---Likewise.
function Run:explore()
  local machine = self.machine
  if not self.state then
    local function may_run(rule)
      return self:may_run(rule)
    end
    local dice = assert(self.source.dice)
    self.next_rule = machine.steps > 0 and mix(machine, dice, may_run, self.how.constants ~= nil)
    self:set_up()
  end
  local next_rule = self.next_rule --[[@as arena.scenario.NextRule]]
  for number = self.taken + 1, machine.steps do
    local rule = next_rule()
    if not rule then
      return
    end
    self.taken = number
    self:take_step(rule)
  end
end

---@return arena.scenario.Failure?
function Run:take_steps()
  local how, source, outcome = self.how, self.source, self.outcome
  while true do
    local found = failure.catch_within(how.timeout, how.case and Run.replay or Run.explore, self)
    local ending = source.ending
    if not (found and ending and ending.kind == "dropped step") or found.timed_out then
      return found
    end
    self.trace:drop()
    draws.close_all(self.draw)
    outcome.dropped_steps, outcome.reason = outcome.dropped_steps + 1, ending.reason
    source.ending = false
  end
end

---Released tests rely on its result meaning nothing, so a refusal is only a warning.
function Run:tear_down()
  local verdict, cause = self.machine.teardown(self.state)
  local refusal = failure.refusal(verdict, cause)
  if refusal then
    self.outcome.warning = ("teardown %s, which does not fail it: raise an error"):format(refusal)
  end
end

---A hang is known by its rule, as its line is any in the loop.
---@param step arena.scenario.TracedStep
---@return string
local function kind_of_hang(step)
  return (step.is_asked and "hang in the when of " or "hang in ") .. (step.rule or "setup")
end

---What the source ended the step for counts for more than what the rule made of that error.
---@param found? arena.scenario.Failure
---@return arena.scenario.Failure?
function Run:judge(found)
  local ending = self.source.ending
  if found and found.timed_out then
    found.message = failure.describe_hang(found, "step", self.how.timeout)
  elseif found and ending and ending.kind == "hang" then
    found.timed_out = true
    found.message = ending.reason .. (found.line and ", at " .. found.line or "")
  elseif ending then
    self.outcome.is_dropped, self.outcome.reason = true, ending.reason
    return nil
  end
  if found and found.timed_out then
    found.kind, found.outer_line = kind_of_hang(self.trace.step), nil
  end
  return found
end

local OVERDRAWN = "a step drew more than %d values, and got mostly the simplest after those"

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param trace arena.scenario.Trace
---@return arena.scenario.MachineOutcome
local function play(machine, how, trace)
  local source, outcome = Source.new(trace, how, machine.floor), { counts = {}, dropped_steps = 0 }
  local run = setmetatable({
    machine = machine,
    how = how,
    trace = trace,
    source = source,
    draw = draws.new(source),
    outcome = outcome,
    taken = 0,
    has_more_to_do = machine.invariant or how.timeout or false,
  }, Run)
  local found = run:take_steps()
  trace:finish()
  outcome.failure = run:judge(found)
  outcome.is_changed = outcome.is_changed or source.has_lost_a_pick
  outcome.warning = source.has_cut_a_loop and OVERDRAWN:format(Source.BUDGET) or nil
  if run.state and machine.teardown then
    found = failure.catch_within(how.timeout, Run.tear_down, run)
    if found and found.timed_out then
      found.message = failure.describe_hang(found, "teardown", how.timeout)
    end
    outcome.failure = outcome.failure or found
  end
  return outcome
end

return { play = play, kind_of_hang = kind_of_hang }
