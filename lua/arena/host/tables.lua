-- Small helpers for tables.
local tables = {}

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

---Lua's own `<` orders strings by the locale.
---@param a any
---@param b any
---@return boolean
local function comes_before(a, b)
  if type(a) ~= type(b) then
    return type(a):byte() < type(b):byte()
  elseif type(a) == "number" then
    return a < b
  end
  local left, right, at = tostring(a), tostring(b), 1
  while at <= #left and left:byte(at) == right:byte(at) do
    at = at + 1
  end
  return (left:byte(at) or -1) < (right:byte(at) or -1)
end

---The keys, in an order that is the same on every run: numbers by value, strings by bytes.
---@generic K
---@param map table<K, any>
---@return K[]
function tables.keys(map)
  local keys = {}
  for key in pairs(map) do
    keys[#keys + 1] = key
  end
  table.sort(keys, comes_before)
  return keys
end

return tables
