-- What the names in a class's download say.
local system = require("arena.host").system

local names = {}

---@param name string As an unpacker left it.
---@return string name In UTF-8.
function names.decoded(name)
  local whole = name:gsub("#U(%x%x%x%x)", function(code) -- unzip's, where it has no UTF-8 locale
    return utf8.char(tonumber(code, 16))
  end)
  -- A Romanian Windows writes the names in a zip in code page 852.
  return not utf8.len(whole) and system.to_utf8(whole, "CP852") or whole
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
