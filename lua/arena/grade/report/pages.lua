-- Results as web pages: an index, a page for each student, and a step-through for each failure.
local class = require("arena.grade.report.roster")
local files = require("arena.host").files
local marks = require("arena.grade.report.marks")
local report = require("arena.grade.report.words")
local text = require("arena.host").text
local view = require("arena.view").script

local markup = text.markup

local MOST_SHARED, MOST_IN_A_NAME = 6, 60
local LABEL, NARROW = #"  expected: ", 33 -- columns; a DUMP's address and 8 bytes fit in the second

local FRAME = [[
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; style-src 'unsafe-inline'%s">
<title>%s</title>
<style>
%s</style>
%s
</html>
]]

---@param name string
---@return string
local function asset(name)
  local here = assert(package.searchpath("arena.grade.report.pages", package.path))
  return files.read((here:gsub("pages%.lua$", name)))
end

---@param title string
---@param parts string[]
---@param script? string
---@return string
local function framed(title, parts, script)
  local body = table.concat(parts, "\n")
    .. (script and "\n<script>\n" .. script .. "</script>" or "")
  return FRAME:format(
    script and "; script-src 'unsafe-inline'" or "",
    title,
    asset("pages.css"),
    body
  )
end

local pages = {}

---@param result arena.grade.Result
---@param found arena.grade.Finding
---@param back? string The address of that fault on the student's page.
---@return string html
function pages.step_through(result, found, back)
  local message = report.headline(found) .. ": " .. found.explanation
  local edition = result.edition == "2017" and "2017" or "classic"
  local title = text.inline(result.student)
  return view(
    found.script,
    edition,
    title,
    { cause = found.cause, line = found.line, message = message, bytes = found.bytes, back = back }
  )
end

---@param name string
---@return string
local function address(name)
  return (name:gsub("[^%w._-]", function(byte)
    return ("%%%02X"):format(byte:byte())
  end))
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

---Lines that are compared must not wrap, so a narrow screen gets them in parts, each part a pair.
---@param upper string
---@param lower string
---@return string
local function compared(upper, lower)
  local parts, first = {}, LABEL + 1
  local spaced_upper, spaced_lower = upper:gsub("\t", " "), lower:gsub("\t", " ")
  while spaced_upper:find("%S", first) or spaced_lower:find("%S", first) do
    local last = first + NARROW - 1
    table.insert(parts, upper:sub(3, LABEL) .. spaced_upper:sub(first, last))
    table.insert(parts, lower:sub(3, LABEL) .. spaced_lower:sub(first, last) .. "\n")
    first = last + 1
  end
  local html = '<pre class="pair">%s\n%s</pre><pre class="pair narrow">%s</pre>'
  return html:format(markup(upper), markup(lower), markup(table.concat(parts, "\n")))
end

