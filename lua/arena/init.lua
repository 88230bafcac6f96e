-- Mutable memory with a hard size limit. It is all C, declared for editors in types/core.lua.

---@type arena
local arena = require("arena.core").public

return arena
