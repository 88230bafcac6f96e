-- Writes a value on one line, as Lua would read it.
local tables = require("arena.host.tables")

local MOST_DEPTH = 5

---@param value any
---@param depth? integer
---@return string
local function literal(value, depth)
  depth = depth or 0
  if type(value) == "string" then
    return (("%q"):format(value):gsub("\n", "n"))
  elseif math.type(value) == "float" and tonumber(tostring(value)) ~= value then
    return ("%.17g"):format(value)
  elseif type(value) ~= "table" or (depth > 0 and (getmetatable(value) or {}).__tostring) then
    return tostring(value)
  elseif depth == MOST_DEPTH then
    return "{...}"
  end
  local items, listed = {}, 0
  for _, key in ipairs(tables.keys(value)) do
    local text = literal(value[key], depth + 1)
    if key == listed + 1 then
      listed = key
    elseif type(key) == "string" and key:find("^[%a_][%w_]*$") then
      text = key .. " = " .. text
    else
      text = ("[%s] = %s"):format(literal(key, depth + 1), text)
    end
    table.insert(items, (key == "op" or key == "block") and 1 or #items + 1, text)
  end
  return "{" .. table.concat(items, ", ") .. "}"
end

return literal
