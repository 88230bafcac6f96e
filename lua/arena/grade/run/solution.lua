-- The program being graded: running it, and judging one run.
local compare = require("arena.grade.run.compare")
local program = require("arena.host").program
local checkers = require("arena.host").checkers
local system = require("arena.host").system
local with = require("arena.host").tables.with

local SPARE_OUTPUT = 1 << 20
local OUT_OF_TIME = { kind = "out of time" }

---@alias arena.grade.Verdict "wrong"|"crash"|"hang"|"slow"|"flood"|"memory"|"leak"|"build"

---What a run that went wrong showed. `Solution:observe` makes it, and nothing changes it.
---@class arena.grade.Observation
---@field verdict arena.grade.Verdict
---@field transcript arena.grade.Transcript
---@field run arena.host.Run
---@field timeout number
---@field difference? arena.grade.Difference With the verdict "wrong".
---@field report? arena.host.Report From a memory checker.

---@class arena.grade.Solution
---@field command arena.host.Command
---@field edition arena.Edition
---@field timeout number
---@field exact? boolean
---@field quickest number The least time that a run has taken to end by itself.
---@field has_hung? boolean After that, only a confirmation waits for the whole timeout.
---@field is_slow? boolean Then every run does, since a short wait would take it for hung.
---@field deadline? number Of the search and the shrinking. No mark depends on it.
---@field cutoff {at: number?} When runs are ended. All forms of one solution share it.
---@field notes string[] Worth telling, but no failure.
---@field plain? arena.grade.Solution For one under a memory checker: the same without it.
---@field wants? fun(report: arena.host.Report): boolean Which reports count; by default all.
local Solution = {}
Solution.__index = Solution

---@param command arena.host.Command
---@param options {timeout: number?, exact: boolean?, edition: arena.Edition?}
---@return arena.grade.Solution
function Solution.new(command, options)
  return setmetatable({
    command = with(command, { environment = checkers.sanitizer_settings("none") }),
    edition = options.edition,
    timeout = options.timeout or 2,
    exact = options.exact,
    quickest = math.huge,
    cutoff = {},
    notes = {},
  }, Solution)
end

---The same solution, started in another way.
---@param changes table To its command.
---@param slowdown number
---@return arena.grade.Solution
function Solution:under(changes, slowdown)
  local command, timeout = with(self.command, changes), math.max(self.timeout, 2) * slowdown
  local fields = { command = command, timeout = timeout, plain = self.plain or self }
  return setmetatable(with(self, fields), Solution)
end

---The same solution, of whose checker only some reports count.
---@param wants fun(report: arena.host.Report): boolean
---@return arena.grade.Solution
function Solution:wanting(wants)
  return setmetatable(with(self, { wants = wants }), Solution)
end

---The same solution, which a sanitizer ends at its first error.
---@return arena.grade.Solution
function Solution:halting()
  local environment = self.command.environment
  environment = with(environment, { ASAN_OPTIONS = environment.ASAN_OPTIONS .. ":halt_on_error=1" })
  return setmetatable(
    with(self, { command = with(self.command, { environment = environment }) }),
    Solution
  )
end

