-- One line of progress, on a terminal only, and only once the wait is noticeable.
local system = require("arena.host.system")

---@class arena.host.Progress
---@field private due number
---@field private shown? boolean
local Progress = {}
Progress.__index = Progress

---@param silent? boolean
---@return arena.host.Progress
function Progress.new(silent)
  local due = not silent and system.stderr_is_terminal() and system.now() + 0.5 or math.huge
  return setmetatable({ due = due }, Progress)
end

---@param format string
---@param ... any
function Progress:show(format, ...)
  if system.now() >= self.due then
    system.write(2, "\r" .. format:format(...) .. "\27[K")
    self.due, self.shown = system.now() + 0.1, true
  end
end

function Progress:clear()
  if self.shown then
    system.write(2, "\r\27[K")
    self.shown = false
  end
end

Progress.__close = Progress.clear

return Progress
