-- The commands that a solution is graded on, the most important first.

---@class arena.grade.Command
---@field name string
---@field changes? boolean It may change the arena's bytes.
---@field needs_block? boolean
---@field bonus? string A bonus command's simplest use, in a new arena; @ is the first block.
---@field classic_only? boolean

---@type arena.grade.Command[]
local ALL = {
  { name = "INITIALIZE", changes = true },
  { name = "ALLOC", changes = true },
  { name = "FREE", changes = true, needs_block = true },
  { name = "FILL", changes = true, needs_block = true },
  { name = "DUMP" },
  { name = "SHOW FREE", classic_only = true },
  { name = "SHOW USAGE", classic_only = true },
  { name = "SHOW ALLOCATIONS", classic_only = true },
  { name = "FINALIZE" },
  { name = "ALLOCALIGNED", changes = true, bonus = "ALLOCALIGNED 10 4" },
  { name = "REALLOC", changes = true, needs_block = true, bonus = "ALLOC 10\nREALLOC @ 20" },
  { name = "SHOW MAP", classic_only = true, bonus = "SHOW MAP 10" },
}

local commands = { ALL = ALL, named = {}, rank = {} }

for rank, command in ipairs(ALL) do
  commands.named[command.name], commands.rank[command.name] = command, rank
end

---@param script string
---@return table<string, integer> calls By command.
function commands.calls(script)
  local calls = {}
  for word, topic in script:gmatch("(%u+) ?(%u*)[^\n]*") do
    local name = topic == "" and word or word .. " " .. topic
    calls[name] = (calls[name] or 0) + 1
  end
  return calls
end

return commands
