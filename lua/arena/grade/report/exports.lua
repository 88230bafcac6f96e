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
  local fields = {
    submission = result.submission,
    verdict = result.verdict,
    edition = result.edition,
    runs = result.runs,
    notes = result.notes,
    warnings = result.warnings,
    failures = {},
    commands = result.commands,
    explanation = result.error,
    failed_cases = scheme.cases and marks.failed_cases(result, scheme),
    total = scheme.points and tonumber(marks.spell(select(2, marks.groups(result, scheme)))),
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
---@field status "passed"|"failed"|"skipped"
---@field worth number
---@field is_earned? boolean Though it is skipped.
---@field output? string

---@param result arena.grade.Result
---@param numbers integer[]
---@return string
local function failures_text(result, numbers)
  local parts = {}
  for i, number in ipairs(numbers) do
    local found = result.failures[number]
    parts[i] = report.headline(found) .. "\n" .. table.concat(report.finding(found), "\n")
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
    local passed = result.passed_cases[case.input]
    local worth = scheme.points and (scheme.points[case.group] or 0) or 1
    checks[number] = { name = case.name, status = passed and "passed" or "failed", worth = worth }
  end
  for number, row in ipairs(scheme.cases and {} or result.commands) do
    checks[number] = check_of_command(result, row)
  end
  local status = result.verdict == "passed" and "passed" or "failed"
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
      status = check.status ~= "skipped" and check.status or nil,
      output = check.output and text.clean(check.output),
      output_format = "text",
    }
    total = total + score
  end
  return json({ score = tonumber(marks.spell(total)), tests = tests }) .. "\n"
end

---@param name string Unique among the suites.
---@param checks arena.grade.Check[]
---@return string
local function junit_suite(name, checks)
  local lines, counts = {}, { passed = 0, failed = 0, skipped = 0 }
  local INSIDES = {
    passed = "",
    failed = '<failure message="failed">%s</failure>',
    skipped = '<skipped message="%s"/>',
  }
  for number, check in ipairs(checks) do
    local inside = INSIDES[check.status]:format(text.markup(check.output or "see the verdict"))
    lines[number] = ('  <testcase classname="%s" name="%s">%s</testcase>\n'):format(
      name,
      text.markup(check.name),
      inside
    )
    counts[check.status] = counts[check.status] + 1
  end
  return ('<testsuite name="%s" tests="%d" failures="%d" skipped="%d">\n%s</testsuite>\n'):format(
    name,
    #checks,
    counts.failed,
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
