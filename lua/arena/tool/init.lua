-- The `arena` command. Its flags and output are public; its modules are not.
local arena = require("arena")
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local system = require("arena.host").system

local COULD_NOT_RUN = 2

local USAGE = [[
usage: arena VERB [ARGUMENT...]

  check   tests an allocator in C or C++, and shrinks each bug to a few calls
  gen     prints a random script, or writes a test set
  grade   tests solutions, and shrinks each bug to a few lines
  guard   runs any program on the guarded heap, and names the lines of its memory bugs
  record  runs any program, and writes its allocations as a trace
  view    writes a web page that steps through a script

arena VERB --help describes a verb. arena --version prints the version.
]]

local VERBS = {
  check = "arena.tool.check",
  gen = "arena.tool.gen",
  grade = "arena.tool.grade",
  guard = "arena.tool.guard",
  record = "arena.tool.record",
  view = "arena.tool.view",
}

---@param words string[]
---@return integer? status
local function dispatch(words)
  local name = words[1]
  if name == "--help" or name == "-h" then
    return files.print(USAGE)
  elseif name == "--version" then
    return files.print(arena._VERSION .. "\n")
  elseif not VERBS[name] then
    error((name and "unknown verb '" .. name .. "'" or "a verb is missing") .. "\n" .. USAGE, 0)
  end
  local verb = require(VERBS[name])
  local given = arguments.parse(verb, { table.unpack(words, 2) })
  if given.help then
    return files.print(arguments.help(verb))
  end
  return verb.run(given, words[0] or "arena")
end

local tool = {}

---@param words string[] As in Lua's `arg`.
---@return integer status
function tool.main(words)
  system.die_on_interrupt()
  local ok, result = pcall(dispatch, words)
  if ok then
    return result or 0
  end
  files.warn("arena: " .. tostring(result):gsub("\n$", "") .. "\n")
  return COULD_NOT_RUN
end

return tool