---Adds a note, unless it is there.
---@param format string
---@param ... any
function Solution:note(format, ...)
  local note = format:format(...)
  for _, other in ipairs(self.notes) do
    if other == note then
      return
    end
  end
  self.notes[#self.notes + 1] = note
end

---@param transcript arena.grade.Transcript
---@param run arena.host.Run One that passed, perhaps only because known faults were overlooked.
---@return integer? status If that is not 0, and the program printed something, and all of it right.
function Solution:odd_status(transcript, run)
  local counts = run.status ~= 0 and not self.plain and transcript.expected:find("%S")
  local unmasked = counts and transcript:with({ mask = {} })
  return unmasked and not compare(unmasked, run.output, self:rule()) and run.status or nil
end

---@param status? integer From `odd_status`.
function Solution:note_status(status)
  if status then
    self:note("the program exited with status %d after right output; only output is graded", status)
  end
end

---@return boolean
function Solution:is_late()
  return system.now() > (self.deadline or math.huge)
end

---Calls a function, and ends it at the deadline, even in the middle of a run.
---@param work function
---@param ... any Its arguments.
---@return boolean has_ended By itself.
function Solution:in_time(work, ...)
  if self:is_late() then
    return false
  end
  self.cutoff.at = self.deadline
  local has_ended, raised = pcall(work, ...)
  self.cutoff.at = nil
  if not has_ended and not Solution.is_out_of_time(raised) then
    error(raised, 0)
  end
  return has_ended
end

---@param raised any It may come from a worker.
---@return boolean
function Solution.is_out_of_time(raised)
  return type(raised) == "table" and raised.kind == OUT_OF_TIME.kind
end

---@return arena.grade.Rule
function Solution:rule()
  return self.exact and "exact" or self.edition
end

---A hang would cost the whole timeout at every step of a search. This is enough to suspect one.
---@param transcript arena.grade.Transcript
---@return number seconds
function Solution:patience(transcript)
  local for_the_work = (#transcript.expected + 10 * #transcript.input) / 3e6
  return math.min(self.timeout, 0.06 + 10 * math.min(self.quickest, 0.2) + for_the_work)
end

local JUNK = {
  verdict = "memory",
  what = "the output goes wrong when new memory is not zero, so some is read uninitialised",
  site = "junk",
  frames = {},
  uninitialised = true,
}

---What a checker shows by its junk alone, in a run that went wrong with no report.
---@private
---@param transcript arena.grade.Transcript
---@param run arena.host.Run
---@return arena.host.Report[]
function Solution:unspoken_reports(transcript, run)
  if self.plain:judge(transcript) then
    return {}
  elseif run.ending ~= "exit" or run.errors:find("==%d+==") or run.errors:find("[Vv]algrind: ") then
    self:note("some scripts could not be checked for memory errors, as the checker did not finish")
    return {}
  end
  return { JUNK }
end

---What went wrong with a run, if no checker has a say.
---@private
---@param transcript arena.grade.Transcript
---@param run arena.host.Run
---@return arena.grade.Verdict?, arena.grade.Difference?
function Solution:plain_verdict(transcript, run)
  if run.ending == "bloat" then
    return "crash"
  elseif run.ending ~= "exit" then
    return run.ending --[[@as arena.grade.Verdict]]
  elseif run.output == transcript.expected then
    return nil
  end
  local difference = compare(transcript, run.output, self:rule())
  return difference and "wrong", difference
end

---Under a checker, only what the checker itself brings out counts.
---@param transcript arena.grade.Transcript
---@param run arena.host.Run
---@param timeout? number
---@return arena.grade.Observation?
function Solution:observe(transcript, run, timeout)
  local seen = { transcript = transcript, run = run, timeout = timeout or self.timeout }
  local reports = checkers.reports(run)
  if not reports[1] then
    seen.verdict, seen.difference = self:plain_verdict(transcript, run)
    if not seen.verdict then
      return nil
    elseif not self.plain then
      return seen
    end
    reports = self:unspoken_reports(transcript, run)
  end
  for _, report in ipairs(reports) do
    if not self.wants or self.wants(report) then
      return with(seen, { verdict = report.verdict, report = report })
    end
  end
end

---@param input string
---@param timeout number
---@param output? integer The most bytes.
---@return arena.host.Run
function Solution:run(input, timeout, output)
  local command, left = self.command, (self.cutoff.at or math.huge) - system.now()
  if left <= 0 then
    error(OUT_OF_TIME)
  end
  local run = program.run(command, input, {
    timeout = math.min(timeout, left),
    output = output or SPARE_OUTPUT,
    caps_files = true,
    folder = command.own_files and command.directory,
  })
  program.tidy(command)
  if run.ending == "hang" and left < timeout then
    error(OUT_OF_TIME)
  end
  return run
end

---With room for what a right program prints, and some to spare.
---@param transcript arena.grade.Transcript
---@param timeout number
---@return arena.host.Run
function Solution:play(transcript, timeout)
  return self:run(transcript.input, timeout, 2 * #transcript.expected + SPARE_OUTPUT)
end

---@param run arena.host.Run
---@param is_patient? boolean It had the whole timeout.
function Solution:note_time(run, is_patient)
  if run.ending == "exit" then
    self.quickest = math.min(self.quickest, run.seconds)
  elseif run.ending == "hang" and is_patient then
    self.has_hung = true
  end
end

---@param transcript arena.grade.Transcript
---@param is_patient? boolean By default, until it has hung once.
---@return arena.grade.Observation?, arena.host.Run
function Solution:judge(transcript, is_patient)
  is_patient = is_patient
    or self.plain
    or (is_patient == nil and (self.is_slow or not self.has_hung))
  local timeout = is_patient and self.timeout or self:patience(transcript)
  local run = self:play(transcript, timeout)
  self:note_time(run, is_patient)
  return self:observe(transcript, run, timeout), run
end

---Runs a script that went wrong again. A timeout that does not repeat is only a note.
---@param seen arena.grade.Observation
---@return arena.grade.Observation? confirmed, boolean repeated, boolean varies
function Solution:confirm(seen)
  local again = self:judge(seen.transcript, true)
  local repeated = again ~= nil and again.verdict == seen.verdict
  if seen.verdict == "hang" then
    if not repeated and seen.timeout == self.timeout then
      self:note("a run outlasted the timeout once, and did not when it was repeated")
    end
    return again, repeated, false
  end
  return seen,
    repeated,
    not repeated or (seen.verdict == "wrong" and again.run.output ~= seen.run.output)
end

return Solution
