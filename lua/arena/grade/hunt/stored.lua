-- Stored cases. NAME.ref lies beside NAME.in, or in a ref/ folder that mirrors input/.
local Transcript = require("arena.grade.run").Transcript
local arena = require("arena")
local compare = require("arena.grade.run").compare
local files = require("arena.host").files
local system = require("arena.host").system

---@class arena.grade.StoredCase
---@field input string
---@field reference? string
---@field name string Its path within the folder of cases.
---@field group string

---@param input string
---@return string?
local function reference_for(input)
  local beside = input:gsub("%.in$", ".ref")
  local mirrored = ("/" .. beside):gsub("^(.*/)input/", "%1ref/"):sub(2)
  return system.kind(beside) and beside or system.kind(mirrored) and mirrored or nil
end

---The classic course puts the group in the file's name, and the 2017 course in the folder's.
---@param input string
---@return string
local function group_of(input)
  local folder, name = input:match("([^/]*)/([^/]*)%.in$")
  local stem = name:gsub("[_ .-]*%d+$", "")
  local says_nothing = stem == "" or stem == "test" or stem == "case" or stem == "input"
  return says_nothing and folder or stem
end

---@param directory string
---@param found arena.grade.StoredCase[]
---@param visited table<string, true> Links can form loops.
local function gather(directory, found, visited)
  local names = files.list(directory)
  visited[select(2, system.kind(directory))] = true
  for _, name in ipairs(names) do
    local path = directory:gsub("/$", "") .. "/" .. name
    local kind, identity = system.kind(path)
    if kind == "directory" and not visited[identity] then
      gather(path, found, visited)
    elseif kind ~= "directory" and name:find("%.in$") then
      found[#found + 1] = { input = path, reference = reference_for(path), group = group_of(path) }
    end
  end
end

---Reads a script or a reference, and undoes what saving it on another system did. Plain ASCII
---with LF line ends stays exactly as it is.
---@param path string
---@return string
local function read(path)
  local text = files.read(path)
  if not text:find("[\r\26\128-\255]") then
    return text
  end
  return (table.concat(arena.lines(text), "\n"):gsub("\u{A0}", " ")) .. "\n"
end

local cases = {}

---@param case arena.grade.StoredCase
---@param solution arena.grade.Solution
---@return arena.grade.Transcript
function cases.transcript(case, solution)
  local transcript = Transcript.new(read(case.input), solution.edition)
  local reference = case.reference and read(case.reference) or transcript.expected
  if
    reference ~= transcript.expected
    and compare({ transcript.expected }, reference, solution:rule())
  then
    transcript.expected, transcript.foreign = reference, true
  end
  return transcript
end

---@param directory string
---@return arena.grade.StoredCase[]
function cases.find(directory)
  local found = {}
  gather(directory, found, {})
  for _, case in ipairs(found) do
    case.name = case.input:sub(#directory:gsub("/$", "") + 2)
  end
  return found[1] and found or error("there is no .in file under " .. directory, 0)
end

return cases
