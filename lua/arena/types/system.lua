---@meta arena.host.system
-- Declarations of the tool's private C module, for editors. Never loaded.

---@class arena.host.Run
---@field ending "exit"|"crash"|"hang"|"flood"
---@field output string
---@field errors string The start of standard error.
---@field status? integer After an exit.
---@field signal? string After a crash.

local system = {}

---@param path string
---@param input string
---@param timeout number Seconds.
---@param output_cap integer
---@return arena.host.Run?, string? message
function system.run(path, input, timeout, output_cap) end

---@return number seconds
function system.now() end

---@return boolean
function system.stderr_is_terminal() end

function system.die_on_interrupt() end

---@param path string
---@return "file"|"directory"|nil kind, string identity_or_message
function system.kind(path) end

---@param path string
---@return true?, string? message
function system.make_directory(path) end

---@param path string
---@return string[]? names, string? message Hidden names are left out.
function system.list_directory(path) end

return system
