-- Says what became of each stored case, and looks for the faults behind those that failed.
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local cases = require("arena.grade.run").cases
local commands = require("arena.grade.run").commands
local finding = require("arena.grade.hunt.finding")
local identify = require("arena.grade.hunt.identify")
local scenario = require("arena.scenario")
local situations = require("arena.grade.hunt.situations")
local tables = require("arena.host").tables

local with = tables.with

---@class arena.grade.Outcome
---@field status "passed"|"failed"|"skipped"
---@field finding? arena.grade.Finding Of a failure, as it stands in the case.
---@field valgrind? arena.grade.Complaints

local stored = {}

---@param hunt arena.grade.Hunt
---@param seen arena.grade.Observation
---@param source arena.grade.StoredCase
---@param cause string Why it is not shrunk.
local function keep_as_it_is(hunt, seen, source, cause)
  local edition = hunt.solution.edition
  local other = edition == "classic" and "2017" or "classic"
  local is_for_other = seen.transcript.foreign
    and not cases.transcript(source, other, other).foreign
  local fault = identify.plainly(blame.at_face_value(seen))
  local key = is_for_other and "edition" or ("stored %s %s"):format(fault.command, seen.verdict)
  if hunt:known(key) then
    return
  elseif is_for_other then
    hunt.solution:note(
      "the cases are for the %s edition, but the program is graded as %s",
      other,
      edition
    )
  else
    hunt.solution:note("%s is not shrunk: %s", source.name, cause)
  end
  hunt:keep(with(fault, { key = key, origin = source.name }))
end

---@param hunt arena.grade.Hunt
---@param seen arena.grade.Observation
---@param source arena.grade.StoredCase
local function follow(hunt, seen, source)
  local solution, transcript = hunt.solution, seen.transcript
  if transcript.foreign then
    local cause = ("its .ref is not what the %s edition prints"):format(solution.edition)
    return keep_as_it_is(hunt, seen, source, cause)
  end
  local case, cause = scenario.parse(transcript.input, { edition = solution.edition })
  local survey = case and situations.survey(case)
  local respelled = survey and survey.script and Transcript.new(survey.script, solution.edition)
  if survey and respelled and solution:judge(respelled) then
    hunt:try(survey, source.name)
    if hunt.faults[1] then
      return
    end
  end
  keep_as_it_is(hunt, seen, source, cause or "it fails only as it is written")
end

---@param hunt arena.grade.Hunt
---@param transcript arena.grade.Transcript
local function add_pass(hunt, transcript)
  local options = { edition = transcript.edition }
  local case = not transcript.foreign and scenario.parse(transcript.input, options)
  local survey = case and situations.survey(case)
  if survey and survey.script then
    hunt:add_pass({ survey = survey }, commands.calls(survey.script))
    hunt.steering:note_pass(survey, {})
  end
end

---@param solution arena.grade.Solution
---@param case_runs arena.grade.CaseRun[]
---@return table<string, arena.grade.Outcome> outcomes By path.
function stored.outcomes(solution, case_runs)
  local outcomes = {}
  for _, one in ipairs(case_runs) do
    if one.seen then
      local fault = identify.plainly(blame.at_face_value(one.seen))
      local found = finding.of(with(fault, { origin = one.case.name }), {})
      outcomes[one.case.input] = { status = "failed", finding = found }
    else
      outcomes[one.case.input] = { status = "passed" }
      solution:note_status(solution:odd_status(one.transcript, one.run))
    end
  end
  return outcomes
end

---A case of a slow program that timed out may or may not hang.
---@param outcomes table<string, arena.grade.Outcome>
---@return table<string, arena.grade.Outcome>
function stored.as_slow(outcomes)
  local renamed = {}
  for path, outcome in pairs(outcomes) do
    if outcome.finding and outcome.finding.verdict == "hang" then
      renamed[path] = with(outcome, { finding = with(outcome.finding, { verdict = "slow" }) })
    end
  end
  return with(outcomes, renamed)
end

---@param case_runs arena.grade.CaseRun[]
---@return arena.grade.CaseRun[]
local function shortest_first(case_runs)
  local sorted, ranks = tables.joined(case_runs), {}
  for number, one in ipairs(case_runs) do
    ranks[one] = #one.transcript.input * #case_runs + number
  end
  table.sort(sorted, function(a, b)
    return ranks[a] < ranks[b]
  end)
  return sorted
end

---Looks into the cases that failed until the solution's deadline. At least one becomes a fault.
---@param hunt arena.grade.Hunt
---@param case_runs arena.grade.CaseRun[]
function stored.explain(hunt, case_runs)
  local solution, unexplained = hunt.solution, nil
  for _, one in ipairs(shortest_first(case_runs)) do
    if not one.seen then
      add_pass(hunt, one.transcript)
    elseif not (hunt:has_given_up() and hunt.faults[1]) then
      local has_ended = solution:in_time(follow, hunt, one.seen, one.case)
      if not has_ended and not unexplained then
        unexplained = one
      end
    end
  end
  if unexplained then
    solution:note("the time for explaining the failed cases ran out (see --budget)")
  end
  if unexplained and not hunt.faults[1] then
    local doubt = unexplained.seen.verdict == "hang" and ", and it may only be slow" or ""
    keep_as_it_is(hunt, unexplained.seen, unexplained.case, "no time was left" .. doubt)
  end
end

return stored
