-- Results as web pages: an index, a page for each student, and a step-through for each failure.
local class = require("arena.grade.report.roster")
local files = require("arena.host").files
local marks = require("arena.grade.report.marks")
local report = require("arena.grade.report.words")
local text = require("arena.host").text
local view = require("arena.view")

local markup = text.markup

local FRAME = [[
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>%s</title>
<style>
:root { color-scheme: light dark; --good: #17692f; --bad: #b3261e; --faint: #8883; }
@media (prefers-color-scheme: dark) { :root { --good: #7ad694; --bad: #ff9a91; } }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 80rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.4rem; overflow-wrap: anywhere; }
h2 { font-size: 1.1rem; margin: 2rem 0 0.5rem; }
pre, .wide { overflow-x: auto; }
pre { background: #8881; padding: 0.75rem; white-space: pre-wrap; }
table { border-collapse: collapse; }
th, td { border-bottom: 1px solid var(--faint); padding: 0.25rem 1rem 0.25rem 0; }
th, td { text-align: left; vertical-align: top; }
.good { color: var(--good); }
.bad { color: var(--bad); font-weight: 600; }
</style>
%s
</html>
]]

local pages = {}

---@param result arena.grade.Result
---@param found arena.grade.Finding
---@return string html
function pages.step_through(result, found)
  local message = report.headline(found) .. ": " .. found.explanation
  local edition = result.edition == "2017" and "2017" or "classic"
  local title = text.inline(result.submission:match("([^/]*)/*$"))
  return view(
    found.script,
    edition,
    title,
    { line = found.line, message = message, bytes = found.bytes }
  )
end

---@param is_good boolean
---@param html string
---@return string
local function coloured(is_good, html)
  return ('<span class="%s">%s</span>'):format(is_good and "good" or "bad", html)
end

---@param lines string[]
---@return string
local function preformatted(lines)
  return "<pre>" .. markup(table.concat(lines, "\n")) .. "</pre>"
end

---@param rows string[][] Of HTML, the headings first.
---@return string
local function html_table(rows)
  local lines = {}
  for number, row in ipairs(rows) do
    local tag = number == 1 and "<th>" or "<td>"
    lines[number] = "<tr>" .. tag .. table.concat(row, tag)
  end
  return '<div class="wide"><table>\n' .. table.concat(lines, "\n") .. "\n</table></div>"
end

---@param result arena.grade.Result
---@return string
local function command_table(result)
  local rows = { { "command", "result" } }
  for number, row in ipairs(result.commands) do
    local status =
      report.status(row):gsub("%d+", row.failures[1] and '<a href="#fault-%0">%0</a>' or "%0")
    local is_judged = row.status == "no fault seen"
      or row.status == "wrong"
      or row.status == "corner"
    rows[number + 1] = { row.name, is_judged and coloured(not row.failures[1], status) or status }
  end
  return rows[2] and html_table(rows) or ""
end

---@param result arena.grade.Result
---@param number integer
---@param folder string
---@param stem string
---@return string html
local function write_failure(result, number, folder, stem)
  local found, name = result.failures[number], ("%s-%d.html"):format(stem, number)
  local drawn, page = pcall(pages.step_through, result, found) -- its script may be none, or huge
  if drawn then
    files.write(folder .. "/" .. name, page)
  end
  return ('<h2 id="fault-%d">%d. %s</h2>\n'):format(number, number, markup(report.headline(found)))
    .. (found.corner and "<p>" .. markup(report.CORNERS) .. "</p>\n" or "")
    .. preformatted(report.finding(found))
    .. (drawn and ('\n<p><a href="%s">Step through this script</a></p>'):format(name) or "")
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@param folder string
---@param stem string
local function write_student(result, scheme, folder, stem)
  local title = markup(text.inline(result.submission))
  local verdict = coloured(result.verdict == "passed", markup(report.verdict(result, scheme)))
  local parts = { "<h1>" .. title .. "</h1>", "<p>" .. verdict .. "</p>", command_table(result) }
  for number in ipairs(result.failures) do
    parts[#parts + 1] = write_failure(result, number, folder, stem)
  end
  for _, section in ipairs({
    { "Cases", report.marks(result, scheme) },
    { "Failed cases", marks.failed_cases(result, scheme) },
    { "Warnings", result.warnings },
    { "Notes", result.notes },
  }) do
    parts[#parts + 1] = section[2][1]
      and ("<h2>%s</h2>\n%s"):format(section[1], preformatted(section[2]))
  end
  files.write(("%s/%s.html"):format(folder, stem), FRAME:format(title, table.concat(parts, "\n")))
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param folder string
function pages.write(results, scheme, folder)
  local rows = class.rows(results, scheme, function(words)
    return markup(text.inline(words))
  end)
  for number, result in ipairs(results) do
    local name, row = result.submission:match("([^/]*)/*$"):gsub("%.%w+$", ""), rows[number + 1]
    local stem = ("%03d-%s"):format(number, name:gsub("[^%w]+", "_"):sub(1, 60))
    write_student(result, scheme, folder, stem)
    row[1] = ('<a href="%s.html">%s</a>'):format(stem, row[1])
    row[2] = coloured(result.verdict == "passed", row[2])
  end
  local tally = class.tally(results)
  local body = ('<h1>%s</h1>\n%s\n<p><a href="summary.csv">summary.csv</a></p>'):format(
    tally,
    html_table(rows)
  )
  files.write(folder .. "/index.html", FRAME:format(tally, body))
end

return pages
