-- Runs a script on the core, and records what each command changes.
local arena = require("arena")
local changes = require("arena.view.changes")
local core = require("arena.core")
local json = require("arena.host").json

local MOST_ARENA_BYTES = 4 << 20
local MOST_COMMANDS = 10000
local MOST_PAGE_BYTES = 32 << 20
local OUTPUT_LINES = 12

---@class arena.view.State
---@field bytes string
---@field blocks table<arena.Block, integer> Of a broken chain, the sound part.
---@field size? integer Absent while no arena is open.
---@field stats? integer[] Absent while the chain is broken.
---@field fault? {message: string, index: integer, field: arena.Field}

---@param number integer
---@param format string
---@param ... any
local function refuse(number, format, ...)
  error(("line %d: too large for a page: %s"):format(number, format:format(...)), 0)
end

---@param memory? arena.Arena
---@return arena.view.State
local function observe(memory)
  if not memory then
    return { bytes = "", blocks = {} }
  end
  local state = { bytes = memory:bytes(), blocks = {}, size = #memory }
  local sound, message, index, field = memory:check()
  state.fault = not sound and { message = message, index = index, field = field } or nil
  pcall(function() -- raises where the chain breaks
    for block, size in memory:blocks() do
      state.blocks[block] = size
    end
    local stats = memory:stats()
    state.stats = { stats.blocks, stats.gaps, stats.occupied_bytes, stats.fragmentation }
  end)
  return state
end

---@param output string
---@return string? start, integer? bytes_left_out
local function shorten(output)
  local stop = 0
  for _ = 1, OUTPUT_LINES do
    stop = output:find("\n", stop + 1, true) or #output
  end
  return stop > 0 and output:sub(1, stop) or nil, stop < #output and #output - stop or nil
end

---@param session arena.Session
---@param number integer
---@param line string
---@return table step
local function execute(session, number, line)
  local name, cells = core.parse(line)
  if name == "SHOW MAP" and cells > MOST_ARENA_BYTES then
    refuse(number, "a map may have %d cells", MOST_ARENA_BYTES)
  end
  local output, errors = session:exec(line)
  local memory = session:arena()
  if memory and #memory > MOST_ARENA_BYTES then
    refuse(number, "the arena may have %d bytes, not %d", MOST_ARENA_BYTES, #memory)
  end
  local step = { line = number, text = line, error = errors[1] and errors[1]:match(": (.*)") }
  step.output, step.omitted = shorten(output)
  return step
end

---@param step table
---@param old arena.view.State
---@param new arena.view.State
local function add_changes(step, old, new)
  step.size, step.stats, step.fault = new.size, new.stats, new.fault
  step.runs = changes.of_bytes(old.bytes, new.bytes)
  step.added = changes.of_blocks(new.blocks, old.blocks)
  step.removed = changes.of_blocks(old.blocks, new.blocks)
end

---@param script string
---@param edition arena.Edition
---@return string[] steps As JSON, one for each command that the program reads.
return function(script, edition)
  local session <close> = arena.session({ edition = edition })
  local steps, state, page_bytes = {}, observe(nil), 0
  for number, line in ipairs(arena.lines(script)) do
    local name = core.parse(line)
    if name ~= nil then
      local step, old = execute(session, number, line), state
      local only_prints = not name or step.error or name == "DUMP" or name:find("^SHOW")
      state = only_prints and old or observe((session:arena()))
      add_changes(step, old, state)
      steps[#steps + 1] = json(step)
      page_bytes = page_bytes + #steps[#steps]
      if #steps > MOST_COMMANDS then
        refuse(number, "a script may have %d commands", MOST_COMMANDS)
      elseif page_bytes > MOST_PAGE_BYTES then
        refuse(number, "its changes may take %d bytes", MOST_PAGE_BYTES)
      elseif edition == "classic" and name == "FINALIZE" and not step.error then
        break
      end
    end
  end
  return steps[1] and steps or error("the script has no command", 0)
end
