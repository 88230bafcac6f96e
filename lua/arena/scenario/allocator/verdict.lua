-- Comes to a verdict on an allocator in C, by drawn scenarios or by traces. Where the fault may be
-- ours, it raises instead, with what the user should give or install.
local Check = require("arena.scenario.allocator.check")
local Report = require("arena.scenario.allocator.report")
local c = require("arena.scenario.allocator.c")
local cases = require("arena.scenario.allocator.cases")
local coverage = require("arena.scenario.allocator.coverage")
local schedule = require("arena.scenario.allocator.schedule")
local seeds = require("arena.scenario.engine").seeds
local settings_of = require("arena.scenario.allocator.settings")
local system = require("arena.host").system
local tables = require("arena.host").tables
local trace = require("arena.scenario.allocator.trace")

local with = tables.with

-- After this time a slow allocator gets only the start of each scenario.
local LEAST_SECONDS, SECONDS_FOR_EACH_RUN = 10, 0.1
local LONG_SEED = 7 -- its scenario is the one that a picture of a pass shows
local MOST_LIVE_IN_A_TRACE = 256 << 20
local IN_PAGES = "`heap` counts the pages that blocks lay in. The course's driver counts those "
  .. "that are mapped, so its utilisation differs"
local OPTIMISED = "its Makefile says %s, and it was built unoptimised. If the course's driver "
  .. "passes it, look for a variable that is never set, and try -- %s"
local STUB = "%s only returns NULL, so it was not tested. That fails a course that asks for it"
local NOT_OURS_TO_SIZE = "no smallest heap was sought, since the allocator finds its own memory, "
  .. "which is not ours to size; `heap` is what it took"

---Raises if the allocator fails at once, and has a function that nobody called to start it.
---@param check arena.scenario.Check
---@param subject arena.scenario.Native
local function rule_out_a_missing_start(check, subject)
  local advice = subject:advice_on_starting()
  local run = advice and check:play(cases.asking(check.settings.size, 1))
  if not run or run.named[1] then
    return
  end
  local violation, seen = run.violation, "gave NULL"
  local place = violation and subject:place_of(violation.trouble and violation.trouble.frames)
  if violation then
    seen = violation.detail:gsub("^the last call ", "")
  end
  if place then
    seen = ("%s, at %s:%d in %s"):format(seen, place.file, place.line, place.name)
  end
  local text = "no verdict: its very first call, %s(1), %s.\n%s"
  error(text:format(subject.functions.alloc, seen, advice), 0)
end

---@class arena.scenario.ToolOptions: arena.scenario.CheckOptions
---@field traces? arena.scenario.TraceFile[] To replay instead of drawn scenarios.
---@field left_out? string[]
---@field smallest? boolean
---@field histories? boolean

---@param check arena.scenario.Check
---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Report
local function draw_scenarios(check, subject, options)
  local settings, runs = check.settings, select(2, seeds.range(options))
  settings.late_at = system.now() + LEAST_SECONDS + runs * SECONDS_FOR_EACH_RUN
  local scale = schedule.try_all(check, subject.convention, runs)
  if not check.findings[1] and settings.largest == 0 then
    error("no verdict: it served no request, and the law that this breaks is skipped", 0)
  end
  local figures = coverage.figures(check.tally, runs, subject.functions, subject.absent)
  local report = Report.new(subject, check.findings, figures, settings)
  if options.histories and not check.findings[1] then
    local name = ("the scenario of seed %d"):format(LONG_SEED)
    report.histories = { trace.history(check:play(cases.seeded(settings, scale, LONG_SEED)), name) }
  end
  return report
end

---@param check arena.scenario.Check
---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Replaying
local function prepare_replay(check, subject, options)
  local settings, convention = check.settings, subject.convention
  if not settings.is_size_fixed then
    settings.size = convention.size_for_traces or settings.size
  end
  local capacity = schedule.locate(check, convention)
  local is_ours = not settings.pool and not settings.most_live
  if not is_ours and not settings.is_size_fixed then
    settings.size = convention.most_break or MOST_LIVE_IN_A_TRACE
  end
  if settings.most_live or check:play(cases.asking(settings.size, capacity + 1)).tally.peak > 0 then
    capacity, settings.most_live = settings.size, not is_ours and settings.size or nil
  end
  settings.largest = capacity
  settings.must_serve = subject.assumed.restart ~= nil and not settings.is_size_fixed
  local replaying = { check = check, has = subject.functions, capacity = capacity }
  replaying.takes_null = convention.takes_null or not convention.never.null
  replaying.finds_smallest = options.smallest and is_ours or false
  replaying.may_grow = replaying.finds_smallest and not (settings.is_size_fixed or convention.size)
  replaying.histories = options.histories and {} or nil
  function replaying.racer(steps)
    return c.Backend.racer(check.open --[[@as function]], settings, steps)
  end
  return replaying
end

---@param check arena.scenario.Check
---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Report
local function replay_traces(check, subject, options)
  local replaying = prepare_replay(check, subject, options)
  local rows, notes, runs = trace.replay(replaying, options.traces)
  local figures = coverage.figures(check.tally, runs, subject.functions, subject.absent)
  figures.notes = tables.joined(figures.notes, notes)
  figures.utilisation, figures.calls = trace.table.mean(rows, "utilisation") or 0, 0
  for _, row in ipairs(rows) do
    figures.calls = figures.calls + (row.verdict ~= "skipped" and row.calls or 0)
  end
  if subject.is_on_course_memory and subject.memory == "own" then
    table.insert(figures.notes, IN_PAGES)
  end
  if options.smallest and not replaying.finds_smallest then
    table.insert(figures.notes, NOT_OURS_TO_SIZE)
  end
  local report = Report.new(subject, check.findings, figures, check.settings)
  report.traces, report.left_out, report.histories = rows, options.left_out, replaying.histories
  return report
