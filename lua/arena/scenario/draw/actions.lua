-- How each kind of step becomes script lines. A step whose block is not live does nothing, so a
-- scenario stays valid whichever steps are removed.
local forging = require("arena.scenario.draw.forging")

---@class arena.scenario.Step
---@field op string The action that runs it.
---@field block? integer A block's name.
---@field size? arena.scenario.Size
---@field align? integer
---@field [string] any

---@alias arena.scenario.Action fun(world: arena.scenario.World, step: arena.scenario.Step)

---@type table<string, arena.scenario.Action>
local actions = {
  forge = forging.forge,
  unlink = forging.unlink,
  resize = forging.resize,
  drop_all = forging.drop_all,
  scribble = forging.scribble,
}

function actions.alloc(world, step)
  local size = world:resolve_size(step)
  if size then
    local format = step.align and "ALLOCALIGNED %d %d" or "ALLOC %d"
    world:place(step.block or world:new_name(), tonumber(world:exec(format, size, step.align)))
  end
end

function actions.free(world, step)
  local index = world:index(step.block)
  if index then
    world:exec("FREE %d", index)
    world:place(step.block, nil)
  end
end

function actions.realloc(world, step)
  local index = world:index(step.block)
  local size = index and world:resolve_size(step, index)
  if size then
    local moved = tonumber(world:exec("REALLOC %d %d", index, size))
    if moved ~= 0 or world.edition == "2017" then
      world:place(step.block, moved)
    end
  end
end

-- Sets the block's data and `extra` bytes more, or fewer. Only a 2017 FILL may run on.
function actions.fill(world, step)
  local index = world:index(step.block)
  if index then
    local size = world.arena:size(index)
    local most = world.edition == "2017" and math.maxinteger or size
    local count = math.min(most, math.max(1, size + (step.extra or 0)))
    world:exec("FILL %d %d %d", index, count, step.value)
  end
end

function actions.dump(world)
  world:print("DUMP")
end

function actions.show(world, step)
  world:print("SHOW " .. step.topic .. (step.length and " " .. step.length or ""))
end

function actions.reinitialize(world, step)
  if world.edition == "2017" then
    world:exec("FINALIZE")
  end
  world:initialize(step.arena_size)
end

function actions.line(world, step)
  world:exec(step.text)
end

return actions
