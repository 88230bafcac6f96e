-- Stored cases. NAME.ref lies beside NAME.in, or in a ref/ folder that mirrors input/.
local arena = require("arena")
local files = require("arena.host.files")
local system = require("arena.host.system")

---@class arena.grade.StoredCase
---@field input string
---@field reference? string

---@param input string
---@return string?
local function reference_for(input)
  local beside = input:gsub("%.in$", ".ref")
  local mirrored = ("/" .. beside):gsub("^(.*/)input/", "%1ref/"):sub(2)
  return system.kind(beside) and beside or system.kind(mirrored) and mirrored or nil
end

---@param directory string
---@param found arena.grade.StoredCase[]
---@param visited table<string, true> Links can form loops.
local function gather(directory, found, visited)
  local names, cause = system.list_directory(directory)
  table.sort(names or error("cannot read the cases in " .. cause, 0))
  visited[select(2, system.kind(directory))] = true
  for _, name in ipairs(names) do
    local path = directory:gsub("/$", "") .. "/" .. name
    local kind, identity = system.kind(path)
    if kind == "directory" and not visited[identity] then
      gather(path, found, visited)
    elseif kind ~= "directory" and name:find("%.in$") then
      found[#found + 1] = { input = path, reference = reference_for(path) }
    end
  end
end

local cases = {}

---Reads a script or a reference, and undoes what saving it on another system did. Plain ASCII
---with LF line ends stays exactly as it is.
---@param path string
---@return string
function cases.read(path)
  local text = files.read(path)
  if not text:find("[\r\26\128-\255]") then
    return text
  end
  return (table.concat(arena.lines(text), "\n"):gsub("\u{A0}", " ")) .. "\n"
end

---@param directory string
---@return arena.grade.StoredCase[]
function cases.find(directory)
  local found = {}
  gather(directory, found, {})
  return found[1] and found or error("there is no .in file under " .. directory, 0)
end

return cases
