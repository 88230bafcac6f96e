-- Says that a test, though it may pass, does not test what it seems to.
local files = require("arena.host").files

---@param warning string
return function(warning)
  files.warn(("arena.scenario: %s\n"):format(warning))
end
