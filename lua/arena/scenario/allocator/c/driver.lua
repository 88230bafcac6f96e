-- The process that runs an allocator: in a folder of its own, and within caps on memory and files.
local files = require("arena.host").files
local program = require("arena.host").program
local system = require("arena.host").system

---@class arena.scenario.Driver
---@field process arena.host.Partner
---@field folder string
---@field memory_cap integer
local Driver = { FILE_CAP = 256 << 20 }
Driver.__index = Driver

---@param subject arena.scenario.Native
---@param size integer Of the heap.
---@return arena.scenario.Driver
function Driver.start(subject, size)
  local folder, memory_cap = files.make_scratch(subject.scratch), program.MOST_MEMORY + 2 * size
  local process, cause = system.start_partner(
    subject.toolchain:words_to_run(subject.program),
    program.environment({ TMPDIR = folder }),
    folder,
    memory_cap,
    Driver.FILE_CAP
  )
  process = process or error("cannot run the allocator: " .. cause, 0)
  return setmetatable({ process = process, folder = folder, memory_cap = memory_cap }, Driver)
end

---What one run wrote must not count against the next.
function Driver:tidy()
  for _, name in ipairs(system.list_directory(self.folder) or {}) do
    files.remove_tree(self.folder .. "/" .. name)
  end
end

---@return arena.host.Ending
function Driver:close()
  local ending = self.process:close()
  files.remove_tree(self.folder)
  return ending
end

return Driver
