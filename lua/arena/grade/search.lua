-- Looks for a script that a solution gets wrong, and shrinks it.
local Transcript = require("arena.grade.transcript")
local cases = require("arena.grade.cases")
local compare = require("arena.grade.compare")
local scenario = require("arena.scenario")
local schedule = require("arena.grade.schedule")
local system = require("arena.host.system")

local SHRINKING_SECONDS = 20

---@class arena.grade.Result
---@field edition arena.Edition
---@field runs integer
---@field notes string[]
---@field failure? arena.grade.Failure
---@field origin? string The script that first failed.
---@field original_lines? integer
---@field failed_cases? string[] Among stored cases.
---@field reproduce? string

---@param solution arena.grade.Solution
---@param case arena.scenario.Case
---@param failure arena.grade.Failure
---@param progress arena.host.Progress
---@return arena.grade.Failure
local function shrink(solution, case, failure, progress)
  if failure.varies then
    return failure
  end
  -- A hang would cost the whole timeout at every step. The result is confirmed with that below.
  local patience = math.min(solution.timeout, 0.1 + 10 * math.min(solution.quickest, 0.2))
  local timeout = failure.verdict == "hang" and patience or solution.timeout
  local deadline, tried, smallest = system.now() + SHRINKING_SECONDS, {}, failure
  local lines = #failure.transcript:lines()
  local function fails(candidate)
    -- A stored script's own FILLs can leave a step without its block.
    local renders, script = pcall(scenario.render, candidate)
    local found = renders
      and not tried[script]
      and solution:judge(Transcript.new(script, solution.edition), timeout)
    local alike = found and found.verdict == failure.verdict
    tried[script] = true
    if alike then
      smallest, lines = found, #found.transcript:lines()
    end
    progress:show("shrinking: %d lines", lines)
    return alike
  end
  case.origin = nil
  scenario.shrink(case, fails, function()
    return system.now() > deadline
  end)
  if system.now() > deadline then
    table.insert(solution.notes, ("shrinking stopped after %d s"):format(SHRINKING_SECONDS))
  end
  if smallest.timeout < solution.timeout then
    return solution:judge(smallest.transcript) or failure
  end
  return smallest
end

---@param solution arena.grade.Solution
---@param runs integer
---@return arena.grade.Result
local function new_result(solution, runs)
  return { edition = solution.edition, runs = runs, notes = solution.notes }
end

local search = {}

---@param solution arena.grade.Solution
---@param seed integer
---@param runs integer
---@param bonus? boolean
---@param progress arena.host.Progress
---@return arena.grade.Result
function search.random(solution, seed, runs, bonus, progress)
  local next_case = schedule(solution.edition, seed, bonus)
  for run = 1, runs do
    progress:show("script %d of %d", run, runs)
    local case, profile = next_case()
    local failure = solution:judge_twice(Transcript.new(scenario.render(case), solution.edition))
    if failure then
      local result = new_result(solution, run)
      result.origin = ("script %d of seed %d (%s profile)"):format(run, seed, profile)
      result.original_lines = #failure.transcript:lines()
      result.failure = shrink(solution, case, failure, progress)
      return result
    end
  end
  return new_result(solution, runs)
end

---@param stored arena.grade.StoredCase
---@param solution arena.grade.Solution
---@return arena.grade.Transcript
local function read_case(stored, solution)
  local transcript = Transcript.new(cases.read(stored.input), solution.edition)
  local reference = stored.reference and cases.read(stored.reference) or transcript.expected
  if reference ~= transcript.expected then
    if compare({ transcript.expected }, reference, solution:rule()) then
      transcript.expected, transcript.foreign = reference, true
    end
  end
  return transcript
end

---@param solution arena.grade.Solution
---@param failure arena.grade.Failure
---@param progress arena.host.Progress
---@return arena.grade.Failure
local function shrink_stored(solution, failure, progress)
  local case, cause = nil, ("its .ref is not what the %s edition prints"):format(solution.edition)
  if not failure.transcript.foreign then
    case, cause = scenario.parse(failure.transcript.script, { edition = solution.edition })
  end
  if case then
    return shrink(solution, case, failure, progress)
  end
  table.insert(solution.notes, "the case is not shrunk: " .. cause)
  return failure
end

---Runs every case, and shrinks the shortest that fails.
---@param solution arena.grade.Solution
---@param directory string
---@param progress arena.host.Progress
---@return arena.grade.Result
function search.stored(solution, directory, progress)
  local found, shortest = cases.find(directory), nil
  local result = new_result(solution, #found)
  result.failed_cases = {}
  for number, stored in ipairs(found) do
    progress:show("case %d of %d", number, #found)
    local failure = solution:judge_twice(read_case(stored, solution))
    result.failed_cases[#result.failed_cases + 1] = failure and stored.input
    if failure and (not shortest or #failure.transcript.script < #shortest.transcript.script) then
      shortest, result.origin = failure, stored.input
    end
  end
  result.original_lines = shortest and #shortest.transcript:lines()
  result.failure = shortest and shrink_stored(solution, shortest, progress)
  return result
end

return search
