-- Checks the tables of options that users write.
local options = {}

---Raises unless each field is known and of its type.
---@param given table
---@param types table<string, string>
---@param what string
function options.check_fields(given, types, what)
  if type(given) ~= "table" then
    error(("a table of %ss is wanted, not a %s"):format(what, type(given)), 0)
  end
  for key, value in pairs(given) do
    local wanted = types[key] or error(("unknown %s '%s'"):format(what, key), 0)
    if not wanted:find(type(value), 1, true) then
      error(("%s '%s' must be a %s, not a %s"):format(what, key, wanted, type(value)), 0)
    end
  end
end

---@param value any
---@param name string
---@return integer
function options.whole_number(value, name)
  local number = math.tointeger(value)
  return number and number >= 0 and number or error(name .. " must be a whole number, 0 or more", 0)
end

return options
