-- Reads a wrong DUMP as bytes, and says what each wrong one means.

local HEADER = 12
local FIELDS = { "next link", "previous link", "length" }

---@type table<string, arena.grade.Symptom>
local SYMPTOMS = {
  data = { kind = "contents" },
  ["free space"] = { kind = "contents" },
  ["start index"] = { kind = "next link" },
  ["next link"] = { kind = "next link" },
  ["previous link"] = { kind = "previous link" },
  length = { kind = "length" },
  ["broken chain"] = { kind = "broken chain" },
}

---@class arena.grade.WrongByte
---@field index integer
---@field expected integer
---@field found integer
---@field field string One of FIELDS, or "start index", "data", "free space" or "broken chain".
---@field header? integer
---@field row integer Its line, among those compared.

---Students misspell rows in many ways, so this takes any that has its index and its count right.
---@param wanted string
---@param row? string
---@return integer? index, string[] expected, string[] found
local function read_row(wanted, row)
  local expected, found = {}, {}
  for word in wanted:gmatch("%S+") do
    expected[#expected + 1] = word
  end
  local bare = (row or ""):gsub("%s+", "")
  local is_packed = #bare == 6 + 2 * #expected and not bare:find("%X") -- spaces may not count
  for word in
    (is_packed and bare:sub(1, 8) .. bare:sub(9):gsub("..", " %0") or row or ""):gmatch("%x+")
  do
    found[#found + 1] = word
  end
  local index = tonumber(table.remove(expected, 1), 16)
  local given = table.remove(found, 1) or ""
  local is_row = #found == #expected and (tonumber(given, 16) == index or tonumber(given) == index)
  return is_row and index or nil, expected, found
end

---@param memory? arena.Arena
---@return fun(index: integer): string, integer? For indexes that ascend: the field, and its header.
local function fields_of(memory)
  local step, kind, start, size = memory and memory:regions(), nil, 0, 0
  return function(index)
    while step and index >= start + size do
      local sound
      sound, kind, start, size = pcall(step)
      step = sound and kind and step or nil
    end
    if not step then
      return "broken chain"
    elseif kind == "block" then
      return FIELDS[(index - start) // 4 + 1] or "data", start
    end
    return kind == "start" and "start index" or "free space"
  end
end

local bytes = {}

---@param expected string[]
---@param actual string[]
---@return boolean
local function is_all_decimal(expected, actual)
  for row, wanted in ipairs(expected) do
    local _, values, found = read_row(wanted, actual[row])
    for i, value in ipairs(values) do
      if tonumber(found[i] or "") ~= tonumber(value, 16) then
        return false
      end
    end
  end
  return true
end

---@param expected string[]
---@param actual string[]
---@param differing integer[] The rows that do not agree.
---@param memory? arena.Arena
---@param mask arena.grade.Mask
---@return arena.grade.WrongByte[] wrong, integer? misspelt The first row that shows none.
function bytes.wrong(expected, actual, differing, memory, mask)
  local may_be_decimal = mask.dump_form or not mask.contents and is_all_decimal(expected, actual)
  local wrong, misspelt, field_at = {}, nil, fields_of(memory)
  for _, row in ipairs(differing) do
    local count, first, wanted, found = #wrong, read_row(expected[row], actual[row])
    for i = 1, first and #wanted or 0 do
      local value, given = tonumber(wanted[i], 16), tonumber(found[i], 16) & 0xFF
      if given ~= value and not (may_be_decimal and tonumber(found[i]) == value) then
        local field, header = field_at(first + i - 1)
        wrong[#wrong + 1] = {
          index = first + i - 1,
          expected = value,
          found = given,
          field = field,
          header = header,
          row = row,
        }
      end
    end
    misspelt = misspelt or #wrong == count and row or nil
  end
  return wrong, misspelt
end

---@param byte arena.grade.WrongByte
---@return arena.grade.Symptom
function bytes.symptom(byte)
  return SYMPTOMS[byte.field]
end

---@param byte arena.grade.WrongByte
---@return string[] lines
function bytes.explain(byte)
  local header = byte.header
  local place = header and ("the %s of the block at %d"):format(byte.field, header)
    or (byte.field == "free space" and "" or "the ") .. byte.field
  local finding = "byte 0x%02X, in %s: expected %d, found %d"
  local naming = "(%d is the index of that block's header; its data starts at %d)"
  return {
    finding:format(byte.index, place, byte.expected, byte.found),
    header and naming:format(header, header + HEADER),
  }
end

return bytes