end

---@param check arena.scenario.Check
---@param report arena.scenario.Report
---@return arena.scenario.History[] histories Of the shrunk failures, and then those that it has.
local function with_failures(check, report)
  local histories = {}
  for number, finding in ipairs(report.findings) do
    local seen, violation = report:what_was_seen(finding)
    local law = violation.law
    local name = ("failure %d: %s"):format(number, law.name)
    histories[number] = trace.history(check:replay(finding), name)
    histories[number].fault = ("%s: %s"):format(law.sentence, seen)
  end
  return tables.joined(histories, report.histories or {})
end

---@param subject arena.scenario.Native
---@param settings arena.scenario.Settings It learns how to end the idle driver.
---@return arena.scenario.Check, table closer
local function open_check(subject, settings)
  local idle = {}
  function settings.close()
    local driver = idle[system.process_id()]
    if driver then
      driver:close()
    end
  end
  local check = Check.new(function(for_run)
    return c.Backend.new(subject, idle, for_run)
  end, settings)
  return check, setmetatable({}, { __close = settings.close })
end

---Our memory is harsher than a course's: it has junk, and inaccessible pages around it.
---@param check arena.scenario.Check
---@param report arena.scenario.Report It learns what each finding needs.
---@return arena.scenario.Native? variant On the course's memory, if a finding does not hold there.
local function try_on_other_memory(check, report)
  local subject = report.subject
  for _, finding in ipairs(subject:gets_junk() and report.findings or {}) do
    local on_zeros = check:replay(finding, { has_no_junk = true })
    report.needs_junk[finding] = not finding.is_flaky and not on_zeros.violation
  end
  local variant = report.findings[1] and check.settings.keeps_size and subject:on_course_memory()
  if not variant then
    return nil
  end
  local other, _ <close> = open_check(variant, with(check.settings, { keep = false }))
  for _, finding in ipairs(report.findings) do
    local seen = other:replay(finding).violation
    local first = finding.failure --[[@as arena.scenario.Violation]]
    if seen and seen.law.name == first.law.name then
      report.shown_by[finding] = variant
    elseif not report.needs_junk[finding] and not finding.is_flaky then
      return variant
    end
  end
end

---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Report
local function report_on(subject, options)
  local own, convention = subject.options, subject.convention
  local limits = { size = options.size or own.size, timeout = options.timeout or own.timeout }
  limits.skip = own.skip
  local settings = settings_of(with(options, limits), convention)
  settings.align, settings.merges, settings.reuses = own.align, own.merges, own.merges
  settings.refuses_zero = convention.refuses_zero
  settings.shrink_seconds = options.shrink_seconds or 5
  settings.keeps_size = not limits.size and subject:has_a_course_memlib()
  if subject.stubs.realloc and not options.traces then
    local absent = tables.joined(subject.absent, { subject.functions.realloc })
    local functions = with(subject.functions, { realloc = false })
    subject = subject:with({ functions = functions, absent = absent })
  end
  local check, _ <close> = open_check(subject, settings)
  rule_out_a_missing_start(check, subject)
  local report = (options.traces and replay_traces or draw_scenarios)(check, subject, options)
  local variant = try_on_other_memory(check, report)
  if variant then
    local other = report_on(variant, options)
    local note = "this is on the course's own memlib.c. On ours, which lies between inaccessible "
      .. "pages, it breaks `%s`: %s"
    local seen = report:what_was_seen(report.findings[1])
    table.insert(other.figures.notes, note:format(report:verdict(), seen))
    return other
  end
  report.histories = options.histories and with_failures(check, report) or nil
  if subject.stubs.realloc and not options.traces then
    table.insert(report.figures.notes, STUB:format(convention.functions.realloc))
  end
  local level = report.findings[1] and subject:unused_optimisation()
  if level then
    table.insert(report.figures.notes, OPTIMISED:format(level, level))
  end
  if subject.rivals[1] then
    local note = "only %s was tested, and not the other allocators in %s"
    local rivals = table.concat(subject.rivals, ", ")
    table.insert(report.figures.notes, note:format(subject.root.path, rivals))
  end
  return report
end

---@param report arena.scenario.Report
---@param other arena.scenario.Report At the other word length, where the outcome differs.
---@return arena.scenario.Report report
local function noting(report, other)
  local note = "at %d bits it %s. If your course builds it so, give -m%d to the compiler"
  local bits, outcome = 8 * other.settings.word, "passes"
  if other.findings[1] then
    outcome = ("breaks `%s`"):format(other:verdict())
  end
  table.insert(report.figures.notes, note:format(bits, outcome, bits))
  return report
end

---A lab may be meant for either word length. Its Makefile decides, and without one it is accused
---only if it fails at both.
---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Report
return function(subject, options)
  local report = report_on(subject, options)
  local has_failed = report.findings[1] ~= nil
  if has_failed and subject.doubt then
    error("no verdict: " .. subject.doubt, 0)
  end
  local wants_both = has_failed or (subject.may_be_portable and not options.traces)
  local twin = wants_both and subject:twin()
  local second = twin and report_on(twin, with(options, { shrink_seconds = 0, keep = false }))
  if not second or (second.findings[1] ~= nil) == has_failed then
    return report
  elseif subject.has_makefile then
    return noting(report, second)
  end
  return noting(second, report)
end
