-- Says which fault a failing script shows, so that one fault is known in all its guises, and makes
-- its script short.
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local commands = require("arena.grade.run").commands
local edits = require("arena.scenario.shrink").edits
local masks = require("arena.grade.run").masks
local player = require("arena.scenario.draw").player
local shrink = require("arena.scenario.shrink").smallest
local situations = require("arena.grade.hunt.situations")
local system = require("arena.host").system
local tables = require("arena.host").tables

local with = tables.with

-- Shrinking is limited by work, so that a busy machine gives the same script. Only a slow program
-- meets the clock, which leaves half of its time for further faults.
-- A candidate costs its lines, and its runs cost this many more.
local MOST_WORK, COST_OF_A_RUN, COST_OF_A_SLOW_RUN = 400000, 100, 3000

---A blamed failure. `identify.fault` makes it, and whoever learns more makes a copy.
---@class arena.grade.Fault: arena.grade.Blame
---@field key string Equal for two that are one fault.
---@field command string
---@field case? arena.scenario.Case Up to the step at fault.
---@field position? integer Of that step.
---@field situation? arena.grade.Situation
---@field corner? boolean
---@field premise? arena.grade.Situation An earlier step that changes everything.
---@field tainted? boolean A known fault shows earlier in its script.
---@field is_aftermath? boolean That fault may be its cause.
---@field is_misprint? boolean
---@field proof? string That DUMP misprints bytes which are right.
---@field varies? boolean
---@field is_cut_short? boolean Its shrinking was.
---@field is_silent? boolean The program prints nothing, whatever it is asked.
---@field seconds? number Of a slow program: in which it ends.
---@field is_timed_in_part? boolean Those are for a shorter script.
---@field origin? string
---@field original_lines? integer
---@field report? arena.host.Report A checker's account of it.

local PREMISES = { [situations.FORGING] = true, [situations.NEW_ARENA] = true }

local identify = {}

---@param answer? string
---@return number index A refusal lies beyond every place.
local function as_place(answer)
  local index = tonumber(answer or "")
  return index ~= 0 and index or math.huge
end

---The C library meets that in whichever command next allocates, or prints.
---@param run arena.host.Run
---@return boolean
local function has_a_damaged_heap(run)
  for _, word in ipairs({ "malloc", "realloc(", "free(", "corrupt" }) do
    if run.signal == "SIGABRT" and run.errors:find(word, 1, true) then
      return true
    end
  end
  return false
end

---@param blamed arena.grade.Blame
---@param command string
---@return string
local function key_of(blamed, command)
  local seen, difference, symptom = blamed.seen, blamed.seen.difference, ""
  if seen.report then
    return seen.report.site
  elseif has_a_damaged_heap(seen.run) then
    return "damaged heap"
  elseif difference and command == "ALLOC" and blamed.line == blamed.cause then
    symptom = as_place(difference.actual) < as_place(difference.expected) and "soon" or "late"
  elseif difference and difference.symptoms[1] and command ~= "DUMP" then
    symptom = masks.name_of(difference.symptoms[1])
  end
  return ("%s %s %s"):format(command, seen.verdict, symptom)
end

---@param blamed arena.grade.Blame
---@param key? string
---@return arena.grade.Fault
function identify.plainly(blamed, key)
  local command = blamed.seen.transcript:command(blamed.cause or 0)
  local fields = { command = command, key = key or key_of(blamed, command) }
  fields.report = blamed.seen.report
  return with(blamed, fields) --[[@as arena.grade.Fault]]
end

