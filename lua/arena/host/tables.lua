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

local MOST_DEPTH = 5

---Writes a value on one line, as Lua would read it.
---@param value any
---@param depth? integer
---@return string
function tables.literal(value, depth)
  depth = depth or 0
  if type(value) == "string" then
    local quoted = ("%q"):format(value):gsub("\n", "n")
    return utf8.len(value) and quoted or (quoted:gsub("[\128-\255]", function(byte)
      return ("\\x%02X"):format(byte:byte())
    end))
  elseif value == math.huge or value == -math.huge then
    return value > 0 and "math.huge" or "-math.huge"
  elseif math.type(value) == "float" and tonumber(tostring(value)) ~= value then
    return (("%.17g"):format(value):gsub("^%-?%d+$", "%0.0"))
  elseif type(value) ~= "table" or (depth > 0 and (getmetatable(value) or {}).__tostring) then
    return tostring(value)
  elseif depth == MOST_DEPTH then
    return "{...}"
  end
  local items, listed = {}, 0
  for _, key in ipairs(tables.keys(value)) do
    local text = tables.literal(value[key], depth + 1)
    if key == listed + 1 then
      listed = key
    elseif type(key) == "string" and key:find("^[%a_][%w_]*$") then
      text = key .. " = " .. text
    else
      text = ("[%s] = %s"):format(tables.literal(key, depth + 1), text)
    end
    table.insert(items, (key == "op" or key == "block") and 1 or #items + 1, text)
  end
  return "{" .. table.concat(items, ", ") .. "}"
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
