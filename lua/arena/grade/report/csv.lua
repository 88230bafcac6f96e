-- Reads CSV as spreadsheets save it, and writes it plainly.
local decode = require("arena.host").text.decode

local csv = {}

---@param text string
---@param position integer Of the opening quote.
---@return string? cell Nothing if it is never closed.
---@return integer after
local function quoted_cell(text, position)
  local after = position
  repeat
    after = text:match('^"[^"]*"()', after)
  until not after or text:sub(after, after) ~= '"'
  return after and text:sub(position + 1, after - 2):gsub('""', '"'), after
end

---@param text string It ends with a newline.
---@param separator string
---@return string[][]? rows Without those that are blank.
---@return string? problem
local function split(text, separator)
  local rows, row, position = {}, {}, 1
  while position <= #text do
    local cell = ""
    if text:sub(position, position) == '"' then
      local inside, after = quoted_cell(text, position)
      if not inside then
        return nil, ("row %d has a quote that is never closed"):format(#rows + 1)
      end
      cell, position = inside, after
    end
    local rest, ending, after = text:match("^([^\r\n" .. separator .. "]*)(.)()", position)
    position = after
    table.insert(row, cell .. rest)
    if ending ~= separator then
      rows[#rows + 1], row = table.concat(row):find("%S") and row or nil, {}
    end
  end
  return rows
end

---@param bytes string
---@return string[][]? rows
---@return string separator Or the problem.
function csv.read(bytes)
  local text = decode(bytes)
  if not text or not utf8.len(text) or text:find("%z") then
    return nil, "it is no CSV file in UTF-8; in a spreadsheet, save it as 'CSV UTF-8'"
  end
  text = text:gsub('^"?sep=.\r?\n', "") .. "\n"
  local start, separator, most = text:match("[^\r\n]*%w[^\r\n]*") or "", ",", 0
  for candidate in (",;\t"):gmatch(".") do
    local _, count = start:gsub('"[^"]*"', ""):gsub(candidate, "")
    if count > most then
      separator, most = candidate, count
    end
  end
  local rows, problem = split(text, separator)
  return rows, problem or separator
end

---@param rows string[][]
---@param spell fun(cell: string): string
---@return string
local function write(rows, spell)
  local lines = {}
  for number, row in ipairs(rows) do
    local cells = {}
    for column, cell in ipairs(row) do
      cells[column] = spell(cell)
    end
    lines[number] = table.concat(cells, ",") .. "\n"
  end
  return table.concat(lines)
end

---@param cell string
---@return string
local function quoted(cell)
  return '"' .. cell:gsub('"', '""') .. '"'
end

---@param rows string[][]
---@return string
function csv.write(rows)
  return write(rows, function(cell)
    return cell:find('[",;\r\n]') and quoted(cell) or cell
  end)
end

---Moodle reads with PHP, to which a backslash escapes a quote, even the one that ends the cell. No
---spelling gives such a cell back, so a space parts the two.
---@param rows string[][]
---@return string
function csv.for_moodle(rows)
  return write(rows, function(cell)
    local parted = cell:gsub('\\"', '\\ "'):gsub("\\$", "\\ ")
    return parted:find('[%s",;\\]') and quoted(parted) or parted
  end)
end

return csv
