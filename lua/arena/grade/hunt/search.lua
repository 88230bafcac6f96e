-- Runs scripts on a solution and gathers its distinct faults, each shrunk. It goes on after a
-- failure, by its steering.
local Steering = require("arena.grade.hunt.steering")
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local edits = require("arena.scenario.shrink").edits
local identify = require("arena.grade.hunt.identify")
local misprints = require("arena.grade.hunt.misprints")
local situations = require("arena.grade.hunt.situations")
local slowness = require("arena.grade.hunt.slowness")
local commands = require("arena.grade.run").commands
local sweep = require("arena.grade.run").sweep
local with = require("arena.host").tables.with

-- Meeting a fault costs a few runs, and a hang a few waits. The hunt gives up when it has paid this
-- much.
local MOST_COST, COST_OF_A_HANG = 300, 10
local MOST_ATTEMPTS = 4 -- at one script

-- Junk is often one of a few values, so it takes some runs to see that it varies.
local FURTHER_RUNS = 6

---A script that gave right output, or right but for what was masked.
---@class arena.grade.Pass
---@field survey? arena.grade.Survey
---@field card? fun(): arena.grade.Card In place of that, for one that passed as it was drawn.
---@field mask? arena.grade.Mask

---@class arena.grade.Hunt
---@field solution arena.grade.Solution
---@field progress arena.host.Progress
---@field steering arena.grade.Steering
---@field faults arena.grade.Fault[] In the order found.
---@field shared table<string, table<string, true>> By a fault's key: bonus commands that it spoils.
---@field passed arena.grade.Pass[]
---@field calls table<string, integer> In the scripts that passed, by command.
---@field asked? table<string, true> The commands of the scripts that were to be tried, once any is.
---@field private has_waited table<boolean, boolean> In vain, for a large script or for a small one.
---@field private numbers table<string, integer> Each fault's place in `faults`, by its key.
---@field private cost integer
---@field private premises table<arena.grade.Situation, true> All that fails after one is one fault.
local Hunt = {}
Hunt.__index = Hunt

---@param solution arena.grade.Solution
---@param progress arena.host.Progress
---@return arena.grade.Hunt
function Hunt.new(solution, progress)
  return setmetatable({
    solution = solution,
    progress = progress,
    steering = Steering.new(),
    faults = {},
    shared = {},
    passed = {},
    calls = {},
    numbers = {},
    premises = {},
    has_waited = {},
    cost = 0,
  }, Hunt)
end

---Keeps a fault, in place of a less telling form of it.
---@param fault arena.grade.Fault
function Hunt:keep(fault)
  local number = self.numbers[fault.key] or #self.faults + 1
  self.faults[number], self.numbers[fault.key] = fault, number
end

---Keeps the failure of a program that is not tried further.
---@param seen arena.grade.Observation
---@param is_silent? boolean
function Hunt:keep_first(seen, is_silent)
  local seconds = seen.verdict == "hang" and slowness.time(self.solution, seen.transcript) or nil
  local fault =
    identify.plainly({ seen = seconds and with(seen, { verdict = "slow" }) or seen }, "died")
  self:keep(with(fault, { origin = "the first script", is_silent = is_silent, seconds = seconds }))
end

---Gives DUMP the faults that are only its misprints. No fault is sought after that.
function Hunt:review()
  self.faults, self.numbers = misprints.review(self.solution, self.faults), {}
end

---@param script arena.grade.Script
function Hunt:note_asked(script)
  self.asked = self.asked or {}
  for name in pairs(commands.calls(script)) do
    self.asked[name] = true
  end
end

---@param key string
---@return arena.grade.Fault?
function Hunt:known(key)
  return self.faults[self.numbers[key]]
end

---@return boolean
function Hunt:has_given_up()
  return self.cost >= MOST_COST
end

---@private
---@param seen arena.grade.Observation Of a script that outlasted the whole timeout.
---@param survey arena.grade.Survey Of one that ends, in those seconds.
---@param seconds number
---@param origin string
function Hunt:keep_slow(seen, survey, seconds, origin)
  self.solution.is_slow = true
  if not self:known("slow") then
    self:keep(with(slowness.fault(self.solution, seen, survey, seconds), { origin = origin }))
  end
end

---Waits longer, to see whether a script that outlasted the timeout ends after all.
---@private
---@param seen arena.grade.Observation
---@param survey arena.grade.Survey
---@param origin string
---@return boolean
function Hunt:is_only_slow(seen, survey, origin)
  if seen.verdict ~= "hang" then
    return false
  end
  local is_large = slowness.is_large(seen.transcript)
  if is_large and self.solution.is_slow then
    return true
  elseif self.has_waited[is_large] then
    return false
  end
  local seconds, timed = slowness.search(self.solution, survey)
  self.has_waited[is_large] = not seconds
  if seconds and seconds > self.solution.timeout then
    local transcript = Transcript.new(timed.script, self.solution.edition)
    self:keep_slow(with(seen, { transcript = transcript }), timed, seconds, origin)
  end
  return seconds ~= nil
end

