-- Grades one submission from start to end. The result is plain data, which every report reads.
local Hunt = require("arena.grade.hunt").Hunt
local Solution = require("arena.grade.run").Solution
local Transcript = require("arena.grade.run").Transcript
local arena = require("arena")
local blame = require("arena.grade.hunt").blame
local compile = require("arena.host").compile
local cases = require("arena.grade.hunt").stored
local finding = require("arena.grade.hunt").finding
local memory = require("arena.grade.hunt").memory
local probe = require("arena.grade.run").probe
local scenario = require("arena.scenario")
local schedule = require("arena.grade.hunt").schedule
local submission = require("arena.grade.intake").submission
local summary = require("arena.grade.hunt").tally
local with = require("arena.host").tables.with

---@class arena.grade.Options
---@field arguments string[]
---@field seed integer
---@field runs integer
---@field edition? arena.Edition
---@field bonus? boolean
---@field timeout? number
---@field exact? boolean
---@field valgrind? boolean
---@field lenient? boolean
---@field profile? string|arena.scenario.Profile
---@field cases? arena.grade.StoredCase[]

---@class arena.grade.Result
---@field submission string
---@field verdict "passed"|"error"|arena.grade.Verdict
---@field error? string Why it could not be graded.
---@field edition arena.Edition|"unknown"
---@field runs integer Numbered scripts or stored cases.
---@field failures arena.grade.Finding[]
---@field commands arena.grade.Row[]
---@field notes string[]
---@field warnings string[]
---@field passed_cases table<string, true> By path.
---@field reproduce? string

---What the search for wrong output leaves for the later stages.
---@class arena.grade.Sitting
---@field options arena.grade.Options
---@field result arena.grade.Result
---@field hunt arena.grade.Hunt
---@field progress arena.host.Progress
---@field always arena.scenario.Case[] For the memory checkers, whatever their share.

