-- Lifts a plain script into a scenario, so that it can be shrunk.
local World = require("arena.scenario.draw.world")
local actions = require("arena.scenario.draw.actions")
local arena = require("arena")
local core = require("arena.core")

---@param world arena.scenario.World
---@param index? integer
---@return integer?
local function name_at(world, index)
  for _, name in ipairs(world.live) do
    if world:index(name) == index then
      return name
    end
  end
end

---@param world arena.scenario.World
---@param command string
---@param index integer
---@param size? integer
---@param value? integer
---@return arena.scenario.Step?
local function lift_block_command(world, command, index, size, value)
  local block = name_at(world, index)
  if block and command == "FREE" then
    return { op = "free", block = block }
  elseif block and command == "REALLOC" then
    return { op = "realloc", block = block, size = size }
  elseif block and command == "FILL" and size > 0 then
    local known, block_size = pcall(world.arena.size, world.arena, index)
    if known and (size <= block_size or world.edition == "2017") then
      return { op = "fill", block = block, extra = size - block_size, value = value }
    end
  end
end

---@param world arena.scenario.World
---@param command string
---@param ... integer
---@return arena.scenario.Step
local function lift(world, command, ...)
  local first, second = ...
  if command == "ALLOC" or command == "ALLOCALIGNED" then
    return { op = "alloc", block = world:new_name(), size = first, align = second }
  elseif command == "INITIALIZE" then
    return { op = "reinitialize", arena_size = first }
  elseif command == "DUMP" then
    return { op = "dump" }
  elseif command:find("^SHOW") then
    return { op = "show", topic = command:match("%u+$"), length = first }
  end
  return lift_block_command(world, command, ...)
    or { op = "line", text = table.concat({ command, ... }, " ") }
end

---@param script string
---@param options? arena.Options
---@return arena.scenario.Case?, string? message
return function(script, options)
  local mistake = select(2, arena.run(script, options))[1]
  if mistake then
    return nil, mistake
  end
  local case = { edition = tostring(options and options.edition or "classic"), steps = {} }
  local world = World.new(case)
  local _ <close> = world.session
  world.skips_printing = true
  for _, line in ipairs(arena.lines(script)) do
    local words = { core.parse(line) }
    if words[1] == "FINALIZE" and case.edition == "classic" then
      break
    elseif words[1] and not case.size then
      case.size = words[2]
      world:initialize(case.size)
    elseif words[1] and words[1] ~= "FINALIZE" then
      local step = lift(world, table.unpack(words))
      case.steps[#case.steps + 1] = step
      actions[step.op](world, step)
    end
  end
  if not case.size then
    return nil, "the script has no command"
  end
  return case
end
