-- Replays traces on an allocator: under the laws, against the clock, and on smaller heaps.
local Progress = require("arena.host").Progress
local Translation = require("arena.scenario.allocator.trace").Translation
local play = require("arena.scenario.allocator.play")
local system = require("arena.host").system
local with = require("arena.host").tables.with

local MOST_SECONDS, MOST_HEAP, PRECISION = 120, 1 << 30, 1.005
local CALLS_AROUND_A_RESTART, SECONDS_TO_SHRINK_A_STEP = 3000, 2e-4

---What the user asks for besides the verdicts.
---@class arena.scenario.Wanted
---@field smallest? boolean The least heap for each trace.
---@field histories? boolean

---@alias arena.scenario.TraceKind arena.scenario.OutcomeKind
---| "skipped law" It ends at a fault of a law that the user skips.
---| "unsteady" A call outlasted the timeout, and did not when it was repeated.
---| "unreadable"
---| "empty" It asks for no byte.
---| "too large"
---| "after a cap" An earlier trace took the allocator to one.

---@class arena.scenario.TraceResult
---@field trace arena.scenario.TraceFile
---@field kind arena.scenario.TraceKind
---@field law? string That it broke.
---@field line? integer Where it failed, or was first refused.
---@field refusals? integer
---@field limit? number The bytes that it is too large for, or the seconds that cut it short.
---@field heap? integer
---@field utilisation? number
---@field seconds? number
---@field smallest? integer
---@field history? arena.scenario.History If it was played to its end.

---One trace on its way.
---@class (private) arena.scenario.TraceReplay
---@field traits arena.scenario.Traits
---@field hunt arena.scenario.Hunt
---@field wanted arena.scenario.Wanted
---@field trace arena.scenario.TraceFile
---@field whole arena.scenario.Translation
---@field race arena.scenario.Racer

---@param traits arena.scenario.Traits
---@return arena.scenario.Translation
local function translation_for(traits)
  local convention = traits.backend.convention
  local takes_null = convention.takes_null or not convention.never.null
  return Translation.new(traits.has, { zero = convention.never.zero, null = not takes_null })
end

---@param traits arena.scenario.Traits
---@param translation arena.scenario.Translation
---@param size integer
---@return arena.scenario.AllocatorCase
local function case_of(traits, translation, size)
  local steps, settings = translation.steps, { seconds = MOST_SECONDS }
  settings.shrink_seconds = traits.options.shrink_seconds + SECONDS_TO_SHRINK_A_STEP * #steps
  if size < traits.size then -- what a heap must serve depends on its size
    settings.fresh, settings.must_serve, settings.largest = -1, false, 0
  end
  return { size = size, steps = steps, origin = { arena = size, own = {} }, settings = settings }
end

---@param replay arena.scenario.TraceReplay
---@param translation arena.scenario.Translation
---@param size integer
---@return arena.scenario.Outcome outcome
---@return table? setback What changes in the trace's result, if it did not get to its end.
---A field that is false goes.
local function try(replay, translation, size)
  local function origin_of(outcome)
    return { trace = replay.trace.name, line = translation:line_of(play.last_step(outcome)) }
  end
  local case = case_of(replay.traits, translation, size)
  local kind, outcome = replay.hunt:try_traced(replay.traits, case, origin_of)
  local law = outcome.violation and outcome.violation.law.name
  if kind == "violation" then
    local setback = { kind = kind, law = law, line = origin_of(outcome).line or false }
    setback.heap, setback.utilisation, setback.seconds = false, false, false
    return outcome, setback
  elseif kind ~= "passed" and kind ~= "refused" then
    return outcome, { kind = kind, law = law, limit = MOST_SECONDS }
  end
  return outcome
end

---@param replay arena.scenario.TraceReplay
---@return boolean
local function may_grow(replay)
  local traits = replay.traits
  local is_sized = traits.options.fixed_size or traits.backend.convention.size
  return replay.wanted.smallest == true and traits.is_ours_to_size == true and not is_sized
end

---@param replay arena.scenario.TraceReplay
---@return integer? size Of a heap for the trace.
local function heap_for(replay)
  local size, peak = replay.traits.size, replay.trace.peak
  if not may_grow(replay) then
    return peak <= math.min(replay.traits.capacity, MOST_HEAP) and size or nil
  end
  local function needs_more()
    local _, may_more_help = replay.race(size, MOST_SECONDS / 10)
    return may_more_help
  end
  while size < MOST_HEAP and (size < peak or needs_more()) do
    size = math.min(2 * size, MOST_HEAP)
  end
  return peak <= size and size or nil