---@param found arena.grade.Finding
---@return string html
local function told(found)
  local lines, expected = report.finding(found), report.pair(found)
  for number, line in ipairs(lines) do
    if expected and line == "  expected: " .. expected then
      return '<div class="told">'
        .. preformatted({ table.unpack(lines, 1, number - 1) })
        .. compared(line, lines[number + 1])
        .. preformatted({ table.unpack(lines, number + 2) })
        .. "</div>"
    end
  end
  return preformatted(lines)
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string? html Each with its first differing line, or its verdict.
local function failed_cases(result, scheme)
  local items = {}
  for _, case in ipairs(result.error and {} or scheme.cases or {}) do
    local outcome = marks.outcome(result, case)
    local found, name = outcome.finding, markup(text.inline(case.name))
    if found and not result.cases[case.input] then
      table.insert(items, ("<li>%s: not run, because of fault 1"):format(name))
    elseif found then
      local expected, actual = report.pair(found)
      local line = found.line and ", line " .. found.line or ""
      local item = ("<li>%s%s: %s: %s"):format(name, line, found.verdict, markup(found.explanation))
      local pair = expected and compared("  expected: " .. expected, "  actual:   " .. actual)
      table.insert(items, item .. (pair or ""))
    end
  end
  local list = '<h2>Failed cases</h2>\n<ul class="cases">\n%s\n</ul>'
  return items[1] and list:format(table.concat(items, "\n"))
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string? html
local function mark_of(result, scheme)
  if not scheme.cases or result.is_unmarked then
    return nil
  end
  local lines = report.marks(result, scheme)
  lines[#lines] = lines[#lines]
    .. (scheme.points and " of " .. marks.spell(marks.full(scheme)) or "")
  return preformatted(lines)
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
---@param folder arena.grade.Folder
---@param stem string
---@return string html
local function write_failure(result, number, folder, stem)
  local found, name = result.failures[number], ("%s.%d.html"):format(stem, number)
  local back = ("%s.html#fault-%d"):format(address(stem), number)
  local drawn, page = pcall(pages.step_through, result, found, back) -- its script may be huge
  if drawn then
    folder:write(name, page)
  end
  return ('<h2 id="fault-%d">%d. %s</h2>\n'):format(number, number, markup(report.headline(found)))
    .. (found.corner and "<p>" .. markup(report.CORNERS) .. "</p>\n" or "")
    .. told(found)
    .. (
      drawn and ('\n<p><a href="%s">Step through this script</a></p>'):format(address(name)) or ""
    )
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@param folder arena.grade.Folder
---@param stem string
local function write_student(result, scheme, folder, stem)
  local title = markup(text.inline(class.name(result)))
  local verdict = coloured(
    result.verdict == "passed",
    markup(result.error and "NOT GRADED: " .. result.cause or report.verdict(result, scheme))
  )
  local parts = { "<h1>" .. title .. "</h1>", "<p>" .. verdict .. "</p>" }
  parts[#parts + 1] = mark_of(result, scheme)
  parts[#parts + 1] = not result.is_unbuilt and command_table(result) or nil
  for number in ipairs(result.failures) do
    parts[#parts + 1] = write_failure(result, number, folder, stem)
  end
  parts[#parts + 1] = failed_cases(result, scheme)
  for _, section in ipairs({
    { "Warnings", result.is_unbuilt and {} or result.warnings }, -- the log has them
    { "Notes", result.notes },
  }) do
    parts[#parts + 1] = section[2][1]
      and ("<h2>%s</h2>\n%s"):format(section[1], preformatted(section[2]))
  end
  folder:write(stem .. ".html", framed(title, parts))
end

---A file's name that no other page has, even where letter case does not count.
---@param result arena.grade.Result
---@param taken table<string, true>
---@return string
local function stem_for(result, taken)
  local name = text.clean(result.student):gsub("[%c%p%s]+", "_"):gsub("^_", ""):gsub("_$", "")
  name = name:sub(1, (utf8.offset(name, MOST_IN_A_NAME + 1) or #name + 1) - 1)
  name = (name == "" and "student" or name) .. (result.id and "_" .. result.id:sub(1, 10) or "")
  local stem, number = name, 1
  while taken[stem:lower()] do
    number = number + 1
    stem = ("%s-%d"):format(name, number)
  end
  taken[stem:lower()] = true
  return stem
end

---@param shared {headline: string, count: integer}[]
---@param students integer
---@return string
local function shared_list(shared, students)
  local items, item = {}, '<li><meter max="%d" value="%d"></meter><button>%d of %d: %s</button>'
  for number, fault in ipairs(shared) do
    items[number] =
      item:format(students, fault.count, fault.count, students, markup(fault.headline))
  end
  local list = '<h2>The commonest faults</h2>\n<ul class="shared">\n%s\n</ul>'
  return items[1] and list:format(table.concat(items, "\n")) or ""
end

local LEFT_OUT = { edition = true, corners = true } -- summary.csv has them

---@param cells string[]
---@param headings string[]
---@param form string
---@return string
local function index_cells(cells, headings, form)
  local kept = {}
  for column, cell in ipairs(cells) do
    kept[#kept + 1] = not LEFT_OUT[headings[column]] and form:format(headings[column], cell) or nil
  end
  return table.concat(kept)
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param stems string[]
---@return string html
local function index(results, scheme, stems)
  local rows = class.rows(results, scheme, function(words)
    return markup(text.inline(words))
  end)
  local shared, lines = table.move(class.shared_faults(results), 1, MOST_SHARED, 1, {}), {}
  for number, result in ipairs(results) do
    local row, faults = rows[number + 1], {}
    for place, fault in ipairs(shared) do
      faults[#faults + 1] = fault.students[number] and place or nil
    end
    row[1] = ('<a href="%s.html">%s</a>'):format(
      address(stems[number]),
      markup(text.inline(class.name(result)))
    )
    row[2] = coloured(result.verdict == "passed", row[2])
    row[#row] = result.error and markup(text.inline(result.cause)) or row[#row]
    lines[number] = ('<tr data-faults="%s">%s'):format(
      table.concat(faults, " "),
      index_cells(row, rows[1], '<td data-heading="%s">%s')
    )
  end
  rows[1][1] = "student"
  return framed(class.tally(results), {
    "<h1>" .. class.tally(results) .. "</h1>",
    '<p><a href="summary.csv">summary.csv</a>'
      .. (scheme.points and ' <a href="marks.csv">marks.csv</a>' or ""),
    shared_list(shared, #results),
    '<p><input id="filter" type="search" placeholder="Filter" aria-label="Filter"',
    ' autocomplete="off">',
    '<span id="count"></span>',
    '<table id="class"><thead><tr>'
      .. index_cells(rows[1], rows[1], '<th data-heading="%s"><button>%s</button>'),
    "<tbody>\n" .. table.concat(lines, "\n") .. "\n</table>",
  }, asset("index.js"))
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param folder arena.grade.Folder
function pages.write(results, scheme, folder)
  local stems, taken = {}, { index = true }
  for number, result in ipairs(results) do
    stems[number] = stem_for(result, taken)
    write_student(result, scheme, folder, stems[number])
  end
  folder:write("index.html", index(results, scheme, stems))
end

return pages
