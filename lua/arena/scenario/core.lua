-- Tests a belief about first fit: scenarios that run on the core, under the user's own tests.
local engine = require("arena.scenario.engine")
local generate = require("arena.scenario.draw").generate
local player = require("arena.scenario.draw").player
local report = require("arena.scenario.report")
local shrink = require("arena.scenario.shrink")
local tables = require("arena.host").tables

local with = tables.with

local SHRINK_SECONDS = 10

---@param options arena.scenario.CheckOptions
---@return arena.scenario.Kind
local function on_the_core(options)
  local kind, warned = {}, {}

  function kind.run(case)
    local invariants = { case.profile.invariant }
    invariants[#invariants + 1] = options.invariant
    local world, found = player.play(case, { invariants = invariants, property = options.property })
    local _ <close> = world.session
    engine.interrupts.obey()
    local refused = world.refused
    if refused and not warned[refused.op] then
      warned[refused.op] = true
      local warning = "the action '%s' %s, which does not fail it: raise an error"
      engine.warn(warning:format(refused.op, refused.words))
    end
    return found and with(found, { lines = player.story(case, world), reach = #world.starts })
  end

  function kind.shrink(case, goal)
    shrink.toward(goal, case, function(candidate)
      return kind.run(candidate)
    end, player.SHRINKING)
  end

  return kind
end

---@param case table
---@return boolean
local function is_a_case(case)
  for _, step in pairs(type(case.steps) == "table" and case.steps or { false }) do
    if type(step) ~= "table" or type(step.op) ~= "string" then
      return false
    end
  end
  return math.type(case.size) == "integer" and (case.edition == "classic" or case.edition == "2017")
end

---@param case arena.scenario.Case
---@param edition arena.Edition
---@return string? problem Why this test cannot play it.
local function problem_with(case, edition)
  if case.edition ~= edition then
    return ("it is for the %s edition"):format(case.edition)
  end
  for _, step in ipairs(case.steps) do
    local problem = player.problem_with(step, assert(case.profile))
    if problem then
      return problem
    end
  end
end

---A kept case is shrunk already, and what it was drawn from is no longer known.
---@param kind arena.scenario.Kind
---@param kept arena.scenario.Kept
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Finding?
local function try_kept(kind, kept, options)
  local empty = kept.entries[1] and generate.as_far_as_it_goes(with(options, { steps = 0 }))
  for _, entry in ipairs(kept.entries) do
    local case = with(entry.case, { profile = empty.profile })
    local problem = problem_with(case, empty.edition)
    local found = not problem and kind.run(case)
    if problem then
      kept:warn(entry, "is not tried, as " .. problem)
    elseif found then
      return with(
        engine.minimize({ run = kind.run }, case, found, 0),
        { seed = entry.seed, is_kept = true }
      )
    end
  end
end

---@param profile arena.scenario.Profile
---@param has_stepped table<string, boolean> By the user's moves that were made.
local function warn_of_idle_moves(profile, has_stepped)
  for _, name in ipairs(tables.keys(profile.moves)) do
    if not profile.weights[name] and not (profile.bonus_weights or {})[name] then
      engine.warn(("the move '%s' has no weight, so it is never made"):format(name))
    elseif has_stepped[name] == false then
      engine.warn(("the move '%s' never gave a step"):format(name))
    end
  end
end

---Raises if the profile gave no step in any run.
---@param kind arena.scenario.Kind
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Finding?
local function try_seeds(kind, options)
  local is_idle, first_seed, runs = true, engine.seeds.range(options)
  local has_stepped, profile = {}, nil
  for run = 0, runs - 1 do
    local seed = first_seed + run
    local case, while_drawing = generate.as_far_as_it_goes(with(options, { seed = seed }))
    local found = kind.run(case) or while_drawing
    if found then
      local seconds = options.shrink_seconds or SHRINK_SECONDS
      return with(engine.minimize(kind, case, found, seconds), { seed = seed })
    end
    kind.passed, profile = kind.passed or case, case.profile
    for name, has in pairs(case.origin.has_stepped) do
      has_stepped[name] = has_stepped[name] or has
    end
    local has_only_its_dump = #case.steps == 1
    is_idle = is_idle and has_only_its_dump and (options.steps or case.profile.steps) > 1
  end
  if is_idle then
    error("no step ever ran, so nothing was tested: the profile's moves never returned one", 0)
  end
  warn_of_idle_moves(assert(profile), has_stepped)
end

---@param options arena.scenario.CheckOptions
---@return string? report Of the first failure.
return function(options)
  local kind, kept = on_the_core(options), engine.Kept.open(options.keep, "core", is_a_case)
  local finding = try_kept(kind, kept, options) or try_seeds(kind, options)
  if not finding then
    return nil
  end
  local case, remark = finding.case, nil
  kept:add(finding, { edition = case.edition, size = case.size, steps = case.steps })
  if ("\n" .. table.concat(finding.failure.lines, "\n")):find("\n# ") then
    remark = "the lines with # are steps of your own, so the script alone does not repeat it"
  end
  return report(finding, case.edition .. " edition", remark)
end
