-- Tries cases on one allocator, and keeps each broken law once, shrunk. In C it goes on after a
-- failure, with that law waived.
local Run = require("arena.scenario.allocator.run")
local cases = require("arena.scenario.allocator.cases")
local coverage = require("arena.scenario.allocator.coverage")
local engine = require("arena.scenario.engine")
local shrink = require("arena.scenario.shrink")
local system = require("arena.host").system
local with = require("arena.host").tables.with

-- A hang would cost the whole timeout at each step of a search. This is enough to suspect one.
local PATIENCE = 0.03

-- The seconds for one run of a slow allocator: at first, once the check's time is used up, and
-- while a failure is looked into.
local FOR_A_RUN, FOR_A_LATE_RUN, FOR_A_FAILING_RUN = 5, 0.2, 30

---@class arena.scenario.Check
---@field open fun(settings: arena.scenario.Settings): arena.scenario.Backend
---@field settings arena.scenario.Settings
---@field kept arena.scenario.Kept
---@field tally arena.scenario.Tally
---@field findings arena.scenario.Finding[] Each one's failure is a violation.
---@field passed? arena.scenario.AllocatorCase One that did, if runs can change each other.
---@field works_in? fun(size: integer): boolean Whether shrinking may lower the heap to that.
local Check = {}
Check.__index = Check

---@param open fun(settings: arena.scenario.Settings): arena.scenario.Backend
---@param settings arena.scenario.Settings
---@return arena.scenario.Check
function Check.new(open, settings)
  local check = { open = open, settings = settings, tally = coverage.nothing(), findings = {} }
  check.kept = engine.Kept.open(settings.keep, "allocator", cases.is_valid)
  return setmetatable(check, Check)
end

---@param found any A violation.
---@return boolean
local function runs_away(found)
  return found.law.on == "runaway"
end

