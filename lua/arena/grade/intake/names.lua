-- What the names in a class's download say.

-- Bytes 128 to 255 of code page 852, in which a Romanian Windows writes the names in a zip.
local CENTRAL_EUROPEAN = table.concat({
  "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×č",
  "áíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐",
  "└┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀",
  "ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{AD}˝˛ˇ˘§÷¸°¨˙űŘř■\u{A0}",
})

local names = {}

---@param name string As an unpacker left it.
---@return string name In UTF-8.
function names.decoded(name)
  local whole = name:gsub("#U(%x%x%x%x)", function(code) -- unzip's, where it has no UTF-8 locale
    return utf8.char(tonumber(code, 16))
  end)
  return utf8.len(whole) and whole
    or (
      whole:gsub("[\128-\255]", function(byte)
        return utf8.char(
          utf8.codepoint(CENTRAL_EUROPEAN, utf8.offset(CENTRAL_EUROPEAN, byte:byte() - 127))
        )
      end)
    )
end

---@param name string
---@return string? student, string? id, string kind, string file If Moodle made the name.
function names.from_moodle(name)
  local student, id, kind, file = name:match("^(.-)_(%d+)_assignsubmission_(%l+)_?(.*)$")
  if not student then -- those who are in no team share one that has no id
    student, kind, file = name:match("^(.-)_+assignsubmission_(%l+)_?(.*)$")
  end
  return student, id, kind, file
end

---@class arena.grade.Upload
---@field student string
---@field id string
---@field number integer Later uploads have higher ones.
---@field file string As the student named it.
---@field is_late boolean

---@param name string
---@return arena.grade.Upload?
local function from_canvas(name)
  local student, id, number, file = name:match("^(.-)_(%d+)_(%d+)_(.+)$")
  local early = student and student:match("^(.+)_[Ll][Aa][Tt][Ee]$")
  if not student or (early or student):find("[%u%s]") then
    return nil
  end
  file = file:gsub("(.)%-%d%d?(%.[%w.]+)$", "%1%2"):gsub("(.)%-%d%d?$", "%1") -- it was sent again
  local upload = { student = early or student, id = id, number = tonumber(number), file = file }
  upload.is_late = early ~= nil
  return upload
end

---A student may well name a file ana_311_2_tema.zip, so most of the names must have Canvas's form.
---@param list string[]
---@return table<integer, arena.grade.Upload> uploads By the places of their names.
function names.from_canvas(list)
  local uploads, count = {}, 0
  for number, name in ipairs(list) do
    uploads[number] = from_canvas(names.decoded(name))
    count = count + (uploads[number] and 1 or 0)
  end
  return 2 * count > #list and uploads or {}
end

---@param list string[]
---@return boolean
function names.are_from_moodle(list)
  local first
  for _, name in ipairs(list) do
    local id = select(2, names.from_moodle(name))
    if first and id and id ~= first then
      return true
    end
    first = first or id
  end
  return false
end

return names
