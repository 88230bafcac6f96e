-- A class's results as one table: for the terminal, for a spreadsheet, and for the index page.
local csv = require("arena.grade.report.csv")
local marks = require("arena.grade.report.marks")
local report = require("arena.grade.report.words")
local tables = require("arena.host").tables
local text = require("arena.host").text

local class = {}

---@param result arena.grade.Result
---@return string
function class.name(result)
  return result.student .. (result.id and (" (%s)"):format(result.id) or "")
end

---@param result arena.grade.Result
---@return string
local function wrong_commands(result)
  local names = {}
  for _, row in ipairs(result.commands) do
    names[#names + 1] = row.status == "wrong" and row.name or nil
  end
  return table.concat(names, ", ")
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return {[1]: string, [2]: string|number}[] cells Each with its heading.
local function cells_of(result, scheme)
  local first, corners = result.failures[1], 0
  for _, found in ipairs(result.failures) do
    corners = corners + (found.corner and 1 or 0)
  end
  local mark = marks.of(result, scheme)
  local cells = { { "submission", result.submission }, { "verdict", result.verdict } }
  cells[#cells + 1] = scheme.points and { "total", result.is_unmarked and "" or mark.total }
  for _, group in ipairs(mark.groups) do
    cells[#cells + 1] =
      { ("%s (of %d)"):format(group.name, group.count), result.is_unmarked and "" or group.passed }
  end
  local rest = {
    { "edition", tonumber(result.edition) or result.edition },
    { "faults", #result.failures - corners },
    { "corners", corners },
    { "warnings", #result.warnings },
    { "wrong commands", wrong_commands(result) },
    {
      "explanation",
      result.error or first and report.headline(first) .. ": " .. first.explanation or "",
    },
  }
  return table.move(rest, 1, #rest, #cells + 1, cells)
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param spell fun(words: string): string
---@return string[][] rows The headings first.
function class.rows(results, scheme, spell)
  local rows = { {} }
  for number, result in ipairs(results) do
    rows[number + 1] = {}
    for column, cell in ipairs(cells_of(result, scheme)) do
      local value = cell[2]
      rows[1][column] = spell(cell[1])
      rows[number + 1][column] = type(value) == "number" and marks.spell(value)
        or spell(value --[[@as string]])
    end
  end
  return rows
end

---@param results arena.grade.Result[]
---@return string
function class.tally(results)
  local passed, ungraded = 0, 0
  for _, result in ipairs(results) do
    passed = passed + (result.verdict == "passed" and 1 or 0)
    ungraded = ungraded + (result.error and 1 or 0)
  end
  return ("%d of %d submissions passed"):format(passed, #results)
    .. (ungraded > 0 and ("; %d could not be graded"):format(ungraded) or "")
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param by_name? boolean
---@return string
function class.text(results, scheme, by_name)
  local rows = class.rows(results, scheme, text.inline)
  for number, row in ipairs(rows) do
    local explanation, result = table.remove(row), results[number - 1] -- too long for a terminal
    row[#row] = result and (result.error or result.is_unbuilt) and explanation or row[#row]
    if by_name then
      row[1] = result and text.inline(class.name(result)) or "student"
      row[#row] = result and result.error and text.inline(result.cause) or row[#row]
    end
  end
  return table.concat(text.columns(rows), "\n") .. "\n\n" .. class.tally(results) .. "\n"
end

---A spreadsheet would run a cell that starts like a formula, and rewrite one that looks like a
---number or a date. An apostrophe keeps it text.
---@param words string
---@return string
local function as_text(words)
  local cell = text.inline(words)
  cell = (cell:find("^%s*[=+@-]") or cell:find("^%d[%d.,/:eE%s-]*$")) and "'" .. cell or cell
  return (cell:gsub(";(%s*[=+@-])", ";'%1")) -- where a semicolon is taken to part the cells
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string
function class.csv(results, scheme)
  return csv.write(class.rows(results, scheme, as_text))
end

---For a spreadsheet. A total is left empty where the cause lies with this machine.
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string
function class.marks_csv(results, scheme)
  local rows = {}
  for number, result in ipairs(results) do
    local mark, headings = marks.of(result, scheme), { "student", "id", "total" }
    local cells = {
      as_text(result.student),
      (result.id or ""):match("^%d*$") or as_text(result.id),
      result.is_unmarked and "" or marks.spell(mark.total),
    }
    for _, part in ipairs(tables.joined(mark.groups, mark.deductions)) do
      headings[#headings + 1], cells[#cells + 1] =
        as_text(part.name), result.is_unmarked and "" or marks.spell(part.points)
    end
    rows[1], rows[number + 1] = headings, cells
  end
  return "\u{FEFF}" .. csv.write(rows) -- the mark tells Excel that it is UTF-8
end

---The faults that several students have, the commonest first.
---@param results arena.grade.Result[]
---@return {headline: string, students: table<integer, true>, count: integer}[]
function class.shared_faults(results)
  local named, shared = {}, {}
  for number, result in ipairs(results) do
    for _, found in ipairs(result.failures) do
      local headline = report.headline(found)
      local fault = named[headline] or { headline = headline, students = {}, count = 0 }
      if not fault.students[number] then
        named[headline], fault.students[number], fault.count = fault, true, fault.count + 1
        shared[#shared + 1] = fault.count == 2 and fault or nil
      end
    end
  end
  table.sort(shared, function(a, b)
    return a.count > b.count or (a.count == b.count and a.headline < b.headline)
  end)
  return shared
end

return class
