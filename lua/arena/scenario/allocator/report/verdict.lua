-- Words the verdict on an allocator in C: as text, as plain fields, and as a program that shows a
-- failure.
local figures_of = require("arena.scenario.allocator.report.figures")
local files = require("arena.host").files
local notes = require("arena.scenario.allocator.report.notes")
local seeds = require("arena.scenario.engine").seeds
local tables = require("arena.host").tables
local text = require("arena.host").text
local trace_table = require("arena.scenario.allocator.report.traces")

local MOST_CALLS = 40
local UNWRITTEN = ". It passes where new memory holds zeros, and here that holds 0xBE, so the "
  .. "allocator reads memory that it never wrote"

---@class arena.scenario.Report
---@field subject arena.scenario.Native
---@field traits arena.scenario.Traits
---@field findings arena.scenario.NativeFinding[]
---@field figures arena.scenario.Figures
---@field traces? arena.scenario.TraceRow[] If those took the place of drawn scenarios.
---@field left_out? string[] The other files of their folders.
---@field histories arena.scenario.History[] Empty unless they were asked for.
local Report = {}
Report.__index = Report

---@param verdict arena.scenario.Verdict|arena.scenario.Report
---@param finding arena.scenario.NativeFinding
---@return string seen, arena.host.Line? place
local function what_was_seen(verdict, finding)
  local violation, size = finding.failure, finding.case.size
  local place = verdict.subject:place_of(violation.trouble and violation.trouble.frames)
  local seen = table.concat({
    violation.detail,
    place and (", at %s:%d in %s"):format(place.file, place.line, place.name) or "",
    size ~= verdict.traits.size and (", on a heap of %d bytes"):format(size) or "",
    finding.needs_junk and UNWRITTEN or "",
    finding.is_flaky and " (flaky: it did not fail the same way when run again)" or "",
    finding.is_cut_short and " (the time for shrinking ran out: fewer calls may do)" or "",
  })
  return text.inline(seen), place
end

---@param verdict arena.scenario.Verdict
---@param rows? arena.scenario.TraceRow[]
---@return arena.scenario.Figures
local function all_figures(verdict, rows)
  local figures = figures_of(verdict, verdict.subject.functions, verdict.subject.absent)
  local all = tables.joined(
    figures.notes,
    verdict.traces and notes.on_traces(verdict) or {},
    notes.on_the_build(verdict)
  )
  local ours = verdict.on_our_memory
  if ours then
    local first = ours.findings[1]
    table.insert(all, notes.on_our_memory(first.failure.law.name, (what_was_seen(ours, first))))
  end
  if verdict.at_other_length then
    table.insert(all, notes.at_other_length(verdict.at_other_length))
  end
  figures.notes = all
  return tables.with(figures, rows and trace_table.figures(rows) or {})
end

