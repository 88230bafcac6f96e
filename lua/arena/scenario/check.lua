-- The property runner: finds a failure, makes sure that it repeats, shrinks it, and reports it.
local failure = require("arena.scenario.draw").failure
local generate = require("arena.scenario.draw").generate
local lua_stage = require("arena.scenario.subject").lua_stage
local native = require("arena.scenario.native")
local options_of = require("arena.host").options
local player = require("arena.scenario.draw").player
local simplify = require("arena.scenario.shrink").simplify
local with = require("arena.host").tables.with

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Stage
local function on_the_core(options)
  local function judge(case)
    local invariants = { case.profile.invariant }
    invariants[#invariants + 1] = options.invariant
    local world, found = player.play(case, { invariants = invariants, property = options.property })
    local _ <close> = world.session
    return found and with(found, { lines = player.story(case, world) })
  end
  local function from_seed(seed)
    return generate.as_far_as_it_goes(with(options, { seed = seed }))
  end
  return { generate = from_seed, judge = judge, shrinking = player.SHRINKING }
end

---@param options arena.scenario.CheckOptions
---@return string? report Of the first failure.
---@return arena.scenario.Figures?
local function until_failure(options)
  local stage = options.subject and lua_stage(options) or on_the_core(options)
  for run = 0, options_of.whole_number(options.runs or 100, "runs") - 1 do
    local seed = (options.seed or 1) + run
    local case, on_the_way = stage.generate(seed)
    local first = stage.judge(case) or on_the_way
    if first then
      local found, account = simplify(stage, case, first, options.shrink_seconds)
      local edition = case.edition and (" (%s edition)"):format(case.edition) or ""
      return table.concat({
        ("scenario failed with seed %d%s, %s"):format(seed, edition, account),
        "    " .. table.concat(found.lines, "\n    "),
        failure.text(found),
        ("repeat it with { seed = %d, runs = 1 } among the same options"):format(seed),
      }, "\n")
    end
  end
  return nil, stage.figures and stage.figures()
end

---@param options arena.scenario.CheckOptions
---@return string? report, arena.scenario.Figures?
return function(options)
  if not native.is(options.subject) then
    return until_failure(options)
  end
  local verdict = native.audit(options.subject --[[@as arena.scenario.Native]], options)
  return verdict.failures[1] and native.telling.for_a_spec(verdict), verdict.figures
end
