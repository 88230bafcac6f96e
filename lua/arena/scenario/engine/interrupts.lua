-- Lets Ctrl-C end a test as an interruption, where it would pass for one more failure.
local files = require("arena.host").files
local system = require("arena.host").system

local interrupts = { note = system.note_interrupts, have_come = system.was_interrupted }

---Raises as `lua` does, if Ctrl-C was pressed while it was noted. That error may have been caught.
---@param report? string Of a failure that was found before. It is shown at once, since the next
---Ctrl-C ends the process.
function interrupts.obey(report)
  if system.was_interrupted() then
    if report then
      files.warn(report .. "\n")
    end
    error("interrupted!", 0)
  end
end

return interrupts