---Wrong contents mislead no command but REALLOC, whose copy is masked too. Any may follow a wrong
---link. In classic a FILL can mend that first, to see if the fault stays. In 2017 only an ALLOC's
---answer is believed, and only from a program that has been seen to fill holes without the link.
---@param solution arena.grade.Solution
---@param blamed arena.grade.Blame
---@param earlier arena.grade.Observation
---@param fills_holes? boolean
---@return boolean
local function is_aftermath(solution, blamed, earlier, fills_holes)
  local transcript, cause, mending = blamed.seen.transcript, blamed.cause, {}
  for _, byte in ipairs(earlier.difference and earlier.difference.bytes or {}) do
    if byte.field == "previous link" then
      table.insert(mending, ("FILL %d 1 %d"):format(byte.index, byte.expected))
    end
  end
  local command = transcript:command(cause)
  if not mending[1] or command == "DUMP" then
    return false
  elseif transcript.edition == "2017" then
    local is_answer = command == "ALLOC" and blamed.line == cause and blamed.seen.verdict == "wrong"
    return not (is_answer and fills_holes)
  end
  local strict = with(transcript.mask, { previous_links = false })
  local mended = transcript:prefix(cause - 1, tables.joined(mending, commands.LOOKING), strict)
  local retry = tables.joined(mending, { transcript.script[cause] }, commands.LOOKING)
  return solution:judge(mended) ~= nil or not solution:judge(transcript:prefix(cause - 1, retry))
end

---A FREE that follows a wrong link can spoil the program's variables, and leave the bytes right.
---@param solution arena.grade.Solution
---@param blamed arena.grade.Blame
---@return boolean
local function follows_wrong_link(solution, blamed)
  local transcript = blamed.seen.transcript
  if not transcript.mask.previous_links or (blamed.cause or 0) < 2 then
    return false
  end
  local script = {}
  for number = 1, blamed.cause - 1 do
    if commands.of(transcript.script[number]).releases_block then
      table.insert(script, "DUMP")
    end
    table.insert(script, transcript.script[number])
  end
  if #script < blamed.cause then
    return false
  end
  table.insert(script, "FINALIZE")
  local mask = with(transcript.mask, { spares_links_in_use = true })
  return solution:judge(Transcript.new(script, transcript.edition, mask)) ~= nil
end

---@param solution arena.grade.Solution
---@param blamed arena.grade.Blame
---@return arena.grade.Observation? earlier The masked bytes that are wrong before its line.
local function taint_of(solution, blamed)
  local transcript = blamed.seen.transcript
  if transcript.mask.contents and (blamed.cause or 0) > 1 and not transcript.mask.omits_dump then
    local unmasked = masks.showing_bytes(transcript.mask)
    return (solution:judge(transcript:prefix(blamed.cause - 1, commands.LOOKING, unmasked)))
  end
end

