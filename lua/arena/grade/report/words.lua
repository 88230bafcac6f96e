-- Tells a result as text.
local arena = require("arena")
local marks = require("arena.grade.report.marks")
local text = require("arena.host").text

local MOST_LISTED = 20

local report = {}

local HEADLINES = {
  wrong = "wrong output",
  crash = "a crash",
  hang = "a hang",
  slow = "too slow",
  flood = "too much output",
  memory = "a memory error",
  leak = "a leak",
  build = "it does not build",
}

report.CORNERS = "A corner is a SHOW on an arena with no free byte. The course's reference program"
  .. " defines its\noutput, but no stored case asks for it. With --lenient, corners do not fail."

---@param found arena.grade.Finding
---@return string
function report.headline(found)
  local command = found.command ~= "" and found.command .. ": " or ""
  return command .. HEADLINES[found.verdict] .. (found.corner and ", in a corner" or "")
end

---@param row arena.grade.Row
---@return string
function report.status(row)
  local numbers = table.concat(row.failures, ", ")
  if row.status == "suspect" then
    return ("a suspect (%s)"):format(numbers)
  elseif row.failures[1] then
    return ("%s (%s)"):format(row.status == "corner" and "wrong in a corner" or row.status, numbers)
  end
  return row.status
    .. (row.calls > 0 and (" in %d call%s"):format(row.calls, row.calls == 1 and "" or "s") or "")
end

---vmchecker takes the mark from any line like the report's last, and a program can print one.
---@param words string
---@return string
local function defused(words)
  return (words:gsub("Total:", "Total\\x3A"))
end