---After a runaway, each further scenario would take the machine to the caps again.
---@return boolean
function Check:is_over()
  local last = self.findings[#self.findings]
  return last ~= nil
    and (self.settings.is_in_lua or last.is_interrupted or runs_away(last.failure))
end

---@param case arena.scenario.AllocatorCase
---@param timeout? number If it is to be less than the user's.
---@param is_thorough? boolean
---@return arena.scenario.Run
function Check:play(case, timeout, is_thorough)
  local settings = with(self.settings, case.settings or {})
  settings.size, settings.recovery = case.size, case.recovery and case.recovery(case.size)
  settings.timeout, settings.is_thorough =
    math.min(settings.timeout, timeout or math.huge), is_thorough
  if settings.late_at and is_thorough then
    settings.seconds = FOR_A_FAILING_RUN
  elseif settings.late_at then
    settings.seconds = system.now() < settings.late_at and FOR_A_RUN or FOR_A_LATE_RUN
  end
  return Run.play(self.open(settings), settings, case.steps)
end

---Plays a finding's case again, under the law that it broke.
---@param finding arena.scenario.Finding
---@param changes? table To the settings.
---@return arena.scenario.Run
function Check:replay(finding, changes)
  local violation, case = finding.failure --[[@as arena.scenario.Violation]], finding.case
  local settings = with(case.settings or {}, changes or {})
  settings.waived = with(self.settings.waived, { [violation.law.name] = false })
  local timeout = violation.timed_out and 10 * PATIENCE or nil
  return self:play(with(case, { settings = settings }), timeout, true)
end

---@param first arena.scenario.Violation
---@return arena.scenario.Kind
function Check:kind_for(first)
  local settings, kind = self.settings, { passed = self.passed }
  local hurry = (first.timed_out or settings.waived.hang) and PATIENCE or 10 * PATIENCE
  if runs_away(first) then -- it takes a while to reach a cap
    hurry = settings.timeout
  end

  function kind.run(case, is_hurried)
    return self:play(case, is_hurried and hurry or nil, true):rehearsal().failure
  end

  function kind.shrink(case, goal)
    local how = { overhead = settings.overhead or settings.is_in_lua and 0 or 16 }
    how.makes_a_block = cases.makes_a_block
    how.works_in = first.law.name ~= "room" and self.works_in or nil
    function how.rehearse(candidate)
      return self:play(candidate, hurry, true):rehearsal()
    end
    local function failure_of(_, rehearsal)
      return rehearsal.failure
    end
    -- Any allocator refuses some handful of the requests that it must serve.
    if first.law.needs ~= "must_serve" and not case.is_kept then
      shrink.toward(goal, case, failure_of, how)
    end
  end

  return kind
end

---A quick run notices late that a block has changed, and may then blame another law.
---@param case arena.scenario.AllocatorCase
---@param run arena.scenario.Run One that failed.
---@return arena.scenario.Violation? violation Nothing if it is known already.
---@return arena.scenario.Run run In which it was seen.
function Check:look_closer(case, run)
  local waived, seen = self.settings.waived, assert(run.violation)
  if waived[seen.law.name] or (seen.timed_out and waived.hang) then
    return nil, run
  end
  local timeout = seen.timed_out and 10 * PATIENCE or run.settings.timeout
  local closer = self:play(case, timeout, true)
  run = closer.violation and closer or run
  local found = assert(run.violation)
  found.lines = run:rehearsal().lines
  if run.has_exceeded and not waived.size then -- it may fail as well without that request
    local everyday = shrink.edits.keeping(case, function(step)
      return step.op ~= "excess"
    end)
    return not self:play(everyday, timeout).violation and found or nil, run
  end
  return not waived[found.law.name] and found or nil, run
end

---@param run arena.scenario.Run
function Check:count(run)
  coverage.add(self.tally, run.tally)
end

---@param law string
---@return boolean
function Check:has_found(law)
  for _, finding in ipairs(self.findings) do
    local violation = finding.failure --[[@as arena.scenario.Violation]]
    if violation.law.name == law then
      return true
    end
  end
  return false
end

---Confirms and shrinks a violation, and adds it to the findings.
---@param case arena.scenario.AllocatorCase
---@param found arena.scenario.Violation
---@return arena.scenario.Finding? finding Nothing for a hang that was the machine's.
function Check:investigate(case, found)
  local seconds = (case.settings or {}).shrink_seconds or self.settings.shrink_seconds
  local finding = engine.minimize(self:kind_for(found), case, found, seconds)
  if not (found.timed_out and finding.is_flaky) then
    table.insert(self.findings, finding)
    return finding
  end
end

---@param case arena.scenario.AllocatorCase
---@param seed? integer
---@return arena.scenario.Run? run Nothing if it failed.
function Check:try(case, seed)
  if self:is_over() then
    return nil
  end
  local waived = self.settings.waived
  local run = self:play(case, waived.hang and PATIENCE)
  self:count(run)
  local found = run.violation and self:look_closer(case, run)
  if run.violation and self.settings.skipped[run.violation.law.name] then
    local note = "some scenarios ended early, where they broke the skipped law `%s`"
    self.tally.notes[note:format(run.violation.law.name)] = true
  end
  if self.settings.is_in_lua and not run.violation and #case.steps > 1 then
    self.passed = self.passed or case
  end
  if not found then
    return not run.violation and run or nil
  end
  local finding = self:investigate(case, found)
  if not finding then
    return nil
  end
  finding.seed, waived[found.law.name] = seed, true
  finding.is_kept = case.is_kept
  local seeded = with(finding, { seed = seed or self.settings.seed })
  self.kept:add(seeded, cases.as_kept(finding.case))
  finding.keeping = seeded.keeping
  return self:try(case, seed) -- it may hold a second fault
end

---@param recovery fun(size: integer): integer?
function Check:try_kept(recovery)
  for _, entry in ipairs(self.kept.entries) do
    local case = with(entry.case, { is_kept = true, recovery = entry.case.recovers and recovery })
    if case.size ~= self.settings.size then -- what a fresh heap must serve depends on its size
      case.settings = with(case.settings or {}, { fresh = -1 })
    end
    local start = self:play(cases.of(case.size, {}))
    local problem = not start.violation and cases.problem_with(case, start.backend)
    if problem then
      self.kept:warn(entry, "is not tried, as " .. problem)
    else
      self:try(case, entry.seed)
    end
  end
end

---Plays cases on all cores, and counts those before the first that fails.
---@param first integer
---@param last integer
---@param case_at fun(number: integer): arena.scenario.AllocatorCase
---@return integer number Of the first that is still to be tried.
function Check:screen(first, last, case_at)
  for _, tally in
    ipairs(engine.in_parallel(first, last, function(number)
      local run = self:play(case_at(number), 10 * PATIENCE)
      return not run.violation and run.tally or nil
    end, self.settings.close))
  do
    coverage.add(self.tally, tally)
    first = first + 1
  end
  return first
end

return Check
