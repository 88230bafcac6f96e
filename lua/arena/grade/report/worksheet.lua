-- Fills in Moodle's grading worksheet. Its headings are in the teacher's language, so a column that
-- has no English heading is known by its place and its cells.
local csv = require("arena.grade.report.csv")
local files = require("arena.host").files
local marks = require("arena.grade.report.marks")
local matching = require("arena.grade.report.matching")
local roster = require("arena.grade.report.roster")
local words = require("arena.grade.report.words")

---@class arena.grade.Worksheet
---@field headings string[]
---@field rows string[][]
---@field numbers table<string, integer> Of the rows, by their participants' ids.
---@field grade integer The numbers of its columns. The maximum's is the next.
---@field feedback? integer
---@field decimal_mark string
local Worksheet = {}
Worksheet.__index = Worksheet

---@param cell string
---@return number?
local function number_in(cell)
  local digits = cell:gsub("[%s']", ""):gsub("\u{A0}", ""):gsub("\u{66B}", ".")
  local whole, fraction = digits:match("^([%d.,]-)[.,](%d+)$")
  return tonumber(whole and whole:gsub("%D", "") .. "." .. fraction or digits:match("^%d+$") or "")
end

---@param column integer
---@param holds fun(cell: string): any
---@return boolean
function Worksheet:all_in(column, holds)
  for _, row in ipairs(self.rows) do
    if not holds(row[column]) then
      return false
    end
  end
  return true
end

---@param heading string
---@return integer?
function Worksheet:column(heading)
  for column, other in ipairs(self.headings) do
    if other:lower():match("^%s*(.-)%s*$") == heading then
      return column
    end
  end
end

---@param cell string
---@return boolean
local function is_a_maximum(cell)
  return (number_in(cell) or 0) > 0
end

---@param cell string
---@return any
local function is_a_grade(cell)
  return number_in(cell) or cell:find("^[%s-]*$")
end

---Ids and telephone numbers come before these two columns, and no numbers after them.
---@return integer? column, string? problem
function Worksheet:find_grade()
  local maximum = self:column("maximum grade")
  if maximum then
    for number, row in ipairs(self.rows) do
      if not is_a_maximum(row[maximum]) then
        return nil, ("the maximum grade in row %d is no number of points"):format(number + 1)
      end
    end
    return self:column("grade") == maximum - 1 and maximum - 1 or nil
  end
  for column = #self.headings - 1, 3, -1 do
    if self:all_in(column, is_a_maximum) and self:all_in(column - 1, is_a_grade) then
      return column - 1
    end
  end
end

---@param cell string
---@return any
local function is_a_date(cell)
  return cell == "-" or cell:find("%d[:.h]%d%d") and cell:find("%d%d.*%d%d") and #cell < 80
end

---"Last modified (grade)" is the last column of dates, and its heading is like the submission's.
---@return integer?
function Worksheet:find_modified()
  if self:column("maximum grade") then
    return self:column("last modified (grade)")
  end
  for column = #self.headings, self.grade + 2, -1 do
    local heading = self.headings[column]
    if heading:find("(", 1, true) or heading:find("（") or self:all_in(column, is_a_date) then
      return column
    end
  end
end

