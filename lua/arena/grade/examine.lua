-- Grades submissions from start to end. A result is plain data, which every report reads.
local Progress = require("arena.host").Progress
local Solution = require("arena.grade.run").Solution
local audit = require("arena.grade.audit")
local compile = require("arena.host").compile
local hunting = require("arena.grade.hunt")
local probe = require("arena.grade.run").probe
local problem = require("arena.grade.intake").problem
local submission = require("arena.grade.intake").submission
local system = require("arena.host").system
local tables = require("arena.host").tables
local workers = require("arena.host").workers

local with = tables.with

---@class arena.grade.Options
---@field arguments string[]
---@field seed integer
---@field runs integer
---@field cores integer
---@field edition? arena.Edition
---@field bonus? boolean
---@field timeout? number
---@field budget number Seconds for the search and the shrinking, and half that for memory checks.
---@field exact? boolean
---@field valgrind? boolean
---@field lenient? boolean
---@field profile? string|arena.scenario.Profile
---@field cases? arena.grade.StoredCase[]
---@field audit? "passed"|"all" Which of those also run under valgrind, for a deduction.
---@field needs_source? boolean For a deduction for warnings.
---@field shelf? string Where a class's workers keep the scripts for one another.

---What grading gives. `result_of` makes it, and nothing changes it.
---@class arena.grade.Result
---@field submission string
---@field student string
---@field id? string
---@field verdict "passed"|"error"|arena.grade.Verdict
---@field error? string Why it could not be graded.
---@field cause? string The same without its path.
---@field is_unmarked? boolean That is no fault of the student's.
---@field is_unbuilt? boolean
---@field edition arena.Edition|"unknown"
---@field runs integer Numbered scripts or stored cases.
---@field planned? integer How many of those there were to be.
---@field failures arena.grade.Finding[]
---@field commands arena.grade.Row[]
---@field notes string[]
---@field warnings string[]
---@field reproduce? string A command; the tool adds it to its own copy.
---@field cases table<string, arena.grade.Outcome> By path. One that is not there has failed.

---@param student arena.grade.Student
---@param fields table
---@param lenient? boolean
---@return arena.grade.Result
local function result_of(student, fields, lenient)
  local first = (fields.failures or {})[1]
  local verdict = first and not (first.corner and lenient) and first.verdict or "passed"
  return with({
    submission = student.submission,
    student = student.name,
    id = student.id,
    verdict = fields.error and "error" or verdict,
    edition = "unknown",
    runs = 0,
    failures = {},
    commands = {},
    notes = {},
    warnings = {},
    cases = {},
  }, fields)
end

---The classic course counts its bonus cases only with the file `bonus`.
---@param hunt arena.grade.Hunt
---@param prepared arena.grade.Prepared
---@param options arena.grade.Options
---@param marks_only? boolean
---@return integer runs, table<string, arena.grade.Outcome>
local function try_stored(hunt, prepared, options, marks_only)
  local skips = hunt.solution.edition == "classic" and prepared.lacks_bonus and not options.bonus
  local cases, skipped = {}, {}
  for _, case in ipairs(options.cases) do
    local is_skipped = skips and case.group:lower():find("bonus")
    cases[#cases + 1] = not is_skipped and case or nil
    skipped[case.input] = is_skipped and { status = "skipped" } or nil
  end
  if next(skipped) then
    hunt.solution:note("the bonus cases are skipped, since there is no file named bonus")
  end
  local outcomes = hunting.stored.try(hunt, cases, not marks_only and options.budget or nil)
  outcomes = options.audit and audit.cases(hunt, cases, outcomes, options) or outcomes
  return #cases, with(outcomes, skipped)
end

---@param prepared arena.grade.Prepared
---@param options arena.grade.Options
---@param progress arena.host.Progress
---@return table fields Of the result.
local function sit(prepared, options, progress)
  local solution = Solution.new(assert(prepared.command), options)
  local hunt, died, is_silent = hunting.Hunt.new(solution, progress), probe.first_answers(solution)
  local runs, always, cases = 0, {}, nil
  local is_known = not died or options.edition
  if died then
    hunt:keep_first(died, is_silent)
  end
  if options.cases and is_known then
    runs, cases = try_stored(hunt, prepared, options, died ~= nil)
  elseif not died then
    local deck = hunting.schedule.deck(solution.edition, options, options.shelf)
    solution.deadline = system.now() + options.budget
    runs, always = hunt:try_deck(deck, options.cores)
  end
  solution.deadline = system.now() + options.budget / 2
  local faults = hunting.memory.check(hunt, prepared, always, options)
  local failures = hunting.finding.all(hunt, faults, prepared.roots)
  local edition = is_known and solution.edition or "unknown"
  return {
    edition = edition,
    runs = runs,
    planned = options.cases and runs or options.runs,
    failures = failures,
    commands = hunting.tally.rows(edition, options.bonus, failures, hunt),
    notes = tables.joined(prepared.notes, solution.notes),
    cases = cases,
  }
end

---@param built arena.grade.Build
---@param options arena.grade.Options
---@return table fields
local function unbuilt(built, options)
  local failures = { hunting.finding.of_build(built) }
  local rows = hunting.tally.rows(options.edition, options.bonus, failures)
  return { edition = options.edition, failures = failures, commands = rows, is_unbuilt = true }
end

---@param student arena.grade.Student
---@param given arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
local function grade(student, given, scratch, progress)
  local prepared = submission.prepare(student, given.arguments, scratch, given.cores)
  if given.needs_source and not prepared.built then
    error(
      ("no mark is given, since --deduct warnings needs the source of %s"):format(
        student.submission
      ),
      0
    )
  end
  local options = with(given, { bonus = given.bonus or prepared.bonus })
  local fields = prepared.command and sit(prepared, options, progress)
    or unbuilt(prepared.built, options)
  local warnings = prepared.built and compile.warnings(prepared.built.log)
  return result_of(student, with(fields, { warnings = warnings }), options.lenient)
end

---@param student arena.grade.Student
---@param raised any Why it could not be graded.
---@return arena.grade.Result
local function ungraded(student, raised)
  local message, cause = problem.describe(raised, student.submission)
  local is_refused = type(raised) == "table" and raised.kind == "refusal"
  return result_of(student, { error = message, cause = cause, is_unmarked = not is_refused })
end

---Never raises: a submission that cannot be graded gets the verdict "error".
---@param student arena.grade.Student
---@param options arena.grade.Options
---@param scratch? string
---@param progress arena.host.Progress
---@return arena.grade.Result
local function examine_one(student, options, scratch, progress)
  local ok, result = pcall(grade, student, options, scratch, progress)
  return ok and result or ungraded(student, result)
end

---@param students arena.grade.Student[]
---@param options arena.grade.Options
---@return arena.grade.Result[]
return function(students, options)
  local progress <close> = Progress.new()
  if options.audit then
    audit.demand_valgrind()
  end
  if not students[2] and submission.is_program(students[1]) then
    return { examine_one(students[1], options, nil, progress) }
  end
  local results, count, is_class = {}, 0, students[2] ~= nil
  local function work(number, scratch)
    local own_progress <close> = Progress.new(is_class)
    local share = {
      cores = math.max(1, options.cores // #students),
      shelf = is_class and scratch:match("^(.*)/"),
    }
    return examine_one(students[number], with(options, share), scratch, own_progress)
  end
  local function done(number, result)
    results[number], count =
      result or ungraded(students[number], "its grading was killed"), count + 1
    if is_class then
      progress:show("graded %d of %d", count, #students)
    end
  end
  workers.run({ count = #students, at_once = options.cores, work = work, done = done })
  return results
end
