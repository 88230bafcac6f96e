-- Grades one submission from start to end. The result is plain data, which every report reads.
local Solution = require("arena.grade.run").Solution
local compile = require("arena.host").compile
local hunting = require("arena.grade.hunt")
local probe = require("arena.grade.run").probe
local submission = require("arena.grade.intake").submission
local tables = require("arena.host").tables

local with = tables.with

---@class arena.grade.Options
---@field arguments string[]
---@field seed integer
---@field runs integer
---@field cores integer For one submission.
---@field edition? arena.Edition
---@field bonus? boolean
---@field timeout? number
---@field exact? boolean
---@field valgrind? boolean
---@field lenient? boolean
---@field profile? string|arena.scenario.Profile
---@field cases? arena.grade.StoredCase[]
---@field shelf? string Where a class's workers keep the scripts for one another.

---What grading gives. `result_of` makes it, and nothing changes it.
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

---@param path string
---@param fields table
---@param lenient? boolean
---@return arena.grade.Result
local function result_of(path, fields, lenient)
  local first = (fields.failures or {})[1]
  local verdict = first and not (first.corner and lenient) and first.verdict or "passed"
  return with({
    submission = path,
    verdict = fields.error and "error" or verdict,
    edition = "unknown",
    runs = 0,
    failures = {},
    commands = {},
    notes = {},
    warnings = {},
    passed_cases = {},
  }, fields)
end

---@param prepared arena.grade.Prepared
---@param options arena.grade.Options
---@param progress arena.host.Progress
---@return table fields Of the result.
local function sit(prepared, options, progress)
  local solution = Solution.new(assert(prepared.command), options)
  local hunt, died = hunting.Hunt.new(solution, progress), probe.first_answers(solution)
  local runs, always, passed_cases = 0, {}, nil
  if died then
    hunt:keep(
      with(hunting.identify.plainly({ seen = died }, "died"), { origin = "the first script" })
    )
  elseif options.cases then
    runs, passed_cases = #options.cases, hunting.stored.try(hunt, options.cases)
  else
    local deck = hunting.schedule.deck(solution.edition, options, options.shelf)
    runs, always = hunt:try_deck(deck, options.cores)
  end
  local faults = hunting.memory.check(hunt, prepared, always, options)
  local failures = hunting.finding.all(hunt, faults, prepared.roots)
  local edition = died and "unknown" or solution.edition
  return {
    edition = edition,
    runs = runs,
    failures = failures,
    commands = hunting.tally.rows(edition, options.bonus, failures, hunt),
    notes = tables.joined(prepared.notes, solution.notes),
    passed_cases = passed_cases,
  }
end

---@param built arena.grade.Build
---@param options arena.grade.Options
---@return table fields
local function unbuilt(built, options)
  local failures = { hunting.finding.of_build(built) }
  local rows = hunting.tally.rows(options.edition, options.bonus, failures)
  return { edition = options.edition, failures = failures, commands = rows }
end

---@param path string
---@param given arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
local function grade(path, given, scratch, progress)
  local prepared = submission.prepare(path, given.arguments, scratch, given.cores)
  local options = with(given, { bonus = given.bonus or prepared.bonus })
  local fields = prepared.command and sit(prepared, options, progress)
    or unbuilt(prepared.built, options)
  local warnings = prepared.built and compile.warnings(prepared.built.log)
  return result_of(path, with(fields, { warnings = warnings }), options.lenient)
end

local examine = {}

---@param path string
---@param cause string Why it could not be graded.
---@return arena.grade.Result
function examine.refused(path, cause)
  return result_of(path, { error = cause })
end

---Never raises: a submission that cannot be graded gets the verdict "error".
---@param path string
---@param options arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
function examine.submission(path, options, scratch, progress)
  local ok, result = pcall(grade, path, options, scratch, progress)
  return ok and result or examine.refused(path, tostring(result))
end

return examine
