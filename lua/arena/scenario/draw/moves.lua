-- The choices that a profile weighs. A move looks at the world and returns the next steps, or
-- nothing if it does not apply.
--
-- Saved seeds depend on every draw made here. Add moves; never change one.

---@alias arena.scenario.Move
---| fun(random: arena.scenario.Random, world: arena.scenario.World): arena.scenario.Step?, ...

---@param random arena.scenario.Random
---@param world arena.scenario.World
---@return arena.scenario.Size
local function draw_size(random, world)
  return world.profile.sizes(random, world)
end

---@param random arena.scenario.Random
---@param world arena.scenario.World
---@return arena.scenario.Step
local function new_block(random, world)
  return { op = "alloc", block = world:new_name(), size = draw_size(random, world) }
end

---@param random arena.scenario.Random
---@param step arena.scenario.Step
---@return arena.scenario.Step, arena.scenario.Step
local function then_fill(random, step)
  return step, { op = "fill", block = step.block, value = random:integer(1, 255) }
end

---Makes a move that needs a live block.
---@param plan fun(block: integer, random: arena.scenario.Random, world: arena.scenario.World): ...
---@return arena.scenario.Move
local function with_block(plan)
  return function(random, world)
    local block = random:pick(world.live)
    if block then
      return plan(block, random, world)
    end
  end
end

---@type table<string, arena.scenario.Move>
local moves = {}

moves.bare_alloc = new_block

function moves.alloc(random, world)
  return then_fill(random, new_block(random, world))
end

function moves.aligned(random, world)
  local step = new_block(random, world)
  step.align = 1 << random:integer(0, random:one_in(4) and 9 or 5)
  return then_fill(random, step)
end

moves.free = with_block(function(block)
  return { op = "free", block = block }
end)

function moves.free_edge(random, world)
  local count = #world.live
  local block = world:name_at_rank(assert(random:pick({ 1, (count + 1) // 2, count })))
  return block and { op = "free", block = block }
end

moves.realloc = with_block(function(block, random, world)
  return { op = "realloc", block = block, size = draw_size(random, world) }
end)

moves.fill = with_block(function(block, random, world)
  local size = world.arena:size(assert(world:index(block)))
  local extra = random:integer(-size, world.edition == "2017" and world.size // 2 or 0)
  return { op = "fill", block = block, extra = extra, value = random:integer(0, 255) }
end)

function moves.inspect(random, world)
  local topic = world.edition == "classic" and random:pick({ "FREE", "USAGE", "ALLOCATIONS" })
  return topic and not random:one_in(4) and { op = "show", topic = topic } or { op = "dump" }
end

function moves.map(random, world)
  if world.edition == "classic" then
    return { op = "show", topic = "MAP", length = random:integer(1, 200) }
  end
end

function moves.reinitialize(random, world)
  local size = random:integer(math.max(4, world.first_size // 4), math.max(4, world.first_size))
  return { op = "reinitialize", arena_size = size }
end

function moves.forge(random, world)
  local step = { op = "forge", block = world:new_name() }
  step.gap = random:integer(1, 3)
  step.offset = random:integer(0, 20)
  step.length = random:integer(1, 40)
  return step
end

moves.unlink = with_block(function(block)
  return { op = "unlink", block = block }
end)

moves.resize = with_block(function(block, random)
  return { op = "resize", block = block, length = random:integer(1, 40) }
end)

function moves.drop_all()
  return { op = "drop_all" }
end

function moves.scribble(random)
  local gap = random:integer(1, 3)
  return { op = "scribble", gap = gap, value = random:integer(1, 255) }
end

return moves
