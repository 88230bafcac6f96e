-- A read-only view of a table, and of the tables in it, that holds nothing itself.
local function proxy(values)
  return setmetatable({}, {
    __index = function(_, key)
      local value = values[key]
      return type(value) == "table" and proxy(value) or value
    end,
    __len = function()
      return #values
    end,
  })
end

return proxy