---@param verdict arena.scenario.Verdict
---@return arena.scenario.History[] histories Those of the shrunk failures first.
local function histories_of(verdict)
  local histories = {}
  local function add(history, name, fault)
    histories[#histories + 1] = history and tables.with(history, { name = name, fault = fault })
  end
  for number, finding in ipairs(verdict.findings) do
    local law = finding.failure.law
    local fault = finding.history and law.sentence .. ": " .. what_was_seen(verdict, finding)
    add(finding.history, ("failure %d: %s"):format(number, law.name), fault)
  end
  for _, result in ipairs(verdict.traces or {}) do
    add(result.history, result.trace.name)
  end
  if verdict.sample then
    add(verdict.sample.history, ("the scenario of seed %d"):format(verdict.sample.seed))
  end
  return histories
end

---@param verdict arena.scenario.Verdict
---@return arena.scenario.Report
function Report.new(verdict)
  local rows = verdict.traces and trace_table.rows(verdict.traces)
  return setmetatable({
    subject = verdict.subject,
    traits = verdict.traits,
    findings = verdict.findings,
    figures = all_figures(verdict, rows),
    traces = rows,
    left_out = verdict.given.left_out,
    histories = histories_of(verdict),
  }, Report)
end

---@param number integer
---@return string
function Report:tell_failure(number)
  local finding = self.findings[number]
  local violation, seen, place = finding.failure, what_was_seen(self, finding)
  local origin, calls =
    finding.seed and (" (seed %d)"):format(finding.seed) or "", assert(violation.lines)
  if finding.trace then
    local line = finding.line and ", line " .. finding.line or ""
    origin = (" (%s%s)"):format(text.inline(finding.trace), line)
  end
  local lines =
    { ("%d. %s: %s%s\n"):format(number, violation.law.name, violation.law.sentence, origin) }
  local skipped = math.max(0, #calls - MOST_CALLS)
  lines[#lines + 1] = skipped > 0 and ("    /* after %d more calls */"):format(skipped) or nil
  for i = skipped + 1, #calls do
    lines[#lines + 1] = "    " .. calls[i]
  end
  lines[#lines + 1] = "\n" .. seen
  lines[#lines + 1] = place and files.quote_line(place.file, place.line)
  return table.concat(lines, "\n") .. "\n"
end

---@return string
function Report:tell_failures()
  local count = #self.findings
  local parts = { ("FAILED: %d broken law%s\n"):format(count, count == 1 and "" or "s") }
  for number = 1, count do
    parts[number + 1] = self:tell_failure(number)
  end
  return table.concat(parts, "\n")
end

---@return string[] requests What no scenario asked of it.
function Report:untried()
  local never, has, untried = self.subject.convention.never, self.subject.functions, {}
  if self.traces then
    return { "any call that the traces do not make" }
  end
  untried[1] = (never.huge or self.traits.options.skipped.size) and "huge sizes" or nil
  untried[#untried + 1] = never.zero and "size 0" or nil
  untried[#untried + 1] = never.calloc and "calloc" or nil
  untried[#untried + 1] = never.null and "NULL as a block" or nil
  untried[#untried + 1] = has.realloc and "realloc to size 0" or nil
  untried[#untried + 1] = has.init and not self.traits.can_restart and "a second start" or nil
  return tables.joined(untried, { "threads" })
end

---@return table<string, any> setup How it was tested.
function Report:setup()
  local traits, paths = self.traits, {}
  for number, source in ipairs(self.subject.sources) do
    paths[number] = source.path
  end
  return {
    convention = self.subject.convention.name,
    files = paths,
    bits = 8 * traits.word,
    size = traits.pool and not traits.most_live and traits.pool.stop - traits.pool.start
      or traits.size,
    align = traits.align,
    largest = not self.traces and traits.largest or nil,
    skipped = tables.keys(traits.options.skipped),
    untried = self:untried(),
  }
end

---@return string[][]
function Report:setup_rows()
  local setup, heap = self:setup(), "a heap of %d bytes"
  if self.traits.most_live then
    heap = "at most %d bytes live"
  elseif self.traits.pool then
    heap = "a static array of %d bytes"
  end
  local sizes = (heap .. ", aligned to %d"):format(setup.size, setup.align)
  if setup.largest then
    sizes = ("%s; the largest request served was %d"):format(sizes, setup.largest)
  end
  return {
    { "  files", text.inline(table.concat(setup.files, ", ")) },
    { "  convention", ("%s, at %d bits"):format(self.subject.convention.title, setup.bits) },
    { "  sizes", sizes },
    setup.skipped[1] and { "  skipped laws", table.concat(setup.skipped, ", ") },
  }
end

---@return string
function Report:tell_pass()
  local figures, rows = self.figures, self:setup_rows()
  for _, name in ipairs(tables.keys(figures.counts)) do
    table.insert(rows, { "  " .. name, figures.counts[name] .. " calls" })
  end
  local merging = ({ [true] = "merged", [false] = "not always merged" })[figures.merges]
  rows = tables.joined(rows, {
    { "  refused", ("%.1f%% of the requests"):format(100 * figures.refused) },
    { "  peak of live bytes", ("%.0f%% of the heap used"):format(100 * figures.utilisation) },
    { "  freed neighbours", merging or "not seen" },
    { "  not tried", table.concat(self:untried(), ", ") },
    figures.absent[1] and { "  absent, so not tested", table.concat(figures.absent, ", ") },
  })
  local heading = ("PASSED: %d calls in %d scenarios\n\n"):format(figures.calls, figures.runs)
  return heading .. table.concat(text.columns(rows), "\n") .. "\n"
end

---@return string
function Report:tell_notes()
  local lines = {}
  for number, note in ipairs(self.figures.notes) do
    lines[number] = ("Note: %s.\n"):format(text.inline(note))
  end
  return (lines[1] and "\n" or "") .. table.concat(lines)
end

---@param verdict string
---@return integer
function Report:count_traces(verdict)
  local count = 0
  for _, row in ipairs(self.traces or {}) do
    count = count + (row.verdict == verdict and 1 or 0)
  end
  return count
end

---@return string verdict "passed", the first failure's law, "unreadable" if a trace was, or
---"skipped" if none was replayed.
function Report:verdict()
  local first = self.findings[1] and self.findings[1].failure
  if first then
    return first.law.name
  end
  if self:count_traces("unreadable") > 0 then
    return "unreadable"
  end
  return self.traces and self.figures.runs == 0 and "skipped" or "passed"
end

---@return string
function Report:tell_traces()
  local rows, figures, heading =
    self:setup_rows(), self.figures, "NO VERDICT: no trace was replayed\n"
  if self.findings[1] then
    heading = self:tell_failures()
  elseif self:verdict() == "unreadable" then
    local words = "NO VERDICT: %d of %d traces cannot be read. The others broke no law\n"
    heading = words:format(self:count_traces("unreadable"), #self.traces)
  elseif self.traits.must_serve and self:count_traces("refused") > 0 then
    local words = "NOT SERVED: the course's driver fails %d of %d traces, for a refused request\n"
    heading = words:format(self:count_traces("refused"), #self.traces)
  elseif figures.runs > 0 then
    local some = figures.runs < #self.traces and figures.runs .. " of " or ""
    local plural = #self.traces == 1 and "" or "s"
    heading = ("PASSED: %d calls in %s%d trace%s\n"):format(
      figures.calls,
      some,
      #self.traces,
      plural
    )
  end
  if self.left_out[1] then
    table.insert(rows, { "  not traces", text.inline(table.concat(self.left_out, ", ")) })
  end
  local setup = table.concat(text.columns(rows), "\n")
  return ("%s\n%s\n%s\n"):format(heading, trace_table.text(self.traces), setup)
end

---@return string
function Report:text()
  if self.traces then
    return self:tell_traces() .. self:tell_notes()
  elseif not self.findings[1] then
    return self:tell_pass() .. self:tell_notes()
  end
  local setup = table.concat(text.columns(self:setup_rows()), "\n")
  return ("%s\n%s\n%s"):format(self:tell_failures(), setup, self:tell_notes())
end

---@return string
function Report:for_a_spec()
  local seed, keeping = self.findings[1].seed or 1, self.findings[1].keeping
  local failures = self:tell_failures() .. (keeping and "\n" .. keeping or "")
  return failures .. "\nrepeat the first " .. seeds.how_to_repeat(seed)
end

---@param seen string
---@param violation arena.scenario.Violation
---@return string
local function explanation(seen, violation)
  return ("%s; the law is that %s"):format(seen, violation.law.sentence)
end

---@return table<string, any>
function Report:fields()
  local failures = {}
  for number, finding in ipairs(self.findings) do
    local violation, seen, place = finding.failure, what_was_seen(self, finding)
    failures[number] = {
      law = violation.law.name,
      calls = violation.lines,
      explanation = explanation(seen, violation),
      seed = finding.seed,
      trace = finding.trace,
      line = finding.line,
      size = finding.case.size,
      place = place and { file = place.file, line = place.line, ["function"] = place.name },
    }
  end
  local fields = tables.with(self.figures, self:setup())
  fields = tables.with(fields, { traces = self.traces, left_out = self.left_out })
  return tables.with(fields, { verdict = self:verdict(), failures = failures })
end

---A program that shows the first failure.
---@param path string Where it is to be saved.
---@return string source, string command That builds it.
function Report:program(path)
  local subject = self.findings[1].shown_by or self.subject
  local source, command = subject:program_for(self.findings[1], path)
  local violation, seen = self.findings[1].failure, what_was_seen(self, self.findings[1])
  local heading = "// %s.\n// Build it with: %s\n"
  for _, file in ipairs(subject.sources) do
    if file.input ~= file.path then
      heading = "// %s.\n// Save the sources as UTF-8, and build it with: %s\n"
    end
  end
  return heading:format(explanation(seen, violation), text.inline(command)) .. source, command
end

return Report
