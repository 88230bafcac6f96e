-- Turns cases into findings: plays each, and has the engine confirm and shrink each broken law
-- once. Only this file decides which laws are waived: those that the user skips, and those that are
-- already found.
local Progress = require("arena.host").Progress
local cases = require("arena.scenario.allocator.cases")
local engine = require("arena.scenario.engine")
local play = require("arena.scenario.allocator.play")
local shrink = require("arena.scenario.shrink")
local system = require("arena.host").system
local with = require("arena.host").tables.with

-- A hang would cost the whole timeout at each step of a search. This is enough to suspect one.
local PATIENCE = 0.03

-- The seconds for one run of a slow allocator: at first, once the hunt's time is used up, and while
-- a failure is looked into.
local FOR_A_RUN, FOR_A_LATE_RUN, FOR_A_FAILING_RUN = 5, 0.2, 30

local LEAST_SHRUNK_HEAP, SCREENED_AT_ONCE = 4096, 100

---@class arena.scenario.LawFinding: arena.scenario.Finding
---@field failure arena.scenario.Violation
---@field trace? string The name of the one that it came from, and there its `line`.
---@field line? integer

---@class arena.scenario.Hunt
---@field findings arena.scenario.LawFinding[]
---@field tally arena.scenario.Tally
---@field skips_met table<string, true> The skipped laws at which some run ended.
---@field private options arena.scenario.AllocatorOptions
---@field private limits arena.scenario.BackendLimits
---@field private waived table<string, true>
---@field private kept arena.scenario.Kept
---@field private late_at? number From then on each run is cut short.
---@field private passed? arena.scenario.AllocatorCase One that did, if runs can change each other.
local Hunt = {}
Hunt.__index = Hunt

---@param traits arena.scenario.Traits
---@param seconds? number For all of it, if it is to hurry a slow allocator.
---@return arena.scenario.Hunt
function Hunt.new(traits, seconds)
  local options = traits.options
  return setmetatable({
    findings = {},
    tally = play.tallies.nothing(),
    skips_met = {},
    options = options,
    limits = traits.backend.limits,
    waived = with(options.skipped, {}),
    kept = engine.Kept.open(options.keep, "allocator", cases.kept.is_valid),
    late_at = seconds and system.now() + seconds,
  }, Hunt)
end

---@param violation arena.scenario.Violation
---@return boolean
local function runs_away(violation)
  return violation.law.on == "runaway"
end

