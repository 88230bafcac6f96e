-- Results for other programs: JSON, JUnit XML and Gradescope.
local json = require("arena.host").json
local marks = require("arena.grade.report.marks")
local report = require("arena.grade.report.words")
local text = require("arena.host").text

local formats = {}

local PUBLIC = {
  "script",
  "explanation",
  "line",
  "cause",
  "expected",
  "actual",
  "signal",
  "status",
  "place",
  "stack",
  "conditions",
  "varies",
}

---@param found arena.grade.Finding
---@param fields table<string, any>
---@return table<string, any> fields
local function add_finding(found, fields)
  for _, name in ipairs(PUBLIC) do
    fields[name] = found[name]
  end
  return fields
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return table<string, any>
function formats.fields(result, scheme)
  local mark = marks.of(result, scheme)
  local fields = {
    submission = result.submission,
    student = result.student,
    id = result.id,
    verdict = result.verdict,
    edition = result.edition,
    runs = result.runs,
    notes = result.notes,
    warnings = result.warnings,
    failures = {},
    commands = result.commands,
    explanation = result.error,
    failed_cases = scheme.cases and marks.failed_cases(result, scheme),
    total = scheme.points and not result.is_unmarked and mark.total or nil,
    deductions = scheme.deduct and mark.deductions,
  }
  for number, found in ipairs(result.failures) do
    fields.failures[number] = add_finding(
      found,
      { verdict = found.verdict, command = found.command, corner = found.corner }
    )
  end
  if result.failures[1] and result.verdict ~= "passed" then
    add_finding(result.failures[1], fields).reproduce = result.reproduce
  end
  return fields
end

---@class arena.grade.Check
---@field name string
---@field status "passed"|"failed"|"skipped"|"error"
---@field worth number
---@field is_earned? boolean Though it is skipped.
---@field output? string

---@param found arena.grade.Finding
---@return string
local function told(found)
  return report.headline(found) .. "\n" .. table.concat(report.finding(found), "\n")
end

---@param result arena.grade.Result
---@param numbers integer[]
---@return string
local function failures_text(result, numbers)
  local parts = {}
  for i, number in ipairs(numbers) do
    parts[i] = told(result.failures[number])
  end
  return table.concat(parts, "\n\n")
end

---@param result arena.grade.Result
---@param row arena.grade.Row
---@return arena.grade.Check
local function check_of_command(result, row)
  local is_faulty = row.status == "wrong" or (row.status == "corner" and result.verdict ~= "passed")
  local is_open = row.status == "suspect" or row.status == "partly tested"
  return {
    name = row.name,
    status = is_faulty and "failed"
      or (is_open or row.status:find("^not")) and "skipped"
      or "passed",
    worth = row.status == "not tried" and 0 or 1,
    is_earned = is_open,
    output = is_faulty and failures_text(result, row.failures) or report.status(row),
  }
end

---Each stored case, or else each command. The last check fails whenever the verdict does.
---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return arena.grade.Check[]
local function checks_of(result, scheme)
  local checks = {}
  for number, case in ipairs(scheme.cases or {}) do
    local outcome, worth =
      marks.outcome(result, case), scheme.points and marks.worth(case, scheme) or 1
    checks[number] = {
      name = case.name,
      status = outcome.status,
      worth = outcome.status == "skipped" and 0 or worth,
      output = outcome.status == "skipped" and "there is no file named bonus"
        or outcome.finding and told(outcome.finding)
        or result.error,
    }
  end
  for number, row in ipairs(scheme.cases and {} or result.commands) do
    checks[number] = check_of_command(result, row)
  end
  local status = (result.verdict == "passed" or result.verdict == "error") and result.verdict
    or "failed"
  checks[#checks + 1] =
    { name = "verdict", status = status, worth = 0, output = report.text(result, scheme) }
  return checks
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string
function formats.gradescope(result, scheme)
  local tests, total = {}, 0
  for number, check in ipairs(checks_of(result, scheme)) do
    local score = (check.status == "passed" or check.is_earned) and check.worth or 0
    tests[number] = {
      name = check.name,
      score = score,
      max_score = check.worth,
      status = ({ passed = "passed", failed = "failed", error = "failed" })[check.status],
      output = check.output and text.clean(check.output),
      output_format = "text",
    }
    total = total + score
  end
  local mark = marks.of(result, scheme)
  for _, taken in ipairs(mark.deductions) do
    tests[#tests + 1] = taken.reason
      and {
        name = "deduction: " .. taken.name,
        score = 0 - taken.points,
        max_score = 0,
        status = "failed",
        output = text.clean(taken.reason),
        output_format = "text",
      }
  end
  return json({ score = scheme.points and mark.total or total, tests = tests }) .. "\n"
end

local ELEMENTS = { failed = "failure", error = "error", skipped = "skipped" }

---@param name string Unique among the suites.
---@param checks arena.grade.Check[]
---@return string
local function junit_suite(name, checks)
  local lines, counts = {}, { passed = 0, failed = 0, skipped = 0, error = 0 }
  for number, check in ipairs(checks) do
    local element, output = ELEMENTS[check.status], text.markup(check.output or "")
    local inside = element
      and ('<%s message="%s">%s</%s>'):format(element, output:match("[^\n]*"), output, element)
    local case = '  <testcase classname="%s" name="%s">%s</testcase>\n'
    lines[number] = case:format(name, text.markup(check.name), inside or "")
    counts[check.status] = counts[check.status] + 1
  end
  local suite =
    '<testsuite name="%s" tests="%d" failures="%d" errors="%d" skipped="%d">\n%s</testsuite>\n'
  return suite:format(
    name,
    #checks,
    counts.failed,
    counts.error,
    counts.skipped,
    table.concat(lines)
  )
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string
function formats.junit(results, scheme)
  local suites, taken = {}, {}
  for number, result in ipairs(results) do
    local name = text.markup(text.inline(result.submission))
    name = taken[name] and ("%s (%d)"):format(name, number) or name
    suites[number], taken[name] = junit_suite(name, checks_of(result, scheme)), true
  end
  return '<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n'
    .. table.concat(suites)
    .. "</testsuites>\n"
end

return formats