---@return string? problem
function Worksheet:number_rows()
  for number, row in ipairs(self.rows) do
    local id = row[1]:match("^%D+(%d+)%D*$") or row[1]:match("^(%d+)%D+$")
    if table.concat(row, "", math.min(#row, #self.headings) + 1):find("%S") then
      return ("row %d has more cells than the first row has headings"):format(number + 1)
    elseif not id then
      return ("row %d does not start with an identifier such as 'Participant 7'"):format(number + 1)
    elseif self.numbers[id] then
      return ("rows %d and %d have one identifier"):format(self.numbers[id] + 1, number + 1)
    end
    self.numbers[id] = number
    for column = 1, math.max(#row, #self.headings) do
      row[column] = self.headings[column] and (row[column] or "")
    end
  end
end

---Moodle reads a point in every language, and a comma only where that is the language's own. An
---English sheet with semicolons has its commas from a spreadsheet.
---@param separator string
---@return string
function Worksheet:find_decimal_mark(separator)
  local has_comma = self.rows[1][self.grade + 1]:find(",%d+%s*$")
  return has_comma and (separator == "," or not self:column("maximum grade")) and "," or "."
end

---@param bytes string
---@return arena.grade.Worksheet?, string? problem
local function parse(bytes)
  local rows, separator = csv.read(bytes)
  if not rows or not rows[2] then
    return nil, rows and "it has no participant's row" or separator
  end
  local sheet = setmetatable({ headings = table.remove(rows, 1), rows = rows }, Worksheet)
  sheet.numbers = {}
  local grade, problem = nil, sheet:number_rows()
  if not problem then
    grade, problem = sheet:find_grade()
  end
  if not grade then
    return nil,
      problem or "it has no column of grades, with a number as each row's maximum after it"
  end
  sheet.grade = grade
  local modified = sheet:find_modified()
  if not modified then
    return nil, "it lacks the column 'Last modified (grade)', which Moodle's import needs"
  elseif sheet:column("maximum grade") then
    sheet.feedback = sheet:column("feedback comments")
  elseif (sheet.headings[modified + 1] or ""):find("%S") then
    sheet.feedback = modified + 1
  end
  sheet.decimal_mark = sheet:find_decimal_mark(separator)
  return sheet
end

---Raises if it could not be uploaded, or not be filled in.
---@param path string
---@return arena.grade.Worksheet
function Worksheet.read(path)
  local sheet, problem = parse(files.read(path))
  return sheet or error(("the worksheet %s cannot be used: %s"):format(path, problem), 0)
end

---@return integer[] columns Those that may hold the groups' names.
function Worksheet:group_columns()
  if self:column("maximum grade") then
    return { self:column("group") }
  end
  local columns = {}
  for column = 3, self.grade - 1 do
    table.insert(columns, column)
  end
  return columns
end

---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
---@return string
local function feedback_on(result, scheme)
  local mark = marks.of(result, scheme)
  local total, full = marks.spell(mark.total), marks.spell(marks.full(scheme))
  local parts, first = { ("Total: %s of %s points"):format(total, full) }, result.failures[1]
  for _, deduction in ipairs(words.deductions(result, scheme)) do
    table.insert(parts, (deduction:gsub("^l", "L")))
  end
  for _, group in ipairs(mark.groups) do
    if group.skipped > 0 then
      table.insert(parts, ("The %s cases count only with a file named bonus"):format(group.name))
    end
  end
  if result.error then
    table.insert(parts, "Not graded: " .. result.cause)
  elseif first then
    table.insert(parts, ("First fault: %s: %s"):format(words.headline(first), first.explanation))
  end
  return (table.concat(parts, ". "):gsub("%c", " "):gsub("<", "&lt;")) .. "." -- it is shown as HTML
end

---@param row string[]
---@param result arena.grade.Result
---@param scheme arena.grade.Scheme
function Worksheet:fill_row(row, result, scheme)
  local maximum = assert(number_in(row[self.grade + 1]))
  local share = marks.of(result, scheme).total / marks.full(scheme)
  local grade = math.min(math.floor(maximum * 100 + 1e-6) / 100, share * maximum)
  row[self.grade] = ("%.2f"):format(grade):gsub("%D", self.decimal_mark)
  if self.feedback then
    row[self.feedback] = feedback_on(result, scheme)
  end
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string csv
---@return string[] strays The names of the submissions that have no row.
---@return integer filled How many rows got a grade.
---@return string[]? doubts For each submission whose rows are left since they may be another's.
function Worksheet:fill(results, scheme)
  local sheet = { rows = self.rows, numbers = self.numbers, group_columns = self:group_columns() }
  local strays, doubts, filled = {}, {}, 0
  for number, match in ipairs(matching.all(sheet, results)) do
    local result = results[number]
    if match.doubt then
      table.insert(doubts, roster.name(result) .. ": " .. match.doubt)
    elseif not match.rows[1] then
      table.insert(strays, roster.name(result))
    elseif not result.is_unmarked then
      for _, row in ipairs(match.rows) do
        self:fill_row(self.rows[row], result, scheme)
      end
      filled = filled + #match.rows
    end
  end
  local text = csv.for_moodle({ self.headings }) .. csv.for_moodle(self.rows)
  return text, strays, filled, doubts[1] and doubts
end

return Worksheet