---After a runaway, each further scenario would take the machine to the caps again.
---@return boolean
function Hunt:is_over()
  local last = self.findings[#self.findings]
  return last ~= nil
    and (not self.limits.is_isolated or last.is_interrupted or runs_away(last.failure))
end

---@private
---@param case arena.scenario.AllocatorCase
---@param is_thorough? boolean
---@return number? seconds
function Hunt:time_for(case, is_thorough)
  if not self.late_at then
    return case.settings and case.settings.seconds
  elseif is_thorough then
    return FOR_A_FAILING_RUN
  end
  return system.now() < self.late_at and FOR_A_RUN or FOR_A_LATE_RUN
end

---Plays a case under the laws that are not waived. Nothing is counted, and nothing is found.
---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param changes? table To the manner.
---@return arena.scenario.Outcome
function Hunt:play(traits, case, changes)
  changes = changes or {}
  local manner = { waived = self.waived, seconds = self:time_for(case, changes.is_thorough) }
  return play.case(traits, case, with(manner, changes))
end

---Plays a finding's case again, under the law that it broke.
---@param traits arena.scenario.Traits
---@param finding arena.scenario.LawFinding
---@param has_no_junk? boolean
---@return arena.scenario.Outcome
function Hunt:replay(traits, finding, has_no_junk)
  return self:play(traits, finding.case, {
    waived = with(self.waived, { [finding.failure.law.name] = false }),
    timeout = finding.failure.timed_out and 10 * PATIENCE,
    is_thorough = true,
    has_no_junk = has_no_junk,
  })
end

---@private
---@param traits arena.scenario.Traits
---@param first arena.scenario.Violation
---@return (fun(size: integer): boolean)? works_in Whether shrinking may lower the heap to that.
function Hunt:heap_test(traits, first)
  if traits.may_lower_heap and first.law.name ~= "room" then
    local ordinary = cases.fixed.ordinary(traits.size, traits.ordinary)
    return function(size)
      return size >= LEAST_SHRUNK_HEAP
        and not self:play(traits, with(ordinary, { size = size })).violation
    end
  end
end

---What the engine needs to confirm and shrink one violation.
---@private
---@param traits arena.scenario.Traits
---@param first arena.scenario.Violation
---@return arena.scenario.Kind
function Hunt:kind_for(traits, first)
  local hurry = (first.timed_out or self.waived.hang) and PATIENCE or 10 * PATIENCE
  if runs_away(first) then -- it takes a while to reach a cap
    hurry = self.options.timeout
  end
  local function rehearse(case, timeout)
    return play.rehearsal(self:play(traits, case, { timeout = timeout, is_thorough = true }))
  end
  local function failure_of(_, rehearsal)
    return rehearsal.failure
  end
  local how = {
    overhead = self.options.overhead or self.limits.overhead,
    makes_a_block = cases.makes_a_block,
    works_in = self:heap_test(traits, first),
    rehearse = function(case)
      return rehearse(case, hurry)
    end,
  }
  return {
    passed = self.passed,
    run = function(case, is_hurried)
      return rehearse(case, is_hurried and hurry).failure
    end,
    shrink = function(case, goal)
      -- Any allocator refuses some handful of the requests that it must serve.
      if first.law.needs ~= "must_serve" and not case.is_kept then
        shrink.toward(goal, case, failure_of, how)
      end
    end,
  }
end

---A quick run notices late that a block has changed, and may then blame another law.
---@private
---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param quick arena.scenario.Outcome A violation.
---@return arena.scenario.Outcome closer A violation too.
---@return boolean is_new
function Hunt:look_closer(traits, case, quick)
  local waived, seen = self.waived, assert(quick.violation)
  if waived[seen.law.name] or (seen.timed_out and waived.hang) then
    return quick, false
  end
  local timeout = seen.timed_out and 10 * PATIENCE or quick.timeout
  local closer = self:play(traits, case, { timeout = timeout, is_thorough = true })
  if not closer.violation then
    closer = quick
  end
  closer.violation.lines = play.rehearsal(closer).lines -- to be shown if it never repeats
  if closer.has_exceeded and not waived.size then -- it may fail as well without that request
    local everyday = shrink.edits.keeping(case, function(step)
      return step.op ~= "excess"
    end)
    return closer, not self:play(traits, everyday, { timeout = timeout }).violation
  end
  return closer, not waived[closer.violation.law.name]
end

---Confirms and shrinks a violation, and adds it to the findings.
---@private
---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param violation arena.scenario.Violation
---@param origin table Fields of the finding.
---@return arena.scenario.LawFinding? finding Nothing for a hang that was the machine's.
function Hunt:investigate(traits, case, violation, origin)
  local seconds = (case.settings or {}).shrink_seconds or self.options.shrink_seconds
  local finding = engine.minimize(self:kind_for(traits, violation), case, violation, seconds)
  if not (violation.timed_out and finding.is_flaky) then
    table.insert(self.findings, with(finding, origin))
    return self.findings[#self.findings]
  end
end

---@private
---@param finding arena.scenario.LawFinding It is told what came of that.
function Hunt:keep(finding)
  local seeded = with(finding, { seed = finding.seed or self.options.seed })
  self.kept:add(seeded, cases.kept.data_of(finding.case))
  finding.keeping = seeded.keeping
end

---@param outcome arena.scenario.Outcome
function Hunt:count(outcome)
  play.tallies.add(self.tally, outcome.tally)
end

---Plays a case, counts its calls, and looks into each new law that it breaks.
---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param seed? integer
---@return arena.scenario.Outcome? outcome Nothing if it still breaks one, or the hunt is over.
function Hunt:try(traits, case, seed)
  if self:is_over() then
    return nil
  end
  local outcome = self:play(traits, case, { timeout = self.waived.hang and PATIENCE })
  self:count(outcome)
  if not outcome.violation then
    if not self.limits.is_isolated and #case.steps > 1 then
      self.passed = self.passed or case
    end
    return outcome
  end
  local first_law = outcome.violation.law.name
  self.skips_met[first_law] = self.options.skipped[first_law]
  local closer, is_new = self:look_closer(traits, case, outcome)
  local violation, origin = assert(closer.violation), { seed = seed, is_kept = case.is_kept }
  local finding = is_new and self:investigate(traits, case, violation, origin)
  if not finding then
    return nil
  end
  self.waived[violation.law.name] = true
  self:keep(finding)
  return self:try(traits, case, seed) -- it may hold a second fault
end

---@param traits arena.scenario.Traits
---@param recovery fun(size: integer): integer?
function Hunt:try_kept(traits, recovery)
  for _, entry in ipairs(self.kept.entries) do
    local case = cases.kept.case_of(entry.case, traits.size, recovery)
    local start = self:play(traits, cases.fixed.of(case.size, {}))
    local problem = not start.violation and cases.kept.problem_with(case, start.session)
    if problem then
      self.kept:warn(entry, "is not tried, as " .. problem)
    else
      self:try(traits, case, entry.seed)
    end
  end
end

---Plays cases on all cores, and counts those before the first that fails.
---@private
---@param traits arena.scenario.Traits
---@param batch arena.scenario.Batch
---@param progress arena.host.Progress
---@return integer number Of the first that is still to be tried.
function Hunt:screen(traits, batch, progress)
  local function tally_of(number)
    local outcome = self:play(traits, (batch.case_at(number)), { timeout = 10 * PATIENCE })
    return not outcome.violation and outcome.tally or nil
  end
  local first = 1
  repeat -- all after a failure is lost, so a long batch goes in parts
    progress:show("scenario %d of %d", first, batch.count)
    local last = math.min(batch.count, first + SCREENED_AT_ONCE - 1)
    for _, tally in ipairs(engine.in_parallel(first, last, tally_of, traits.backend.close)) do
      play.tallies.add(self.tally, tally)
      first = first + 1
    end
  until first <= last or first > batch.count
  return first
end

---@private
---@param batch arena.scenario.Batch
---@return boolean
function Hunt:has_use_for(batch)
  return not self:is_over() and not self.waived[batch.law]
end

---@private
---@param traits arena.scenario.Traits
---@param batch arena.scenario.Batch
---@return arena.scenario.Outcome? passed The last that did, of those that were played here.
function Hunt:try_batch(traits, batch)
  local progress <close> = Progress.new()
  local first, passed = 1, nil
  if self.limits.is_isolated and self:has_use_for(batch) then
    first = self:screen(traits, batch, progress)
  end
  for number = first, batch.count do
    if not self:has_use_for(batch) then
      break
    end
    progress:show("scenario %d of %d", number, batch.count)
    local case, seed = batch.case_at(number)
    local outcome = self:try(traits, case, seed)
    local sequel_of = batch[outcome and "after_pass" or "after_failure"]
    local sequel = sequel_of and self:has_use_for(batch) and sequel_of(case)
    if sequel then
      self:try(traits, sequel, seed)
    end
    passed = outcome or passed
  end
  return passed
end

---@param traits arena.scenario.Traits
---@param batches arena.scenario.Batch[]
---@return arena.scenario.Outcome? passed Of some case that did.
function Hunt:try_all(traits, batches)
  local passed
  for _, batch in ipairs(batches) do
    passed = self:try_batch(traits, batch) or passed
  end
  return passed
end

---@private
---@param law string
---@return boolean
function Hunt:has_found(law)
  for _, finding in ipairs(self.findings) do
    if finding.failure.law.name == law then
      return true
    end
  end
  return false
end

---Plays a trace's case. No law is waived for having been found, since each trace gets a verdict of
---its own, but only the first that breaks a law has it shrunk.
---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@param origin_of fun(outcome: arena.scenario.Outcome): table Fields of a finding.
---@return arena.scenario.OutcomeKind|"skipped law"|"unsteady" kind
---@return arena.scenario.Outcome
function Hunt:try_traced(traits, case, origin_of)
  local outcome, skipped = self:play(traits, case), self.options.skipped
  if not outcome.violation then
    return outcome.kind, outcome
  elseif not self:has_found(outcome.violation.law.name) then
    outcome = self:look_closer(traits, case, outcome)
  end
  local violation = assert(outcome.violation)
  if skipped[violation.law.name] then
    return "skipped law", outcome
  end
  local is_confirmed = self:has_found(violation.law.name)
    or self:investigate(traits, case, violation, origin_of(outcome))
  return is_confirmed and "violation" or "unsteady", outcome
end

return Hunt
