-- The commands that a solution is graded on, the most important first.
local core = require("arena.core")

---A command on each line.
---@alias arena.grade.Script string[]

---@class arena.grade.Command
---@field name string
---@field changes? boolean It may change the arena's bytes.
---@field needs_block? boolean
---@field releases_block? boolean
---@field answers? boolean It prints the index of a block.
---@field bonus? arena.grade.Script A bonus command's simplest use; @ is the first block.
---@field classic_only? boolean

---@type arena.grade.Command[]
local ALL = {
  { name = "INITIALIZE", changes = true },
  { name = "ALLOC", changes = true, answers = true },
  { name = "FREE", changes = true, needs_block = true, releases_block = true },
  { name = "FILL", changes = true, needs_block = true },
  { name = "DUMP" },
  { name = "SHOW FREE", classic_only = true },
  { name = "SHOW USAGE", classic_only = true },
  { name = "SHOW ALLOCATIONS", classic_only = true },
  { name = "FINALIZE" },
  { name = "ALLOCALIGNED", changes = true, answers = true, bonus = { "ALLOCALIGNED 10 4" } },
  {
    name = "REALLOC",
    changes = true,
    answers = true,
    needs_block = true,
    releases_block = true,
    bonus = { "ALLOC 10", "REALLOC @ 20" },
  },
  { name = "SHOW MAP", classic_only = true, bonus = { "SHOW MAP 10" } },
}

local commands = {
  ALL = ALL,
  CLOSING = { "FINALIZE" },
  LOOKING = { "DUMP", "FINALIZE" },
  named = {}, ---@type table<string, arena.grade.Command>
  rank = {}, ---@type table<string, integer>
}

for rank, command in ipairs(ALL) do
  commands.named[command.name], commands.rank[command.name] = command, rank
end

---@type arena.grade.Command
local NO_COMMAND = { name = "" }

---@param line? string
---@return arena.grade.Command command Its name is empty if the line has none.
---@return integer? number Its first.
function commands.of(line)
  local name, number = core.parse(line or "")
  return commands.named[name] or name and { name = name } or NO_COMMAND, number
end

---@param script arena.grade.Script
---@return table<string, integer> calls By command.
function commands.calls(script)
  local calls = {}
  for _, line in ipairs(script) do
    local name = core.parse(line)
    if name then
      calls[name] = (calls[name] or 0) + 1
    end
  end
  return calls
end

---@param script arena.grade.Script
---@param name string
---@return integer? number Of the first line with that command.
function commands.find(script, name)
  for number, line in ipairs(script) do
    if core.parse(line) == name then
      return number
    end
  end
end

return commands
