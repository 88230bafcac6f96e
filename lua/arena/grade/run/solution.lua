-- The program being graded: running it, and judging one run.
local compare = require("arena.grade.run.compare")
local program = require("arena.host").program
local checkers = require("arena.host").checkers
local with = require("arena.host").tables.with

local SPARE_OUTPUT = 1 << 20

---@alias arena.grade.Verdict "wrong"|"crash"|"hang"|"flood"|"memory"|"leak"|"build"

---@class arena.grade.Failure
---@field verdict arena.grade.Verdict
---@field transcript arena.grade.Transcript
---@field run arena.host.Run
---@field timeout number
---@field difference? arena.grade.Difference With the verdict "wrong".
---@field report? arena.host.Report From a memory checker.
---Blame adds these.
---@field line? integer Where it shows.
---@field cause? integer The line that is at fault.
---@field command? string That line's.
---The hunt adds these.
---@field case? arena.scenario.Case
---@field key? string Equal for two failures that are one fault.
---@field situation? string Of the step that is at fault.
---@field corner? boolean
---@field forged? boolean It follows a FILL that edits the chain.
---@field also? table<string, true> Other commands that go wrong for the same reason.
---@field varies? boolean
---@field origin? string
---@field original_lines? integer

---@class arena.grade.Solution
---@field command arena.host.Command
---@field edition arena.Edition
---@field timeout number
---@field exact? boolean
---@field quickest number The least time that a run has taken to end by itself.
---@field notes string[] Worth telling, but no failure.
---@field plain? arena.grade.Solution For one under a memory checker: the same without it.
---@field known? table<string, any> The sites of reports that are to be passed over.
---@field sought? string The site of the report that is to come first.
---@field needs_finalize? boolean It does not end at the end of its input.
local Solution = {}
Solution.__index = Solution

---@param command arena.host.Command
---@param options {timeout: number?, exact: boolean?, edition: arena.Edition?}
---@return arena.grade.Solution
function Solution.new(command, options)
  return setmetatable({
    command = with(command, { environment = checkers.sanitizer_settings(false) }),
    edition = options.edition,
    timeout = options.timeout or 2,
    exact = options.exact,
    quickest = math.huge,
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

---@param run arena.host.Run One that passed.
---@param transcript arena.grade.Transcript
function Solution:note_status(run, transcript)
  if (run.status or 0) ~= 0 and transcript.expected ~= "" and not self.plain then
    self:note(
      "the program exited with status %d after right output; only output is graded",
      run.status
    )
  end
end

---@return arena.grade.Rule
function Solution:rule()
  return self.exact and "exact" or self.edition
end

---A hang would cost the whole timeout at every step of a search. This is enough to suspect one.
---@param transcript arena.grade.Transcript
---@return number seconds
function Solution:patience(transcript)
  local for_the_work = (#transcript.expected + 10 * #transcript.script) / 3e6
  return math.min(self.timeout, 0.06 + 10 * math.min(self.quickest, 0.2) + for_the_work)
end

---@private
---@param run arena.host.Run
---@return arena.host.Report?
function Solution:chosen_report(run)
  local chosen
  for _, report in ipairs(checkers.reports(run)) do
    if report.site == self.sought then
      return report
    end
    chosen = chosen or not (self.known or {})[report.site] and report or nil
  end
  return chosen
end

---Under a checker, only what the checker itself brings out is a failure.
---@private
---@param failure arena.grade.Failure
---@param plain arena.grade.Solution
---@return arena.grade.Failure?
function Solution:checkers_verdict(failure, plain)
  local run = failure.run
  if checkers.reports(run)[1] then
    return nil -- each is known
  elseif run.ending ~= "exit" or run.errors:find("Sanitizer") or run.errors:find("^valgrind: ") then
    self:note("some scripts could not be checked for memory errors, as the checker did not finish")
  elseif not (self.known or {}).junk and not plain:judge(failure.transcript) then
    local what = "the output goes wrong when new memory is not zero, so some is read uninitialised"
    failure.report = { verdict = "memory", what = what, site = "junk", uninitialised = true }
    failure.verdict = "memory"
    return failure
  end
end

---@param transcript arena.grade.Transcript
---@param impatient? boolean
---@return arena.grade.Failure?, arena.host.Run
function Solution:judge(transcript, impatient)
  local timeout = impatient and not self.plain and self:patience(transcript) or self.timeout
  local limits = { timeout = timeout, output = 2 * #transcript.expected + SPARE_OUTPUT }
  local run = program.run(self.command, transcript.script, limits)
  local failure = { transcript = transcript, run = run, timeout = timeout }
  failure.report = self:chosen_report(run)
  if failure.report then
    failure.verdict = failure.report.verdict
    return failure, run
  elseif run.ending == "exit" then
    self.quickest = math.min(self.quickest, run.seconds)
    failure.difference = run.output ~= transcript.expected
        and compare(transcript:outputs(), run.output, self:rule())
      or nil
    if not failure.difference then
      return nil, run
    end
  end
  failure.verdict = ({ exit = "wrong", bloat = "crash" })[run.ending] or run.ending
  if self.plain then
    return self:checkers_verdict(failure, self.plain), run
  end
  return failure, run
end

---Runs a failure again. A timeout that does not repeat is only a note.
---@param failure arena.grade.Failure
---@return arena.grade.Failure? confirmed, boolean repeated
function Solution:confirm(failure)
  local again = self:judge(failure.transcript)
  local repeated = again ~= nil and again.verdict == failure.verdict
  if failure.verdict == "hang" then
    if not repeated and failure.timeout == self.timeout then
      self:note("a run outlasted the timeout once, and did not when it was repeated")
    end
    return repeated and with(failure, { timeout = self.timeout }) or again, repeated
  end
  local differs = again and again.verdict == "wrong" and again.run.output ~= failure.run.output
  return with(failure, { varies = failure.varies or differs or not repeated }), repeated
end

return Solution
