-- The folder of --out. A list in it names the files that we wrote, so that the next run removes
-- those and no others. Each file appears whole or not at all.
local files = require("arena.host").files
local system = require("arena.host").system

local LIST, DRAFT = ".arena-files", ".arena-draft"

---@class arena.grade.Folder
---@field path string
local Folder = {}
Folder.__index = Folder

---@param path string Of the folder.
---@return string[] names
local function written_in(path)
  local list, names = path .. "/" .. LIST, {}
  for name in (system.kind(list) == "file" and files.read(list) or ""):gmatch("([^\n]+)\n") do
    table.insert(names, name)
  end
  return names
end

---Removes what an earlier run wrote, the tables first, since those came last.
---@param path string
---@return arena.grade.Folder
function Folder.open(path)
  local names = written_in(path)
  for number = #names, 1, -1 do
    local file = path .. "/" .. names[number]
    if not names[number]:find("/") and system.kind(file) == "file" then
      os.remove(file)
    end
  end
  files.write(path .. "/" .. LIST, "")
  return setmetatable({ path = path }, Folder)
end

---@param name string
---@param text string
function Folder:write(name, text)
  local draft, path = self.path .. "/" .. DRAFT, self.path .. "/" .. name
  local list <close> = assert(io.open(self.path .. "/" .. LIST, "ab"))
  assert(list:write(name, "\n"))
  assert(list:flush())
  files.write(draft, text)
  local is_renamed, cause = os.rename(draft, path)
  if not is_renamed then
    os.remove(draft)
    error(("cannot write %s: %s"):format(path, assert(cause):match("[^:]*$"):sub(2)), 0)
  end
end

return Folder
