-- Small helpers for tables.
local tables = { keys = require("arena.host.notation").keys }

---A copy with some fields changed.
---@generic T: table
---@param original T
---@param changes table A field set to false is removed.
---@return T
function tables.with(original, changes)
  local copy = {}
  for key, value in pairs(original) do
    copy[key] = value
  end
  for key, value in pairs(changes) do
    copy[key] = value ~= false and value or nil
  end
  return copy
end

---@generic T
---@param ... T[]
---@return T[] list A new one, with the items of all.
function tables.joined(...)
  local all = {}
  for _, list in ipairs({ ... }) do
    table.move(list, 1, #list, #all + 1, all)
  end
  return all
end

---Plain data as a Lua expression that gives it back exactly.
---@param value any
---@return string
function tables.serialize(value)
  if type(value) ~= "table" then
    return ("%q"):format(value)
  end
  local items = {}
  for key, item in pairs(value) do
    items[#items + 1] = ("[%q]=%s"):format(key, tables.serialize(item))
  end
  return "{" .. table.concat(items, ",") .. "}"
end

return tables
