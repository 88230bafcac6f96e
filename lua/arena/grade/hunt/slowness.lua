-- Tells a program that is slow from one that hangs, and finds the command that takes its time.
local Transcript = require("arena.grade.run").Transcript
local commands = require("arena.grade.run").commands
local edits = require("arena.scenario.shrink").edits
local situations = require("arena.grade.hunt.situations")
local with = require("arena.host").tables.with

local MORE_TIME, MOST_MORE_SECONDS = 4, 10

-- A script with a larger arena, or more lines, is large.
local SMALL_ARENA, FEW_LINES = 1000, 150

local slowness = {}

---@param solution arena.grade.Solution
---@param transcript arena.grade.Transcript
---@param timeouts? number How many to wait for.
---@return number? seconds Nothing if it does not end in those.
function slowness.time(solution, transcript, timeouts)
  local timeout =
    math.min((timeouts or MORE_TIME) * solution.timeout, solution.timeout + MOST_MORE_SECONDS)
  local run = solution:play(transcript, timeout)
  return run.ending == "exit" and run.seconds or nil
end

---@param transcript arena.grade.Transcript
---@return boolean
function slowness.is_large(transcript)
  local script = transcript.script
  local _, size = commands.of(script[commands.find(script, "INITIALIZE")])
  return (size or 0) > SMALL_ARENA or #script > FEW_LINES
end

---Looks for a script that outlasts the timeout and then ends: this one, or a large one's start.
---@param solution arena.grade.Solution
---@param survey arena.grade.Survey
---@return number? seconds Nothing if it seems to hang. They may be less than the timeout.
---@return arena.grade.Survey survey Of what took them.
function slowness.search(solution, survey)
  local whole = Transcript.new(survey.script, solution.edition)
  local seconds = slowness.time(solution, whole)
  local low, high = 0, not seconds and slowness.is_large(whole) and #survey.case.steps or 0
  while high - low > 1 and not solution:is_late() do
    local middle = (low + high) // 2
    local start = situations.survey(edits.without(survey.case, middle + 1, #survey.case.steps))
    local taken = slowness.time(solution, Transcript.new(start.script, solution.edition), 2)
    if taken and taken > solution.timeout then
      return taken, start
    end
    low, high = taken and middle or low, taken and high or middle
  end
  return seconds, survey
end

---@param solution arena.grade.Solution
---@param transcript arena.grade.Transcript
---@param seconds number That all of it takes.
---@return integer? line One that takes at least a third of that.
local function heaviest_line(solution, transcript, seconds)
  local low, high, before, after = 0, #transcript.script - 1, 0, seconds
  while high - low > 1 and after - before > seconds / 3 and not solution:is_late() do
    local middle = (low + high) // 2
    local taken = slowness.time(solution, transcript:prefix(middle, commands.CLOSING)) or after
    if taken - before >= after - taken then
      high, after = middle, taken
    else
      low, before = middle, taken
    end
  end
  return high - low == 1 and after - before > seconds / 3 and high or nil
end

---The others need ALLOC's blocks, so that is left out last.
---@param solution arena.grade.Solution
---@param survey arena.grade.Survey
---@param seconds number
---@return string? command One without which the script takes less than half the time.
local function heaviest_command(solution, survey, seconds)
  local whole = Transcript.new(survey.script, solution.edition)
  local calls = commands.calls(survey.script)
  for rank = #commands.ALL, 2, -1 do
    local name, steps = commands.ALL[rank].name, {}
    for position, step in ipairs(survey.case.steps) do
      steps[#steps + 1] = whole:command(survey.starts[position] or 0) ~= name and step or nil
    end
    local rest = calls[name] and #steps < #survey.case.steps and not solution:is_late()
    local script = rest and situations.survey(with(survey.case, { steps = steps })).script
    local taken = script and slowness.time(solution, Transcript.new(script, solution.edition))
    if taken and taken < seconds / 2 then
      return name
    end
  end
end

---@param solution arena.grade.Solution
---@param seen arena.grade.Observation Of a script that outlasted the timeout.
---@param survey arena.grade.Survey Of that script, or of a shorter one.
---@param seconds number In which that one ends.
---@return arena.grade.Fault
function slowness.fault(solution, seen, survey, seconds)
  local timed = Transcript.new(survey.script, solution.edition)
  local is_same = timed.input == seen.transcript.input
  local line = heaviest_line(solution, timed, seconds)
  return {
    key = "slow",
    seen = with(seen, { verdict = "slow", timeout = solution.timeout }),
    command = line and timed:command(line) or heaviest_command(solution, survey, seconds) or "",
    cause = is_same and line or nil,
    line = is_same and line or nil,
    seconds = seconds,
    is_timed_in_part = not is_same,
  }
end

return slowness