end

---@param replay arena.scenario.TraceReplay
---@param size integer
---@return table? setback
local function try_a_restart(replay, size)
  local translation = translation_for(replay.traits)
  local count = math.min(#replay.trace.ops, CALLS_AROUND_A_RESTART)
  translation:add_calls(replay.trace, count)
  translation:restart()
  translation:add_calls(replay.trace, count)
  return select(2, try(replay, translation, size))
end

---@param replay arena.scenario.TraceReplay
---@param size integer Of a heap that serves the trace.
---@param patience number
---@return table changes To its result.
local function try_the_smallest(replay, size, patience)
  local low, high = replay.trace.peak - 1, size
  while high > math.max(low + 1, low * PRECISION) do
    local middle = math.max(low + 1, math.floor(math.sqrt((low + 1.0) * high)))
    if replay.race(middle, patience) then
      high = middle
    else
      low = middle
    end
  end
  return select(2, try(replay, replay.whole, high)) or { smallest = high }
end

---@param replay arena.scenario.TraceReplay
---@param outcome arena.scenario.Outcome One that got to its end.
---@param size integer
---@param patience number
---@return arena.scenario.TraceResult
local function result_of(replay, outcome, size, patience)
  local trace = replay.trace
  local result = { trace = trace, kind = outcome.kind }
  if outcome.kind == "refused" then
    local refused = play.refused_steps(outcome)
    result.refusals, result.line = #refused, replay.whole:line_of(refused[1])
  else
    result.heap, result.utilisation = outcome.used, math.min(1, trace.peak / outcome.used)
    result.seconds = replay.race(size, patience, outcome.used)
  end
  if replay.wanted.histories then
    local figures = { peak = trace.peak, utilisation = result.utilisation }
    result.history = with(play.history(outcome, replay.whole), figures)
  end
  return result
end

---@param replay arena.scenario.TraceReplay
---@param size integer
---@return arena.scenario.TraceResult
local function replay_on(replay, size)
  local traits, started = replay.traits, system.now()
  local outcome, setback = try(replay, replay.whole, size)
  if setback then
    return with({ trace = replay.trace }, setback)
  end
  replay.hunt:count(outcome)
  local patience = traits.options.timeout + 4 * (system.now() - started)
  local result = result_of(replay, outcome, size, patience)
  if traits.can_restart then
    result = with(result, try_a_restart(replay, size) or {})
  end
  if result.kind == "passed" and replay.wanted.smallest and traits.is_ours_to_size then
    result = with(result, try_the_smallest(replay, size, patience))
  end
  return result
end

---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@param trace arena.scenario.TraceFile
---@param wanted arena.scenario.Wanted
---@return arena.scenario.TraceResult
local function replay_one(traits, hunt, trace, wanted)
  if trace.problem then
    return { trace = trace, kind = "unreadable" }
  elseif hunt:is_over() then
    return { trace = trace, kind = "after a cap" }
  end
  local whole = translation_for(traits)
  whole:add_calls(trace, trace.peak <= MOST_HEAP and #trace.ops or 0)
  local manner = { waived = traits.options.skipped }
  local conditions = play.conditions(traits, case_of(traits, whole, traits.size), manner)
  local replay = { traits = traits, hunt = hunt, wanted = wanted, trace = trace, whole = whole }
  replay.race = traits.backend.racer(conditions, whole.steps)
  local size = heap_for(replay)
  if not size then
    local limit = may_grow(replay) and MOST_HEAP or traits.capacity
    return { trace = trace, kind = "too large", limit = limit }
  elseif trace.peak == 0 then
    return { trace = trace, kind = "empty" }
  end
  return replay_on(replay, size)
end

---@param traits arena.scenario.Traits
---@param hunt arena.scenario.Hunt
---@param traces arena.scenario.TraceFile[]
---@param wanted arena.scenario.Wanted
---@return arena.scenario.TraceResult[]
return function(traits, hunt, traces, wanted)
  local progress <close>, results = Progress.new(), {}
  for number, trace in ipairs(traces) do
    progress:show("trace %d of %d", number, #traces)
    results[number] = replay_one(traits, hunt, trace, wanted)
  end
  return results
end