---Failures that do not repeat cannot be told apart, so the first stands for them all.
---@private
---@param seen arena.grade.Observation
---@param origin string
function Hunt:keep_unsteady(seen, origin)
  self.cost = self.cost + 1
  if not self:known("varies") then
    local fault = identify.plainly(blame.at_face_value(seen), "varies")
    self:keep(with(fault, { varies = true, origin = origin }))
  end
end

---@private
---@param seen arena.grade.Observation
---@return arena.grade.Observation? confirmed, boolean repeated, boolean varies
function Hunt:confirm(seen)
  local confirmed, repeated, varies = self.solution:confirm(seen)
  for _ = 1, seen.verdict == "wrong" and FURTHER_RUNS or 0 do
    if repeated and not varies then
      confirmed, repeated, varies = self.solution:confirm(seen)
    end
  end
  return confirmed, repeated, varies
end

---@private
---@param found arena.grade.Fault
---@param whole arena.grade.Observation As the whole script failed.
---@param origin string
---@return arena.grade.Fault? kept
function Hunt:add_fault(found, whole, origin)
  local fault = identify.smallest(self.solution, found, self.progress)
  local seen, repeated, varies = self:confirm(fault.seen)
  if fault.seen.verdict == "hang" and not repeated then -- the short script was merely slow
    local short, case = fault.seen, fault.case
    local seconds = slowness.time(self.solution, short.transcript)
    fault = found
    seen, repeated, varies = self:confirm(whole)
    if seen and repeated and seconds and seconds > short.timeout then
      return self:keep_slow(seen, situations.survey(assert(case)), seconds, origin)
    end
  end
  if seen and repeated then
    local lines = #whole.transcript.script
    self:keep(
      with(fault, { seen = seen, varies = varies, origin = origin, original_lines = lines })
    )
    return self:known(fault.key)
  elseif seen then
    self:keep_unsteady(seen, origin)
  end
end

---Whether a fault is worth shrinking: it is new, or a more telling form of a known one.
---@private
---@param fault arena.grade.Fault
---@return boolean
function Hunt:is_news(fault)
  if fault.is_aftermath or self.premises[fault.premise] then
    return false
  end
  local known = self:known(fault.key)
  return not known or identify.obscurity(fault) < identify.obscurity(known)
end

---@private
---@param found arena.grade.Fault
---@return arena.grade.Fault fault The one of ALLOC or FREE that it comes from, or else itself.
function Hunt:root_of(found)
  local deeper = not found.is_aftermath and identify.underlying(self.solution, found)
  if not deeper then
    return found
  end
  self.shared[deeper.key] = with(self.shared[deeper.key] or {}, { [found.command] = true })
  return deeper
end

---Keeps a fault if it is news, and gives the form of it that steering should learn from. The
---shortest script has the fewest symptoms, and has a premise only if the fault needs it.
---@private
---@param found arena.grade.Fault
---@param seen arena.grade.Observation Of its whole script.
---@param origin string
---@return arena.grade.Fault lesson
function Hunt:study(found, seen, origin)
  local fault, lesson = self:root_of(found), found
  local known = self:known(fault.key)
  if known and not known.premise then
    lesson = with(found, { premise = false })
  end
  local kept = self:is_news(fault) and self:add_fault(fault, seen, origin)
  if not kept then
    return lesson
  end
  if kept.premise and kept.command ~= "FILL" then
    self.premises[kept.premise] = true
  end
  if fault == found then
    lesson = with(kept, { situation = found.situation })
  end
  return with(lesson, { is_misprint = identify.is_misprint(self.solution, lesson) })
end

---How a script can get past its failure.
---@alias arena.grade.Detour
---| "masked" Its symptom is now overlooked.
---| "without the step"
---| "around" By leaving out situations that mostly fail.
---| "dead end"

---Looks into a failure of a script.
---@private
---@param survey arena.grade.Survey
---@param seen arena.grade.Observation
---@param origin string
---@return arena.grade.Detour
---@return integer? position Of the step at fault.
function Hunt:follow(survey, seen, origin)
  if self:is_only_slow(seen, survey, origin) then
    self.cost = self.cost + COST_OF_A_HANG
    return "dead end"
  end
  local found = identify.fault(self.solution, survey, seen, self.steering:has_seen_holes_filled())
  local lesson = self:study(found, seen, origin)
  self.cost = self.cost + (found.seen.verdict == "hang" and COST_OF_A_HANG or 1)
  if self.steering:learn(lesson) then
    return "masked"
  elseif found.position then
    return "without the step", found.position
  end
  return found.situation and "around" or "dead end"
end