---@param into string[]
---@param lines string[]
---@param indent? string
local function append(into, lines, indent)
  for _, line in ipairs(lines) do
    into[#into + 1] = (indent or "") .. line
  end
end

---@param lines string[]
---@param what string
---@return string[]
local function abridged(lines, what)
  local shown = table.move(lines, 1, MOST_LISTED, 1, {})
  shown[#shown + 1] = lines[MOST_LISTED + 1] and ("(%d %s in all)"):format(#lines, what)
  return shown
end

---Lists the script, or of a long one the part around the fault.
---@param found arena.grade.Finding
---@param script string[]
---@return string[]
local function listing(found, script)
  local last, lines = math.min(#script, math.max(MOST_LISTED, (found.line or 0) + 1)), {}
  for number = math.max(1, last - MOST_LISTED + 1), last do
    local mark = number == found.cause and ">" or " "
    lines[#lines + 1] = ("%s %3d  %s"):format(mark, number, text.printable(script[number]))
  end
  lines[#lines + 1] = #lines < #script and ("       (%d lines in all)"):format(#script) or nil
  return lines
end

---Spaces two rows of a DUMP alike, since the white space in them does not count.
---@param expected string
---@param actual string
---@return string expected, string actual
local function lined_up(expected, actual)
  local digits = actual:gsub("%s", "")
  if #digits == #expected:gsub("%s", "") then
    local each = digits:gmatch(".")
    return expected, (expected:gsub("%S", function()
      return each()
    end))
  end
  local others, upper, lower = actual:gmatch("%S+"), {}, {}
  for word, gap in expected:gmatch("(%S+)(%s*)") do
    local other = others() or ""
    local width = math.max(#word, #other)
    table.insert(upper, word .. (" "):rep(width - #word) .. gap)
    table.insert(lower, other .. (" "):rep(width - #other) .. gap)
  end
  for surplus in others do
    table.insert(lower, surplus .. " ")
  end
  return table.concat(upper), table.concat(lower)
end

---The first lines that differ, fit to be shown one under the other.
---@param found arena.grade.Finding
---@return string? expected, string actual
function report.pair(found)
  if not found.expected and not found.actual then
    return nil, ""
  end
  local expected = text.printable(found.expected or "(nothing more)")
  local actual =
    text.printable(found.actual or (found.has_ended and "(nothing more)" or "(nothing)"))
  if found.bytes[1] and found.expected and found.actual then
    return lined_up(expected, actual)
  end
  return expected, actual
end

---What went wrong, without the script.
---@param found arena.grade.Finding
---@return string[]
function report.account(found)
  local lines, script = {}, arena.lines(found.script)
  local culprit = found.cause
    and ("Line %d, %s,"):format(found.cause, text.printable(script[found.cause]))
  if culprit and found.verdict == "wrong" and found.line ~= found.cause then
    lines[1] = culprit .. " leaves wrong bytes, which the DUMP shows."
  elseif culprit and found.verdict == "wrong" then
    lines[1] = culprit .. " is the first whose output differs."
  end
  local expected, actual = report.pair(found)
  if expected then
    append(lines, { "expected: " .. expected, "actual:   " .. actual }, "  ")
  end
  local is_in_log = found.verdict == "build"
    and table.concat(found.details, "\n"):find(found.explanation, 1, true)
  lines[#lines + 1] = not is_in_log and found.explanation or nil
  append(lines, found.details)
  return lines
end

---@param found arena.grade.Finding
---@return string[]
function report.finding(found)
  local lines, script = {}, arena.lines(found.script)
  if script[1] then
    local shrunk = #script < (found.original_lines or 0)
        and (". Shrunk from %d lines to %d"):format(found.original_lines, #script)
      or ""
    lines = { ("On %s%s:"):format(text.inline(found.origin or "a script"), shrunk), "" }
    append(lines, listing(found, script))
    lines[#lines + 1] = ""
  end
  append(lines, report.account(found))
  return lines
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string
function report.verdict(result, scheme)
  local edition = result.edition == "unknown" and "" or (", %s edition"):format(result.edition)
  local count, what = #result.failures, scheme.cases and "cases" or "scripts"
  if result.error then
    return "NOT GRADED: " .. text.inline(result.error)
  elseif result.verdict == "passed" and count == 0 then
    return ("PASSED%s: %d of %d %s"):format(edition, result.runs, result.planned, what)
  elseif result.verdict == "passed" then
    return ("PASSED%s, but for %d corner%s"):format(edition, count, count == 1 and "" or "s")
  end
  return ("FAILED%s: %d fault%s"):format(edition, count, count == 1 and "" or "s")
end

---@param lines string[]
---@param result arena.grade.Result
local function add_failures(lines, result)
  local rows, told_of_corners = {}, false
  for number, row in ipairs(result.is_unbuilt and {} or result.commands) do
    rows[number] = { row.name, report.status(row) }
  end
  lines[#lines + 1] = rows[1] and ""
  append(lines, text.columns(rows), "  ")
  for number, found in ipairs(result.failures) do
    if found.corner and not told_of_corners then
      lines[#lines + 1], told_of_corners = "\n" .. report.CORNERS, true
    end
    lines[#lines + 1] = ("\n%d. %s"):format(number, report.headline(found))
    append(lines, report.finding(found))
  end
  lines[#lines + 1] = result.reproduce and "\nTo reproduce: " .. result.reproduce
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string[] lines For those that took points off.
function report.deductions(result, scheme)
  local lines = {}
  for _, taken in ipairs(marks.of(result, scheme).deductions) do
    if taken.points > 0 then
      local line = "less %s for %s: %s"
      table.insert(lines, line:format(marks.spell(taken.points), taken.name, defused(taken.reason)))
    end
  end
  return lines
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string[] lines With points, the last has the total.
function report.marks(result, scheme)
  local mark, rows = marks.of(result, scheme), {}
  for number, group in ipairs(mark.groups) do
    local passes = group.skipped > 0 and "skipped" or ("%d of %d"):format(group.passed, group.count)
    rows[number] =
      { text.inline(group.name), passes, scheme.points and marks.spell(group.points) .. " points" }
  end
  local lines = text.columns(rows)
  append(lines, report.deductions(result, scheme))
  lines[#lines + 1] = scheme.points and "Total: " .. marks.spell(mark.total)
  return lines
end

---For one who would otherwise wait for the reasons in silence.
---@param so_far arena.grade.Result
---@param scheme arena.grade.Scheme
---@param budget number
---@return string
function report.early_mark(so_far, scheme, budget)
  local passed = so_far.runs - #marks.failed_cases(so_far, scheme)
  local line = ("arena: %d of %d cases passed"):format(passed, so_far.runs)
  if scheme.points then
    local total, full = marks.of(so_far, scheme).total, marks.full(scheme)
    line = ("%s, for %s of %s points"):format(line, marks.spell(total), marks.spell(full))
  end
  return ("%s. Looking for the reasons, for up to %g s (see --budget)\n"):format(line, budget)
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string
function report.text(result, scheme)
  local lines, failed = {}, marks.failed_cases(result, scheme)
  if failed[1] and result.runs > 0 then
    lines[1] = ("%d of %d cases failed:"):format(#failed, result.runs)
    append(lines, abridged(failed, "cases"), "  ")
    lines[#lines + 1] = ""
  end
  lines[#lines + 1] = report.verdict(result, scheme)
  if result.failures[1] then
    add_failures(lines, result)
  end
  if result.warnings[1] and not result.is_unbuilt then
    lines[#lines + 1] = (scheme.deduct or {}).warnings and "\nThe compiler warns:"
      or "\nThe compiler warns, which is no failure here:"
    append(lines, abridged(result.warnings, "warnings"), "  ")
  end
  for _, note in ipairs(result.notes) do
    lines[#lines + 1] = ("Note: %s."):format(text.inline(note))
  end
  return defused(table.concat(lines, "\n"))
    .. "\n"
    .. (scheme.cases and "\n" .. table.concat(report.marks(result, scheme), "\n") .. "\n" or "")
end

return report
