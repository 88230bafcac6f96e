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
  local seen = run.violation and run.violation.detail:gsub("^the last call ", "") or "gave NULL"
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
  settings.must_serve = settings.can_restart and not settings.is_size_fixed
  local replaying = { check = check, has = subject.functions, capacity = capacity }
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
    local law, waived = violation.law, check.settings.waived
    waived[law.name] = nil
    local name = ("failure %d: %s"):format(number, law.name)
    histories[number] = trace.history(check:play(finding.case, nil, true), name)
    histories[number].fault = ("%s: %s"):format(law.sentence, seen)
    waived[law.name] = true
  end
  return tables.joined(histories, report.histories or {})
end

---@param subject arena.scenario.Native
---@param options arena.scenario.ToolOptions
---@return arena.scenario.Report
local function report_on(subject, options)
  local own = subject.options
  local limits = { size = options.size or own.size, timeout = options.timeout or own.timeout }
  limits.skip = own.skip
  local settings = settings_of(with(options, limits), subject.convention)
  settings.align, settings.merges, settings.reuses = own.align, own.merges, own.merges
  settings.refuses_zero = subject.convention.refuses_zero
  settings.shrink_seconds = options.shrink_seconds or 5
  local idle = {}
  function settings.close()
    local driver = idle[system.process_id()]
    if driver then
      driver:close()
    end
  end
  local _ <close> = setmetatable({}, { __close = settings.close })
  local check = Check.new(function(for_run)
    return c.Backend.new(subject, idle, for_run)
  end, settings)
  rule_out_a_missing_start(check, subject)
  local report = (options.traces and replay_traces or draw_scenarios)(check, subject, options)
  report.histories = options.histories and with_failures(check, report) or nil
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