---@param sitting arena.grade.Sitting
local function try_generated(sitting)
  local options, hunt, edition = sitting.options, sitting.hunt, sitting.hunt.solution.edition
  local next_case = schedule.numbered(edition, options.seed, options.bonus, options.profile)
  for run = 1, options.runs do
    sitting.progress:show("script %d of %d", run, options.runs)
    local case, profile = next_case()
    local origin = ("script %d of seed %d"):format(run, options.seed)
    hunt:try(case, origin .. (profile and (" (%s profile)"):format(profile) or ""))
    sitting.result.runs = run
    if hunt:is_spent() then
      hunt.solution:note("after %d scripts the same faults kept coming: mend them to see more", run)
      break
    end
  end
  if options.profile then
    return
  end
  local numbered = #hunt.passed
  for _, case in
    ipairs(hunt:is_spent() and {} or schedule.long(edition, options.seed, options.bonus))
  do
    hunt:try(case, "a long script")
  end
  table.move(hunt.passed, numbered + 1, #hunt.passed, 1, sitting.always)
  for _, case in ipairs(schedule.corners(edition, options.bonus)) do
    hunt:try(case, "a script that fills its arena", true)
  end
end

---@param hunt arena.grade.Hunt
---@param failure arena.grade.Failure
---@param path string
local function follow_stored(hunt, failure, path)
  local solution, transcript = hunt.solution, failure.transcript
  local case, cause = nil, ("its .ref is not what the %s edition prints"):format(solution.edition)
  if not transcript.foreign then
    case, cause = scenario.parse(transcript.script, { edition = solution.edition })
  end
  local respelled = case and Transcript.of(case)
  local again = respelled and solution:judge(respelled, failure.verdict == "hang")
  if case and again then
    return hunt:follow(case, with(again, { original_lines = #transcript:lines() }), path)
  end
  local found = with(blame.at_face_value(failure), { origin = path })
  found.key = ("stored %s %s"):format(found.command, found.verdict)
  if not hunt:knows(found.key) then
    solution:note("%s is not shrunk: %s", path, cause or "it fails only as it is written")
    hunt:keep(found)
  end
end

---Runs every case, and then looks into those that fail, the shortest first.
---@param sitting arena.grade.Sitting
---@param stored arena.grade.StoredCase[]
local function try_stored(sitting, stored)
  local hunt, solution, failed = sitting.hunt, sitting.hunt.solution, {}
  for number, case in ipairs(stored) do
    sitting.progress:show("case %d of %d", number, #stored)
    local transcript = cases.transcript(case, solution)
    local failure, run = solution:judge(transcript)
    failure = failure and solution:confirm(failure)
    if failure then
      failed[#failed + 1] =
        { failure = failure, path = case.input, rank = #transcript.script * #stored + number }
    else
      sitting.result.passed_cases[case.input] = true
      solution:note_status(run, transcript)
      local options = { edition = solution.edition }
      hunt.passed[#hunt.passed + 1] = not transcript.foreign
          and scenario.parse(transcript.script, options)
        or nil
    end
  end
  table.sort(hunt.passed, function(a, b)
    return #a.steps < #b.steps
  end)
  table.sort(failed, function(a, b)
    return a.rank < b.rank
  end)
  for _, one in ipairs(failed) do
    if not hunt:is_spent() then
      follow_stored(hunt, one.failure, one.path)
    end
  end
  sitting.result.runs = #stored
end

---@param result arena.grade.Result
---@param prepared arena.grade.Prepared
---@param options arena.grade.Options
---@param progress arena.host.Progress
---@return table<string, true> tested
local function sit(result, prepared, options, progress)
  local solution, tested = Solution.new(assert(prepared.command), options), {}
  local hunt = Hunt.new(solution, progress)
  local sitting =
    { options = options, result = result, hunt = hunt, progress = progress, always = {} }
  local died = probe.first_answers(solution)
  if died then
    hunt:keep(with(died, { key = "died", origin = "the first script" }))
  elseif options.cases then
    try_stored(sitting, options.cases)
  else
    try_generated(sitting)
  end
  local faults = memory.check(hunt, prepared, sitting.always, options.valgrind)
  result.failures = summary.findings(solution, faults, prepared.roots)
  result.edition, result.notes = died and "unknown" or solution.edition, solution.notes
  for _, case in ipairs(hunt.passed) do
    summary.note_tested(arena.lines(scenario.render(case)), tested)
  end
  for _, found in ipairs(result.failures) do -- what comes before a fault's line was right
    summary.note_tested(
      table.move(arena.lines(found.script), 1, (found.cause or 0) - 1, 1, {}),
      tested
    )
  end
  return tested
end

local examine = {}

---@param path string
---@param cause? string Why it could not be graded.
---@return arena.grade.Result
function examine.blank(path, cause)
  return {
    submission = path,
    verdict = "error",
    error = cause,
    edition = "unknown",
    runs = 0,
    failures = {},
    commands = {},
    notes = {},
    warnings = {},
    passed_cases = {},
  }
end

---@param path string
---@param given arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
local function grade(path, given, scratch, progress)
  local result, prepared = examine.blank(path), submission.prepare(path, given.arguments, scratch)
  local options, tested = with(given, { bonus = given.bonus or prepared.bonus }), {}
  result.warnings = prepared.built and compile.warnings(prepared.built.log) or {}
  if prepared.command then
    tested = sit(result, prepared, options, progress)
  else
    result.failures[1], result.edition =
      finding.of_build(assert(prepared.built)), given.edition or "unknown"
  end
  result.commands = summary.rows(result.edition, options.bonus, result.failures, tested)
  local first = result.failures[1]
  result.verdict = first and not (first.corner and options.lenient) and first.verdict or "passed"
  return result
end

---Never raises: a submission that cannot be graded gets the verdict "error".
---@param path string
---@param options arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
function examine.submission(path, options, scratch, progress)
  local ok, result = pcall(grade, path, options, scratch, progress)
  return ok and result or examine.blank(path, tostring(result))
end

return examine
