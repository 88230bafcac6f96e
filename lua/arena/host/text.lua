-- Turns other people's bytes into text, and makes them safe to show.
local system = require("arena.host.system")

local text = {}

local WIDTH = 120

---@param byte string
---@return string
local function spelled(byte)
  return ("\\x%02X"):format(byte:byte())
end

---@param bytes string
---@return boolean
function text.is_utf16(bytes)
  return bytes:find("^\xFF\xFE") ~= nil or bytes:find("^\xFE\xFF") ~= nil
end

---@param bytes string A file's.
---@return string? text Without a byte-order mark.
---@return string? cause
function text.decode(bytes)
  if text.is_utf16(bytes) then
    return system.to_utf8(bytes, "UTF-16")
  end
  return (bytes:gsub("^\u{FEFF}", ""))
end

---Valid UTF-8 with no control character but the tab and the line end, so also valid in XML.
---@param bytes string
---@return string
function text.clean(bytes)
  local pieces, from = {}, 1
  while from <= #bytes do
    local _, bad = utf8.len(bytes, from)
    pieces[#pieces + 1] = bytes:sub(from, bad and bad - 1)
      .. (bad and spelled(bytes:sub(bad)) or "")
    from = (bad or #bytes) + 1
  end
  local cleaned = table.concat(pieces):gsub("[\0-\8\11-\31\127]", spelled)
  return (cleaned:gsub("\xC2[\x80-\x9F]", "\u{FFFD}"):gsub("\xEF\xBF[\xBE\xBF]", "\u{FFFD}"))
end

---The same on one line, where a tab is a space.
---@param bytes string
---@return string
function text.inline(bytes)
  return (text.clean(bytes):gsub("\t", " "):gsub("\n", spelled))
end

---A line of a program's output, made short, and with every byte beyond ASCII spelled out.
---@param line string
---@return string
function text.printable(line)
  local bare = line:gsub("\n$", "")
  return bare:sub(1, WIDTH):gsub("[^\t -~]", spelled) .. (#bare > WIDTH and "..." or "")
end

---A line of source, made short. Its comments may be in any language, so UTF-8 is kept.
---@param line string
---@return string
function text.source_line(line)
  local clean = text.clean(line)
  if utf8.len(clean) <= WIDTH then
    return clean
  end
  return clean:sub(1, utf8.offset(clean, WIDTH + 1) - 1) .. "..."
end

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;" }

---For HTML and XML, inside an element or a quoted attribute.
---@param bytes string
---@return string
function text.markup(bytes)
  return (text.clean(bytes):gsub('[&<>"]', ENTITIES))
end

---@param bytes string
---@param most integer
---@return string[] lines The first that are not empty.
function text.first_lines(bytes, most)
  local lines = {}
  for line in bytes:gmatch("[^\r\n]+") do
    lines[#lines + 1] = #lines < most and line or nil
  end
  return lines
end

---Lays rows out in columns.
---@param rows string[][]
---@return string[] lines
function text.columns(rows)
  local widths, lines = {}, {}
  for _, row in ipairs(rows) do
    for column, cell in ipairs(row) do
      widths[column] = math.max(widths[column] or 0, utf8.len(cell) or #cell)
    end
  end
  for number, row in ipairs(rows) do
    local cells = {}
    for column, cell in ipairs(row) do
      cells[column] = cell .. (" "):rep(widths[column] - (utf8.len(cell) or #cell))
    end
    lines[number] = table.concat(cells, "  "):gsub(" +$", "")
  end
  return lines
end

return text
