-- A table's keys, in an order that is the same on every run: numbers by value, strings by bytes.

---Lua's own `<` orders strings by the locale.
---@param a string
---@param b string
---@return boolean
local function by_bytes(a, b)
  local at = 1
  while at <= #a and a:byte(at) == b:byte(at) do
    at = at + 1
  end
  return (a:byte(at) or -1) < (b:byte(at) or -1)
end

---Objects have no order that lasts, and go by their addresses.
---@param a any
---@param b any
---@return boolean
local function by_type(a, b)
  if type(a) ~= type(b) then
    return by_bytes(type(a), type(b))
  elseif type(a) == "boolean" then
    return b and not a
  end
  return ("%p"):format(a) < ("%p"):format(b)
end

---@generic K
---@param map table<K, any>
---@return K[]
return function(map)
  local numbers, strings, others = {}, {}, {}
  local lists = { number = numbers, string = strings }
  for key in pairs(map) do
    local list = lists[type(key)] or others
    list[#list + 1] = key
  end
  table.sort(numbers)
  table.sort(strings, os.setlocale(nil, "collate") ~= "C" and by_bytes or nil)
  table.sort(others, by_type)
  table.move(strings, 1, #strings, #numbers + 1, numbers)
  return table.move(others, 1, #others, #numbers + 1, numbers)
end
