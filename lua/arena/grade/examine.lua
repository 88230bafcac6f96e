-- Grades submissions from start to end. A result is plain data, which every report reads.
local Progress = require("arena.host").Progress
local Solution = require("arena.grade.run").Solution
local audit = require("arena.grade.audit")
local cases_of = require("arena.grade.run").cases
local compile = require("arena.host").compile
local hunting = require("arena.grade.hunt")
local probe = require("arena.grade.run").probe
local problem = require("arena.grade.intake").problem
local submission = require("arena.grade.intake").submission
local system = require("arena.host").system
local tables = require("arena.host").tables
local tally = require("arena.grade.tally")
local workers = require("arena.host").workers

local with = tables.with

local LONG_RUN = 1 -- seconds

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
---@field is_beside_others? boolean Other submissions are graded at the same time.
---@field tell_mark? fun(so_far: arena.grade.Result) Called before a long search for the reasons.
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

---One submission's grading.
---@class arena.grade.Sitting
---@field student arena.grade.Student
---@field prepared arena.grade.Prepared
---@field options arena.grade.Options
---@field hunt arena.grade.Hunt
---@field warnings string[]

---The classic course counts its bonus cases only with the file `bonus`.
---@param sitting arena.grade.Sitting
---@return arena.grade.StoredCase[] counted, table<string, arena.grade.Outcome> skipped
local function counted_cases(sitting)
  local solution, options = sitting.hunt.solution, sitting.options
  local skips = solution.edition == "classic" and sitting.prepared.lacks_bonus and not options.bonus
  local counted, skipped = {}, {}
  for _, case in ipairs(options.cases) do
    if skips and case.group:lower():find("bonus") then
      skipped[case.input] = { status = "skipped" }
      solution:note("the bonus cases are skipped, since there is no file named bonus")
    else
      table.insert(counted, case)
    end
  end
  return counted, skipped
end

---@param case_runs arena.grade.CaseRun[]
---@return boolean
local function is_long_to_explain(case_runs)
  for _, one in ipairs(case_runs) do
    if one.seen and (one.run.ending == "hang" or one.run.seconds > LONG_RUN) then
      return true
    end
  end
  return false
end

---All that the mark depends on. The budget has no say in it.
---@param sitting arena.grade.Sitting
---@return arena.grade.CaseRun[], table<string, arena.grade.Outcome>
local function mark(sitting)
  local hunt, options = sitting.hunt, sitting.options
  local counted, skipped = counted_cases(sitting)
  local case_runs = cases_of.run(hunt.solution, counted, options, hunt.progress)
  local outcomes = with(hunting.stored.outcomes(hunt.solution, case_runs), skipped)
  if options.audit then
    outcomes = audit.cases(hunt, counted, outcomes, options)
  end
  if options.tell_mark and is_long_to_explain(case_runs) then
    hunt.progress:clear()
    local so_far = { cases = outcomes, runs = #counted, warnings = sitting.warnings }
    options.tell_mark(result_of(sitting.student, so_far))
  end
  return case_runs, outcomes
end

---@param hunt arena.grade.Hunt
---@return boolean answers Whether it is worth trying more scripts.
local function greet(hunt)
  local died, is_silent = probe.first_answers(hunt.solution)
  if died then
    hunt:keep_first(died, is_silent)
  end
  return not died
end

---@param sitting arena.grade.Sitting
---@return table fields Of the result.
local function try_stored(sitting)
  local hunt, options = sitting.hunt, sitting.options
  local solution, answers = hunt.solution, true
  if not options.edition and not greet(hunt) then
    return { edition = "unknown", runs = 0, planned = 0 }
  end
  local case_runs, outcomes = mark(sitting)
  solution.deadline = system.now() + options.budget
  for _, one in ipairs(case_runs) do
    hunt:note_asked(one.transcript.script)
  end
  if options.edition then
    solution:in_time(function()
      answers = greet(hunt)
    end)
  end
  if answers then
    hunting.stored.explain(hunt, case_runs)
  end
  local cases = solution.is_slow and hunting.stored.as_slow(outcomes) or outcomes
  return { edition = solution.edition, runs = #case_runs, planned = #case_runs, cases = cases }
end

---@param sitting arena.grade.Sitting
---@return table fields Of the result.
---@return arena.grade.Pass[]? always To be run under the memory checkers, whatever their share.
local function try_drawn(sitting)
  local hunt, options = sitting.hunt, sitting.options
  local solution = hunt.solution
  if not greet(hunt) then
    return { edition = options.edition or "unknown", runs = 0, planned = options.runs }
  end
  local deck = hunting.schedule.deck(solution.edition, options, options.shelf)
  solution.deadline = system.now() + options.budget
  local runs, always = hunt:try_deck(deck, options.cores)
  return { edition = solution.edition, runs = runs, planned = options.runs }, always
end

---@param sitting arena.grade.Sitting
---@return table fields Of the result.
local function sit(sitting)
  local hunt, prepared, options = sitting.hunt, sitting.prepared, sitting.options
  local solution = hunt.solution
  local fields, always = (options.cases and try_stored or try_drawn)(sitting)
  solution.deadline = system.now() + options.budget / 2
  solution:in_time(hunt.review, hunt)
  if not options.cases then
    hunting.memory.check(hunt, prepared, always or {}, options)
  elseif not solution:in_time(hunting.memory.check, hunt, prepared, {}, options) then
    solution:note("the time for the memory checks ran out (see --budget)")
  end
  local failures = hunting.finding.all(hunt, hunt.faults, prepared.roots)
  return with(fields, {
    failures = failures,
    commands = tally.rows(fields.edition, options.bonus, failures, hunt),
    notes = tables.joined(prepared.notes, solution.notes),
  })
end

---@param built arena.grade.Build
---@param options arena.grade.Options
---@return table fields
local function unbuilt(built, options)
  local failures = { hunting.finding.of_build(built) }
  local rows = tally.rows(options.edition, options.bonus, failures)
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
  local warnings = prepared.built and compile.warnings(prepared.built.log) or {}
  local fields
  if prepared.command then
    fields = sit({
      student = student,
      prepared = prepared,
      options = options,
      hunt = hunting.Hunt.new(Solution.new(prepared.command, options), progress),
      warnings = warnings,
    })
  else
    fields = with(unbuilt(prepared.built, options), { notes = prepared.notes })
  end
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
      is_beside_others = is_class and options.cores > 1,
      tell_mark = not is_class and options.tell_mark,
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