---@param pass arena.grade.Pass
---@param calls table<string, integer>
function Hunt:add_pass(pass, calls)
  self.passed[#self.passed + 1] = pass
  for name, count in pairs(calls) do
    self.calls[name] = (self.calls[name] or 0) + count
  end
end

---Runs a script, and if it fails, again.
---@private
---@param transcript arena.grade.Transcript
---@param origin string
---@param first? arena.grade.Observation If it has been run.
---@return "passed"|"failed"|"unsteady"
---@return arena.grade.Observation? seen If it failed.
function Hunt:run(transcript, origin, first)
  local solution, seen = self.solution, first
  if not seen then
    local run
    seen, run = solution:judge(transcript)
    if not seen then
      solution:note_status(solution:odd_status(transcript, run))
      return "passed"
    end
  end
  if (seen.verdict == "hang" and solution.is_slow) or solution:judge(transcript) then
    return "failed", seen
  elseif seen.verdict ~= "hang" then
    self:keep_unsteady(seen, origin)
    return "unsteady"
  end
  return solution:confirm(seen) and "unsteady" or "passed"
end

---Runs a script until it passes, each time with less of what is known to fail.
---@private
---@param survey arena.grade.Survey
---@param origin string
---@param shows_bytes? boolean Mask no byte, and try only once.
---@param first? arena.grade.Observation If it has been run.
---@return arena.grade.Pass? pass As it passed, if it did.
function Hunt:attempt(survey, origin, shows_bytes, first)
  for _ = 1, shows_bytes and 1 or MOST_ATTEMPTS do
    local mask = self.steering:mask_for(survey, shows_bytes)
    local transcript = Transcript.new(survey.script, self.solution.edition, mask)
    local outcome, seen = self:run(transcript, origin, first)
    if outcome == "passed" then
      self.steering:note_pass(survey, mask)
      return { survey = survey, mask = mask }
    elseif outcome == "unsteady" then
      return nil
    end
    local detour, position = self:follow(survey, assert(seen), origin)
    if detour == "dead end" then
      return nil
    elseif detour == "without the step" and position then
      survey = situations.survey(edits.without(survey.case, position, position))
    end
    survey, first = self.steering:around(survey, detour ~= "masked"), nil
    if not survey.script or self.solution:is_late() then
      return nil
    end
  end
end

---@param drawn arena.grade.Survey
---@param origin string
---@param number? integer Of a drawn script. One without a number has no step left out at first.
---@param first? arena.grade.Observation If it has been run as it is.
function Hunt:try(drawn, origin, number, first)
  self.steering:note_wanted(drawn)
  self:note_asked(drawn.script)
  local steered = self.steering:around(drawn, Steering.is_wary_at(number))
  local pass = self:attempt(steered, origin, false, first)
  if not pass then
    return
  end
  local compared = assert(pass.survey.script)
  if pass.mask.dump_form then -- nothing after the first can be compared
    compared = table.move(compared, 1, commands.find(compared, "DUMP") or #compared, 1, {})
  end
  self:add_pass(pass, commands.calls(compared))
  local start = self.steering:before_masked(pass.survey)
  if start then
    self:attempt(start, origin, true)
  end
end

---@private
---@param deck arena.grade.Deck
---@param number integer
function Hunt:show(deck, number)
  self.progress:show("script %d of %d", math.min(number, deck.numbered), deck.numbered)
end

---Tries one script that the sweep has not passed, unless the hunt is spent. The fixed scripts are
---tried even after it has given up.
---@private
---@param deck arena.grade.Deck
---@param number integer
---@param first? arena.grade.Observation If it has been run.
---@return "tried"|"given up"|"out of time"
function Hunt:try_card(deck, number, first)
  local is_drawn = number <= deck.drawn
  if self.solution:is_late() then
    return "out of time"
  elseif is_drawn and self:has_given_up() then
    return "given up"
  end
  self:show(deck, number)
  local card = deck.card(number)
  local survey = card.survey or situations.survey(card.case)
  self:try(survey, card.origin, is_drawn and number or nil, first)
  return "tried"
end

---@param deck arena.grade.Deck
---@param cores integer
---@return integer runs Of the numbered scripts.
---@return arena.grade.Pass[] others Those after them that passed, and are not among `passed`.
function Hunt:try_deck(deck, cores)
  local calls_of_swept, first_failure = sweep({
    solution = self.solution,
    count = deck.count,
    cores = cores,
    transcript = function(number)
      return Transcript.of_text(deck.card(number).script, self.solution.edition)
    end,
    show = function(number)
      self:show(deck, number)
    end,
  })
  local runs, numbered_passes = 0, 0
  for number = 1, deck.count do
    local outcome = "tried"
    if calls_of_swept[number] then
      local function card()
        return deck.card(number)
      end
      self:add_pass({ card = card }, calls_of_swept[number])
    else
      outcome = self:try_card(deck, number, number == #calls_of_swept + 1 and first_failure or nil)
    end
    if outcome == "out of time" then
      local note = "the time for the search ran out after %d of its %d scripts (see --budget)"
      self.solution:note(note, number - 1, deck.count)
      break
    elseif outcome == "given up" then
      local note = "after %d scripts the same faults kept coming: mend them to see more"
      self.solution:note(note, runs)
    elseif number <= deck.numbered then
      runs, numbered_passes = number, #self.passed
    end
  end
  local others = table.move(self.passed, numbered_passes + 1, #self.passed, 1, {})
  self.passed = table.move(self.passed, 1, numbered_passes, 1, {})
  return runs, others
end

return Hunt
