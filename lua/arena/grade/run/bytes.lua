-- Reads a wrong DUMP as bytes, and says what the first wrong one means.

local HEADER = 12
local FIELDS = { "next link", "previous link", "length" }

---@class arena.grade.WrongByte
---@field index integer
---@field expected integer
---@field found integer

---@param row? string
---@return integer? index, integer[] values
local function read_row(row)
  local index, digits = (row or ""):gsub("%s+", ""):match("^(%x%x%x%x%x%x%x%x)(%x+)$")
  local values = {}
  for pair in (digits or ""):gmatch("%x%x?") do
    values[#values + 1] = tonumber(pair, 16)
  end
  return index and #digits % 2 == 0 and tonumber(index, 16) or nil, values
end

local bytes = {}

---Goes on for as long as the rows have the right form.
---@param difference arena.grade.Difference
---@return arena.grade.WrongByte[]
function bytes.wrong(difference)
  local wrong = {}
  for number, row in ipairs(difference.expected) do
    local index, expected = read_row(row)
    local found_index, found = read_row(difference.actual[number])
    if not index or index ~= found_index or #expected ~= #found then
      break
    end
    for i, value in ipairs(expected) do
      if value ~= found[i] then
        wrong[#wrong + 1] = { index = index + i - 1, expected = value, found = found[i] }
      end
    end
    if not wrong[1] then
      break -- the first row differs in its spelling only
    end
  end
  return wrong
end

---@param memory arena.Arena
---@param index integer
---@return string place, integer? header
local function place_of(memory, index)
  for kind, start, size in memory:regions() do
    if index < start + size and kind == "block" then
      local field = FIELDS[(index - start) // 4 + 1] or "data"
      return ("the %s of the block at %d"):format(field, start), start
    elseif index < start + size then
      return kind == "start" and "the start index" or "free space"
    end
  end
  return "the arena"
end

---@param byte arena.grade.WrongByte
---@param memory arena.Arena
---@return string[] lines
function bytes.explain(byte, memory)
  local sound, place, header = pcall(place_of, memory, byte.index)
  place = sound and place or "the broken part of the chain"
  local finding = "byte 0x%02X, in %s: expected %d, found %d"
  local naming = "(%d is the index of that block's header; its data starts at %d)"
  return {
    finding:format(byte.index, place, byte.expected, byte.found),
    header and naming:format(header, header + HEADER),
  }
end

return bytes
