-- Reads a zip's own list of entries, for what unzip would garble, prompt for or fail to explain.

local UNIX, STORED, DEFLATED = 3, 0, 8

---@class arena.grade.ZipNotes
---@field bytes string The zip, changed so that unzip leaves the bytes of its names as they are.
---@field is_encrypted? boolean
---@field has_root? boolean It has an entry "/".
---@field method? integer An unusual one, by which some entry is compressed.

---@param bytes string
---@return integer? at Where the list starts.
local function find_list(bytes)
  local tail = math.max(1, #bytes - 66000)
  local ending = bytes:sub(tail):match("^.*()PK\5\6" .. ("."):rep(18))
  if not ending then
    return nil
  end
  ending = ending + tail - 1
  local long = ending > 76 and bytes:sub(ending - 76, ending - 73) == "PK\6\6" and ending - 76
  local size = long and ("<i8"):unpack(bytes, long + 40) or ("<I4"):unpack(bytes, ending + 12)
  return size >= 0 and size < (long or ending) and (long or ending) - size or nil
end

---@param bytes string
---@return arena.grade.ZipNotes
return function(bytes)
  local notes, at = {}, find_list(bytes) or #bytes + 1
  local pieces = { bytes:sub(1, at - 1) }
  while bytes:sub(at, at + 3) == "PK\1\2" and at + 46 <= #bytes do
    local flags, method = ("<I2I2"):unpack(bytes, at + 8)
    local length, extra, comment = ("<I2I2I2"):unpack(bytes, at + 28)
    local name, stop = bytes:sub(at + 46, at + 45 + length), at + 46 + length + extra + comment
    local entry = bytes:sub(at, stop - 1)
    -- unzip takes the names from other systems for a DOS code page, whatever they are.
    if name:find("[\128-\255]") and entry:byte(6) ~= UNIX then
      entry = entry:sub(1, 5)
        .. string.char(UNIX)
        .. entry:sub(7, 40)
        .. "\0\0"
        .. entry:sub(43, 46)
        .. name:gsub("\\", "/")
        .. entry:sub(47 + length)
    end
    notes.is_encrypted = notes.is_encrypted or flags & 1 == 1
    notes.has_root = notes.has_root or name == "/"
    notes.method = method ~= STORED and method ~= DEFLATED and method or notes.method
    pieces[#pieces + 1], at = entry, stop
  end
  notes.bytes = table.concat(pieces) .. bytes:sub(at)
  return notes
end
