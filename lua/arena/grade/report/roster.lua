-- A class's results as one table: for the terminal, for a spreadsheet, and for the index page.
local marks = require("arena.grade.report.marks")
local report = require("arena.grade.report.words")
local text = require("arena.host").text

local class = {}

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
  local groups, total = marks.groups(result, scheme)
  local cells = { { "submission", result.submission }, { "verdict", result.verdict } }
  cells[#cells + 1] = scheme.points and { "total", total }
  for _, group in ipairs(groups) do
    cells[#cells + 1] = { ("%s (of %d)"):format(group.name, group.count), group.passed }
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
  local passed = 0
  for _, result in ipairs(results) do
    passed = passed + (result.verdict == "passed" and 1 or 0)
  end
  return ("%d of %d submissions passed"):format(passed, #results)
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string
function class.text(results, scheme)
  local rows = class.rows(results, scheme, text.inline)
  for number, row in ipairs(rows) do
    local explanation, result = table.remove(row), results[number - 1] -- too long for a terminal
    row[#row] = result and result.error and explanation or row[#row]
  end
  return table.concat(text.columns(rows), "\n") .. "\n\n" .. class.tally(results) .. "\n"
end

---A spreadsheet would run a cell that starts like a formula, and rewrite one that looks like a
---number or a date. An apostrophe keeps it text.
---@param words string
---@return string
local function csv_cell(words)
  local cell = text.inline(words)
  cell = (cell:find("^%s*[=+@-]") or cell:find("^%d[%d.,/:eE%s-]*$")) and "'" .. cell or cell
  cell = cell:gsub(";(%s*[=+@-])", ";'%1") -- where a semicolon is taken to part the cells
  return cell:find('[",;]') and '"' .. cell:gsub('"', '""') .. '"' or cell
end

---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@return string
function class.csv(results, scheme)
  local lines = {}
  for number, row in ipairs(class.rows(results, scheme, csv_cell)) do
    lines[number] = table.concat(row, ",") .. "\n"
  end
  return table.concat(lines)
end

return class
