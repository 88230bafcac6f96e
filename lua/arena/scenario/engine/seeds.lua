-- Which seeds are tried, and how one of them is tried again.
local options_of = require("arena.host").options
local system = require("arena.host").system
local with = require("arena.host").tables.with

local MOST_STEPS = 100000000

local seeds = {}

---@return integer seed One that is short enough to type.
local function fresh()
  local now = os.time() ~ math.floor(system.now() * 1e9)
  return system.splitmix(now ~ system.process_id() << 40)(1, 999999999)
end

---@param name string
---@return integer|string|nil
local function from_environment(name)
  local text = (os.getenv(name) or ""):match("^%s*(.-)%s*$")
  if text == "" then
    return nil
  end
  return text:find("^%-?%d+$") and math.tointeger(tonumber(text)) or text
end

---Settles `seed` and `runs`, from the environment or else from the options.
---@generic Options: table
---@param options Options
---@param default_seed integer|"random"
---@return Options
---@return boolean is_fresh Nobody chose the seed.
function seeds.settle(options, default_seed)
  local given_seed, given_runs = from_environment("ARENA_SEED"), from_environment("ARENA_RUNS")
  local seed = given_seed or options["seed"] or default_seed
  local runs = given_runs or options["runs"] or 100
  local is_fresh = seed == "random"
  if is_fresh then
    seed = fresh()
  end
  if not (math.type(seed) and math.tointeger(seed)) then
    local name = given_seed and "ARENA_SEED" or "seed"
    error(('%s must be an integer or "random", not %s'):format(name, seed), 0)
  elseif not (math.type(runs) and math.tointeger(runs) and runs >= 1) then
    local name = given_runs and "ARENA_RUNS" or "runs"
    error(("%s must be 1 or more, and a whole number, not %s"):format(name, runs), 0)
  end
  return with(options, { seed = math.tointeger(seed), runs = math.tointeger(runs) }), is_fresh
end

---@param options {seed: integer?, runs: integer?}
---@return integer first, integer count
function seeds.range(options)
  return options.seed or 1, options_of.whole_number(options.runs or 100, "runs")
end

---Raises for a run that would not end before the memory does, since each step is remembered.
---@param steps? number
function seeds.check_steps(steps)
  if steps and steps > MOST_STEPS then
    error(("steps may be at most %d: for a longer test, raise runs"):format(MOST_STEPS), 0)
  end
end

---@param seed integer
---@return string
function seeds.how_to_repeat(seed)
  return ("with { seed = %d, runs = 1 } among the same options"):format(seed)
end

return seeds
