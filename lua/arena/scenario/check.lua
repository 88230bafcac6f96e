-- The property runner.
local actions = require("arena.scenario.actions")
local candidates = require("arena.scenario.candidates")
local player = require("arena.scenario.player")
local shrink = require("arena.scenario.shrink")

---@class arena.scenario.CheckOptions: arena.scenario.Options
---@field runs? integer Default 100. They use the seeds from `seed` upward.
---@field invariant? arena.scenario.Test Run after each step.
---@field property? arena.scenario.Test Run after the last step.

---@param case arena.scenario.Case
---@param options arena.scenario.CheckOptions
---@return any? failure, string script
local function judge(case, options)
  local invariants = { case.profile.invariant }
  invariants[#invariants + 1] = options.invariant
  local world, failure = player.play(case, { invariants = invariants, property = options.property })
  local _ <close> = world.session
  return failure, world:script()
end

---The user's own steps, which may have left no line in the script.
---@param case arena.scenario.Case
---@return string
local function own_steps(case)
  local described = {}
  for _, step in ipairs(case.steps) do
    if not actions[step.op] then
      local words = { step.op }
      for _, key in ipairs(candidates.number_fields(step)) do
        words[#words + 1] = key .. "=" .. step[key]
      end
      described[#described + 1] = table.concat(words, " ")
    end
  end
  return described[1] and "with your steps: " .. table.concat(described, "; ") .. "\n" or ""
end

---@param case arena.scenario.Case
---@param seed integer
---@param options arena.scenario.CheckOptions
---@return string
local function report(case, seed, options)
  local failure, script = judge(case, options)
  local cause = type(failure) == "table" and failure.message or failure
  return ("scenario failed with seed %d (%s edition), shrunk to:\n%s%s%s\n"):format(
    seed,
    case.edition,
    script:gsub("[^\n]+", "    %0"),
    own_steps(case),
    cause or "it passed when run again: the test depends on something outside the scenario"
  ) .. ("repeat it with { seed = %d, runs = 1 } among the same options"):format(seed)
end

---@param options arena.scenario.CheckOptions
---@return string? report Of the first failure.
return function(options)
  local first_seed = options.seed or 1
  for run = 0, player.whole_number(options.runs or 100, "runs") - 1 do
    local seed = first_seed + run
    local case = player.generate(candidates.with(options, { seed = seed }))
    if judge(case, options) then
      local small = shrink(case, function(candidate)
        return (judge(candidate, options))
      end)
      return report(small, seed, options)
    end
  end
end
