-- Runs scenarios on a solution and gathers its distinct faults, each shrunk. It goes on after a
-- failure, and steers around the faults that it keeps meeting.
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local identify = require("arena.grade.hunt.identify")
local player = require("arena.scenario.draw").player
local shrink = require("arena.scenario.shrink").smallest
local situations = require("arena.grade.hunt.situations")
local system = require("arena.host").system
local with = require("arena.host").tables.with

-- All faults share the time for shrinking, but each has a little.
local SHRINKING_SECONDS, LEAST_SHRINKING_SECONDS = 10, 1.5

-- Meeting a known fault again costs a few runs, and a hang a few waits. The hunt gives up when it
-- has paid this much.
local MOST_COST, COST_OF_A_HANG = 250, 25

-- Junk is often one of a few values, so it takes some runs to see that it varies.
local FURTHER_RUNS = 6

---@class arena.grade.Hunt
---@field solution arena.grade.Solution
---@field progress? arena.host.Progress
---@field faults arena.grade.Failure[] In the order found.
---@field passed arena.scenario.Case[]
---@field private numbers table<string, integer> Each fault's place in `faults`, by its key.
---@field private costs table<string, integer> By situation.
---@field private cost integer
---@field private tried integer
---@field private shrinking_left number
---@field private has_hung? boolean
local Hunt = {}
Hunt.__index = Hunt

---@param solution arena.grade.Solution
---@param progress? arena.host.Progress
---@return arena.grade.Hunt
function Hunt.new(solution, progress)
  return setmetatable({
    solution = solution,
    progress = progress,
    faults = {},
    passed = {},
    numbers = {},
    costs = {},
    cost = 0,
    tried = 0,
    shrinking_left = SHRINKING_SECONDS,
  }, Hunt)
end

---A fault that needs neither a corner nor a forged chain is the more telling form of it.
---@param a arena.grade.Failure
---@param b arena.grade.Failure
---@return boolean
local function is_as_general(a, b)
  return a.key == b.key and (b.corner or not a.corner) and (b.forged or not a.forged) or false
end

---@private
---@param found arena.grade.Failure
---@return arena.grade.Failure
function Hunt:shrink(found)
  local solution, smallest, start = self.solution, found, system.now()
  local function fails_alike(case)
    local transcript = Transcript.of(case)
    local failure = transcript
      and solution:judge(transcript, found.verdict == "hang" or self.has_hung)
    local other = failure and identify(solution, case, failure)
    smallest = other and is_as_general(other, smallest) and other or smallest
    return smallest == other
  end
  -- Any valid script shows a solution's fault, whatever the generator could have drawn.
  local case = assert(found.case)
  case = with(case, { origin = { own = case.origin and case.origin.own or {} } })
  local seconds = math.max(self.shrinking_left, LEAST_SHRINKING_SECONDS)
  local how = with(player.SHRINKING, { seconds = seconds, progress = self.progress })
  if select(2, shrink(case, fails_alike, how)) then
    solution:note("the time for shrinking ran out, so a shorter script may show the same fault")
  end
  self.shrinking_left = self.shrinking_left - (system.now() - start)
  return smallest.cause and smallest or with(smallest, blame.by_inquiry(solution, smallest))
end

---Keeps a fault, in place of a less telling form of it.
---@param fault arena.grade.Failure
function Hunt:keep(fault)
  local number = self.numbers[fault.key] or #self.faults + 1
  self.faults[number], self.numbers[fault.key] = fault, number
  self.has_hung = self.has_hung or fault.verdict == "hang"
end

---Failures that do not repeat cannot be told apart, so the first stands for them all.
---@private
---@param failure arena.grade.Failure
---@param origin string
function Hunt:keep_unsteady(failure, origin)
  self.cost = self.cost + 1
  if not self.numbers.varies then
    self:keep(
      with(blame.at_face_value(failure), { key = "varies", varies = true, origin = origin })
    )
  end
end

---@private
---@param found arena.grade.Failure
---@param first arena.grade.Failure As the whole script failed.
---@param origin string
function Hunt:add_fault(found, first, origin)
  local solution = self.solution
  solution.sought = found.report and found.report.site
  local fault, repeated = solution:confirm(self:shrink(found))
  if found.verdict == "hang" and not repeated then -- the short script was merely slow
    fault, repeated = solution:confirm(first)
  end
  for _ = 1, found.verdict == "wrong" and FURTHER_RUNS or 0 do
    if fault and repeated then
      fault, repeated = solution:confirm(fault)
    end
  end
  solution.sought = nil
  if fault and repeated then
    local lines = first.original_lines or #first.transcript:lines()
    self:keep(
      with(fault, { key = found.key, also = found.also, origin = origin, original_lines = lines })
    )
  elseif fault then
    self:keep_unsteady(fault, origin)
  end
end

---Looks into a failure of the case.
---@param case arena.scenario.Case
---@param failure arena.grade.Failure
---@param origin string
function Hunt:follow(case, failure, origin)
  local found = identify(self.solution, case, failure)
  local known = self.faults[self.numbers[found.key]]
  if known and is_as_general(known, found) then
    known.also = with(known.also or {}, found.also or {})
  else
    self:add_fault(found, failure, origin)
    known = self.faults[self.numbers[found.key]]
  end
  local cost = found.verdict == "hang" and COST_OF_A_HANG or 1
  local situation = known and known.forged and situations.FORGING
    or found.situation
    or known and known.situation
    or ""
  self.cost, self.costs[situation] = self.cost + cost, (self.costs[situation] or 0) + cost
end

---@param key string
---@return boolean
function Hunt:knows(key)
  return self.numbers[key] ~= nil
end

---@return boolean
function Hunt:is_spent()
  return self.cost >= MOST_COST
end

---The more a situation has cost, the rarer the scripts that keep it. Some do, as it may hold a
---second fault.
---@private
---@param case arena.scenario.Case
---@param whole? boolean
---@return arena.scenario.Case, arena.grade.Transcript
function Hunt:steer(case, whole)
  local function is_left_out(situation)
    local cost = self.costs[situation] or 0
    return self.tried % (1 + cost // 3 + cost * cost // 20) ~= 0
  end
  local steered = not whole and self.cost > 0 and situations.survey(case, is_left_out).case
  local transcript = steered and Transcript.of(steered)
  if steered and transcript then
    return steered, transcript
  end
  return case, assert(Transcript.of(case))
end

---@param given arena.scenario.Case
---@param origin string
---@param whole? boolean Leave out nothing.
function Hunt:try(given, origin, whole)
  self.tried = self.tried + 1
  local solution, case, transcript = self.solution, self:steer(given, whole)
  local failure, run = solution:judge(transcript, self.has_hung)
  local again = failure and solution:judge(transcript, self.has_hung or failure.verdict == "hang")
  if failure and again then
    self:follow(case, failure, origin)
  elseif failure and failure.verdict ~= "hang" then
    self:keep_unsteady(failure, origin)
  elseif not (failure and solution:confirm(failure)) then
    self.passed[#self.passed + 1] = case
    solution:note_status(run, transcript)
  end
end

return Hunt
