-- Runs a share of the scripts that passed under the memory checkers, and finds where faults lie.
local Transcript = require("arena.grade.run").Transcript
local batch = require("arena.grade.run").batch
local blame = require("arena.grade.hunt.blame")
local checkers = require("arena.host").checkers
local identify = require("arena.grade.hunt.identify")
local situations = require("arena.grade.hunt.situations")
local start = require("arena.grade.run").checker
local sweep = require("arena.grade.run").sweep
local tables = require("arena.host").tables

local with = tables.with

local MOST_FAULTS = 4 -- of each kind: one bad index is often used in many places
local TELLTALE_SIZE = 5000 -- of an arena: more than the C library keeps for itself

local memory = {}

---@param solution arena.grade.Solution
---@param prepared arena.grade.Prepared
---@param with_valgrind? boolean
---@return arena.grade.Checker[] checkers The quickest first.
local function checkers_for(solution, prepared, with_valgrind)
  local first, why_not = nil, prepared.unchecked
  if prepared.sanitized then
    first, why_not = start.sanitizer(solution, prepared.sanitized, prepared.trial)
  end
  if why_not then
    solution:note("memory errors and leaks were not checked with AddressSanitizer: %s", why_not)
  elseif first and not first.strict then
    solution:note("leaks were not checked: LeakSanitizer cannot run here")
  end
  local all = { first }
  if with_valgrind then
    local second, cause = start.valgrind(solution)
    all[#all + 1] = second or solution:note("nothing was checked with valgrind: %s", cause)
  end
  return all
end

---Gives a crash, or output that varies, the memory error that comes at or before its line.
---@param fault arena.grade.Fault
---@param checker arena.grade.Checker
---@return arena.grade.Fault
local function explained(fault, checker)
  local checked = checker.solution:wanting(function(report)
    return report.verdict ~= "leak" and report.frames[1] ~= nil
  end)
  local seen = checked:judge(fault.seen.transcript)
  local blamed = seen and not seen.transcript.foreign and blame.by_inquiry(checked, seen)
  local command = blamed and blamed.seen.transcript:command(blamed.cause or 0)
  local is_at_end = command == "FINALIZE" and fault.command ~= "FINALIZE"
  if not seen or (blamed and fault.line and ((blamed.cause or 0) > fault.line or is_at_end)) then
    return fault
  elseif blamed and fault.seen.verdict == "crash" and seen.verdict == "memory" then
    return with(fault, { report = seen.report, cause = blamed.cause, command = command })
  end
  return with(fault, { report = seen.report })
end

---@param fault arena.grade.Fault
---@return boolean
local function lacks_cause(fault)
  return (fault.seen.verdict == "crash" or fault.varies or fault.key == "junk")
    and not (fault.report and fault.report.frames[1])
end

---Short scripts are the quickest to shrink, so the share leans toward the first.
---@param passes arena.grade.Pass[]
---@param share integer
---@return arena.grade.Pass[]
local function share_of(passes, share)
  local chosen, last = {}, 0
  for i = 1, math.min(share, #passes) do
    last = math.max(last + 1, i * i * #passes // (share * share))
    chosen[i] = passes[last]
  end
  return chosen
end

---@param checked arena.grade.Solution
---@param case arena.scenario.Case
---@param first arena.grade.Observation
---@param checker arena.grade.Checker
---@param progress arena.host.Progress
---@return arena.grade.Fault
local function shrunk(checked, case, first, checker, progress)
  local smallest, sought =
    first, checked:wanting(function(report)
      return report.site == first.report.site
    end)
  local is_cut_short = identify.shrink(sought, case, function(candidate)
    local transcript = Transcript.of(candidate, first.transcript.mask)
    local seen = transcript and sought:judge(transcript)
    smallest = seen or smallest
    return seen
  end, checker.name == "valgrind", progress)
  local fault = identify.plainly(blame.by_inquiry(sought, smallest))
  local lines = #first.transcript.script
  local origin = "a script that was run under " .. checker.name
  return with(fault, { origin = origin, original_lines = lines, is_cut_short = is_cut_short })
end

---What has been reported, as either checker would name it.
---@class arena.grade.Reported
---@field sites table<string, true>
---@field counts table<arena.grade.Verdict, integer>

---@param reported arena.grade.Reported
---@param fault arena.grade.Fault
local function add_reported(reported, fault)
  local report = not fault.corner and fault.seen.verdict ~= "wrong" and fault.report
  if report and not reported.sites[report.site] then
    local frame = checkers.own_frames(report)[1]
    local name = report.verdict .. " " .. (frame and frame.name or "")
    reported.sites[report.site], reported.sites[name] = true, true
    reported.counts[report.verdict] = (reported.counts[report.verdict] or 0) + 1
  end
end

---@param pass arena.grade.Pass
---@param edition arena.Edition
---@return arena.scenario.Case, arena.grade.Transcript
local function replaying(pass, edition)
  if pass.survey then
    return pass.survey.case, Transcript.new(pass.survey.script, edition, pass.mask)
  end
  local card = pass.card()
  return card.case, Transcript.of_text(card.script, edition)
end

---@param hunt arena.grade.Hunt
---@param checker arena.grade.Checker
---@param passes arena.grade.Pass[]
---@param reported arena.grade.Reported
---@param cores integer
local function hunt_under(hunt, checker, passes, reported, cores)
  local faults, cases, transcripts, inputs, pending = hunt.faults, {}, {}, {}, {}
  local checked = checker.solution:wanting(function(report)
    return not reported.sites[report.site] and (reported.counts[report.verdict] or 0) < MOST_FAULTS
  end)
  for number, pass in ipairs(passes) do
    cases[number], transcripts[number] = replaying(pass, checked.edition)
    inputs[number], pending[number] = transcripts[number].input, number
  end
  local quick = checker.name ~= "valgrind" and batch(checked, inputs, cores) or {}
  while pending[1] do
    local doubtful = {}
    for _, number in ipairs(pending) do
      if not quick[number] or checked:observe(transcripts[number], quick[number]) then
        table.insert(doubtful, number)
      end
    end
    local passed, seen = sweep({
      solution = checked,
      count = #doubtful,
      cores = cores,
      head_start = 2,
      transcript = function(place)
        return transcripts[doubtful[place]]
      end,
      show = function(place)
        hunt.progress:show("checking memory: script %d of %d", doubtful[place], #passes)
      end,
    })
    if not seen and #passed < #doubtful and checked:is_late() then
      local note = "the time for %s ran out after %d of %d scripts (see --budget)"
      checked:note(note, checker.name, #passes - #doubtful + #passed, #passes)
      break
    end
    -- The script that went wrong stays, as it may hold more reports.
    pending = table.move(doubtful, #passed + (seen and 1 or 2), #doubtful, 1, {})
    if seen then
      table.insert(faults, identify.plainly(blame.at_face_value(seen))) -- in case time runs out
      faults[#faults] = shrunk(checked, cases[pending[1]], seen, checker, hunt.progress)
      add_reported(reported, faults[#faults])
    end
  end
end

---The classic course takes points off for an arena that is not freed, even if a global holds it.
---@param checker arena.grade.Checker
---@param reported? arena.grade.Reported
---@return arena.grade.Fault?
function memory.unfreed_arena(checker, reported)
  local strict = checker.strict:wanting(function(report)
    return (report.bytes or 0) >= TELLTALE_SIZE - 100 and report.frames[1] ~= nil
  end)
  local script = { ("INITIALIZE %d"):format(TELLTALE_SIZE), "FINALIZE" }
  local seen = strict:judge(Transcript.new(script, strict.edition))
  if not seen or reported and reported.sites[seen.report.site] then
    return nil
  elseif strict.edition == "2017" and not reported then
    return nil
  elseif strict.edition == "2017" then
    return strict:note(
      "FINALIZE does not free the arena; a pointer to it is left, so this course takes nothing off"
    )
  end
  return with(
    identify.plainly({ seen = seen, cause = 2, line = 2 }),
    { origin = "the barest script" }
  )
end

---@param hunt arena.grade.Hunt
---@return arena.grade.Pass pass For a program that gets no other script right.
local function barest(hunt)
  local case = {
    edition = hunt.solution.edition,
    size = 100,
    steps = { { op = "alloc", block = 1, size = 10 } },
  }
  return { mask = hunt.steering.mask, survey = situations.survey(case) }
end

---@param hunt arena.grade.Hunt One that is over. It gains the checkers' faults, and causes.
---@param prepared arena.grade.Prepared
---@param always arena.grade.Pass[] To be run whatever a checker's share.
---@param options arena.grade.Options
function memory.check(hunt, prepared, always, options)
  local faults, reported = hunt.faults, { sites = {}, counts = {} }
  local has_sought_arena = false
  local function explain_all(checker)
    for number, fault in ipairs(faults) do
      faults[number] = lacks_cause(fault) and explained(fault, checker) or fault
      add_reported(reported, faults[number])
    end
  end
  for _, checker in ipairs(checkers_for(hunt.solution, prepared, options.valgrind)) do
    explain_all(checker)
    local passes = tables.joined(share_of(hunt.passed, checker.share), always)
    passes[1] = passes[1] or barest(hunt)
    hunt_under(hunt, checker, passes, reported, options.cores)
    faults[#faults + 1] = checker.strict
        and not has_sought_arena
        and memory.unfreed_arena(checker, reported)
      or nil
    has_sought_arena = has_sought_arena or checker.strict ~= nil
  end
  for _, fault in ipairs(prepared.built and not options.valgrind and faults or {}) do
    if lacks_cause(fault) then -- valgrind sees some causes that the sanitizer misses
      local checker = start.valgrind(hunt.solution)
      local _ = checker and explain_all(checker)
      break
    end
  end
end

return memory
