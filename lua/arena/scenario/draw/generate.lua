-- Draws a scenario from a profile.
local Random = require("arena.scenario.draw.random")
local World = require("arena.scenario.draw.world")
local failure = require("arena.scenario.engine").failure
local interrupts = require("arena.scenario.engine").interrupts
local moves = require("arena.scenario.draw.moves")
local options_of = require("arena.host").options
local player = require("arena.scenario.draw.player")
local profiles = require("arena.scenario.draw.profiles")
local tables = require("arena.host").tables

local MOST_IDLE_MOVES = 1000

---What the user's moves have put in one field of one kind of step.
---@class arena.scenario.Drawn
---@field low? integer With `high`: the limits of the draws that gave it.
---@field high? integer
---@field tied? boolean Some size was tied to a gap, and so may be anything.
---@field computed? boolean Some value came from no draw, so only the values seen are safe.

---Where a case came from. A case without it may shrink to any valid one.
---@class arena.scenario.Origin
---@field arena? integer|arena.scenario.Distribution The arena's size, if the caller chose it.
---@field sizes? arena.scenario.Distribution Of the ready moves' blocks.
---@field own table<string, table<string, arena.scenario.Drawn>> By op and field.
---@field has_stepped? table<string, boolean> Whether a move of the user's gave one.

local generate = {}

---@param step arena.scenario.Step
---@return string[] keys Those of the step's numbers, in a fixed order.
function generate.number_fields(step)
  local numbers = {}
  for key, value in pairs(step) do
    numbers[key] = math.type(value) == "integer" and type(key) == "string" and key ~= "block" or nil
  end
  return tables.keys(numbers)
end

---Records a step of the user's own.
---@param origin arena.scenario.Origin
---@param step arena.scenario.Step
---@param draws table<integer, arena.scenario.Range> By the value that each gave.
local function note_step(origin, step, draws)
  local fields = origin.own[step.op] or {}
  origin.own[step.op] = fields
  if type(step.size) == "table" then
    fields.size = tables.with(fields.size or {}, { tied = true })
  end
  for _, key in ipairs(generate.number_fields(step)) do
    local drawn, range = fields[key] or {}, draws[step[key]]
    if range then
      drawn.low = math.min(drawn.low or range[1], range[1])
      drawn.high = math.max(drawn.high or range[2], range[2])
    end
    fields[key], drawn.computed = drawn, drawn.computed or not range
  end
end

---@param name string
---@param case arena.scenario.Case
---@param random arena.scenario.Random
---@param world arena.scenario.World
---@return arena.scenario.Step[]
local function make_move(name, case, random, world)
  local own = world.profile.moves[name]
  if not own then
    return { moves[name](random, world) }
  end
  random.draws = {}
  local steps = { own(random, world) }
  for _, step in ipairs(steps[1] and steps or {}) do
    if type(step) ~= "table" or type(step.op) ~= "string" then
      error("it returned something other than a step, which is a table with an op", 0)
    end
    note_step(assert(case.origin), step, random.draws)
  end
  random.draws = nil
  case.origin.has_stepped[name] = case.origin.has_stepped[name] or steps[1] ~= nil
  return steps
end

---@param case arena.scenario.Case
---@param count integer
---@param random arena.scenario.Random
---@param seed integer
---@return arena.scenario.Failure? failure Of an action, which ends the scenario.
---@return string[] lines
local function add_steps(case, count, random, seed)
  local world, idle, move = World.new(case), 0, nil
  local _ <close> = world.session
  world.skips_printing = true
  world:initialize(case.size)
  local names = tables.keys(world.profile.weights)
  local found = failure.catch(function()
    while #case.steps < count and idle < MOST_IDLE_MOVES do
      move = random:weighted(world.profile.weights, names)
      local steps = make_move(move, case, random, world)
      move, idle = nil, steps[1] and 0 or idle + 1
      for i = 1, steps[1] and math.min(#steps, count - #case.steps) or 0 do
        case.steps[#case.steps + 1], world.starts[#case.steps + 1] = steps[i], #world.lines + 1
        player.take_step(world, steps[i])
      end
    end
  end)
  interrupts.obey()
  if found and move then
    error(("the move '%s' failed with seed %d: %s"):format(move, seed, failure.text(found)), 0)
  elseif found then
    found.lines = player.story(case, world)
  end
  return found, world.lines
end

---@param options arena.scenario.Options
---@return arena.scenario.Case, arena.scenario.Failure? failure Of an action, which cut it short.
---@return string[] lines Its script, but for the last DUMP and the FINALIZE.
function generate.as_far_as_it_goes(options)
  local given = options.profile or "course"
  local profile = profiles.resolve(given, options.bonus)
  local edition = options.edition or profile.edition or "classic"
  if (profile.edition or edition) ~= edition then
    error(("the profile is for the %s edition only"):format(profile.edition), 0)
  end
  local random, size = Random.new(options.seed or 1), options.size or profile.size
  size = options_of.whole_number(type(size) == "function" and size(random) or size, "size")
  local count = options_of.whole_number(options.steps or profile.steps, "steps")

  local origin = { sizes = profile.sizes, own = {}, has_stepped = {} }
  origin.arena = options.size and size or type(given) == "table" and given.size or nil
  local case = { edition = edition, size = size, steps = {}, profile = profile, origin = origin }
  local found, lines = add_steps(case, count - 1, random, options.seed or 1)
  if count > 0 then
    case.steps[#case.steps + 1] = { op = "dump" } -- shows what no other command has shown
  end
  return case, found, lines
end

---Raises, with the seed, if an action fails.
---@param options arena.scenario.Options
---@return arena.scenario.Case, string[] lines As above.
function generate.whole(options)
  local case, found, lines = generate.as_far_as_it_goes(options)
  if found then
    error(("a step failed with seed %d: %s"):format(options.seed or 1, failure.text(found)), 0)
  end
  return case, lines
end

return generate