---Where in a case a fault lies.
---@param survey arena.grade.Survey
---@param seen arena.grade.Observation Of its script.
---@param fault arena.grade.Fault
---@return table fields Of the fault.
---@return integer count Of the steps up to it.
local function place_in(survey, seen, fault)
  local position, shown = situations.step_at(survey, fault.cause), fault.seen.transcript
  local is_added = fault.command ~= seen.transcript:command(fault.cause) -- by the inquiry
  if is_added and survey.starts[position] == fault.cause then
    position = position - 1
  end
  local case = edits.without(survey.case, position + 1, #survey.case.steps)
  if shown:command(#shown.script - 1) == "DUMP" then
    case = with(case, { steps = tables.joined(case.steps, { { op = "dump" } }) })
  end
  if fault.command == "FINALIZE" then
    return { case = case }, position
  end
  local situation = is_added and situations.DUMP or survey.situations[position]
  return {
    case = case,
    position = not is_added and position > 0 and position,
    situation = situation,
    corner = situation and situation.is_corner,
  }, position
end

---@param survey arena.grade.Survey
---@param count integer Of its first steps.
---@return arena.grade.Situation?
local function premise_among(survey, count)
  for position = 1, count do
    if PREMISES[survey.situations[position]] then
      return survey.situations[position]
    end
  end
end

---@param solution arena.grade.Solution
---@param survey arena.grade.Survey
---@param seen arena.grade.Observation Of its script.
---@param fills_holes? boolean
---@return arena.grade.Fault
function identify.fault(solution, survey, seen, fills_holes)
  local blamed = blame.by_inquiry(solution, seen)
  local fault = identify.plainly(blamed)
  local place, count = place_in(survey, seen, fault)
  local premise, earlier = premise_among(survey, count), taint_of(solution, blamed)
  local is_spoiled = earlier
    and (premise == situations.FORGING or is_aftermath(solution, blamed, earlier, fills_holes))
  return with(with(fault, place), {
    premise = fault.command ~= "FINALIZE" and premise,
    tainted = earlier ~= nil,
    is_aftermath = is_spoiled or follows_wrong_link(solution, blamed),
  })
end

---Whether a wrong index is only misprinted, and the block lies where it should.
---@param solution arena.grade.Solution
---@param fault arena.grade.Fault
---@return boolean
function identify.is_misprint(solution, fault)
  local transcript, command = fault.seen.transcript, commands.named[fault.command] or {}
  local is_answer = fault.seen.difference and command.answers and fault.line == fault.cause
  if not is_answer or transcript.mask.omits_dump then
    return false
  end
  local mask = masks.hiding(transcript.mask, { kind = "answer", command = fault.command })
  return not solution:judge(transcript:prefix(fault.cause, commands.LOOKING, mask))
end

---A fault that needs no corner, no premise and no other fault is the most telling form of it.
---@param fault arena.grade.Fault
---@return integer
function identify.obscurity(fault)
  return (fault.corner and 4 or 0) + (fault.premise and 2 or 0) + (fault.tainted and 1 or 0)
end

---@param solution arena.grade.Solution
---@param case arena.scenario.Case
---@param fails fun(case: arena.scenario.Case): any
---@param is_slow boolean
---@param progress? arena.host.Progress
---@return boolean is_cut_short
function identify.shrink(solution, case, fails, is_slow, progress)
  local work, deadline = 0, (system.now() + (solution.deadline or math.huge)) / 2
  local function rehearse(candidate)
    work = work + #candidate.steps
    return player.SHRINKING.rehearse(candidate)
  end
  local function counting(candidate)
    work = work + (is_slow and COST_OF_A_SLOW_RUN or COST_OF_A_RUN)
    return fails(candidate)
  end
  local function should_stop()
    return work > MOST_WORK or system.now() > deadline
  end
  -- Any valid script shows a solution's fault, whatever the generator could have drawn.
  case = with(case, { origin = { own = case.origin and case.origin.own or {} } })
  local how =
    { rehearse = rehearse, should_stop = should_stop, seconds = math.huge, progress = progress }
  local _, is_cut_short = shrink(case, counting, with(player.SHRINKING, how))
  if is_cut_short then
    solution:note("shrinking was cut short, so a shorter script may show the same fault")
  end
  return is_cut_short
end

---@param solution arena.grade.Solution
---@param case arena.scenario.Case
---@param like arena.grade.Fault Its mask is used.
---@return arena.grade.Fault?
local function fault_in(solution, case, like)
  local transcript = Transcript.of(case, like.seen.transcript.mask)
  local seen = transcript and solution:judge(transcript)
  return seen and identify.fault(solution, situations.survey(case), seen, true)
end

---@param solution arena.grade.Solution
---@param found arena.grade.Fault
---@param progress? arena.host.Progress
---@return arena.grade.Fault
function identify.smallest(solution, found, progress)
  local smallest = found
  local is_cut_short = identify.shrink(solution, found.case, function(case)
    local other = fault_in(solution, case, found)
    local is_alike = other
      and other.key == found.key
      and not other.is_aftermath
      and identify.obscurity(other) <= identify.obscurity(smallest)
    smallest = is_alike and other or smallest
    return is_alike
  end, found.seen.verdict == "hang", progress)
  return with(smallest, { is_cut_short = is_cut_short })
end

---A bonus command is mostly built on ALLOC and FREE. If its step also fails when it is spelled in
---those, the fault is theirs.
---@param solution arena.grade.Solution
---@param fault arena.grade.Fault
---@return arena.grade.Fault?
function identify.underlying(solution, fault)
  local case, position = fault.case, fault.position
  if not (case and position and (commands.named[fault.command] or {}).bonus) then
    return nil
  end
  local step = case.steps[position]
  local size = step.size and player.SHRINKING.rehearse(case).sizes[step]
  if not size then
    return nil
  end
  local free = { op = "free", block = step.block }
  local alloc = { op = "alloc", block = step.block, size = size.fit or size.plain }
  local basic = edits.without(case, position, #case.steps, free, alloc, { op = "dump" })
  local deeper = fault_in(solution, basic, fault)
  return deeper and (deeper.command == "ALLOC" or deeper.command == "FREE") and deeper or nil
end

return identify
