-- Runs a share of the scripts that passed under the memory checkers, and finds where faults lie.
local Hunt = require("arena.grade.hunt.search")
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local program = require("arena.host").program
local tools = require("arena.host").checkers

local MOST_FAULTS = 4 -- of each checker: one bad index is often used in many places

---@class arena.grade.Checker
---@field solution arena.grade.Solution
---@field locator arena.grade.Solution The same, with file names and lines in its reports.
---@field share integer How many scripts it has time for.

local memory = {}

---@param solution arena.grade.Solution
---@param command arena.host.Command
---@return arena.grade.Checker
local function sanitizer(solution, command)
  local function started(thorough, symbolized)
    local environment = tools.sanitizer_settings(thorough, symbolized)
    local changes =
      { words = command.words, directory = command.directory, environment = environment }
    return solution:under(changes, 3)
  end
  local barest = Transcript.new("INITIALIZE 100\nFINALIZE\n", solution.edition)
  local limits = { timeout = solution.timeout, output = 1 << 16 }
  local errors = program.run(started(true).command, barest.script, limits).errors
  local finds_leaks = not errors:find("LeakSanitizer has encountered")
    and not errors:find("not supported")
  if not finds_leaks then
    solution:note("leaks were not checked: LeakSanitizer cannot run here")
  end
  return { solution = started(finds_leaks), locator = started(finds_leaks, true), share = 90 }
end

---@param solution arena.grade.Solution
---@return arena.grade.Checker?, string? why_not
local function valgrind(solution)
  local path, words = program.find("valgrind"), solution.command.words
  if not path then
    return nil, "valgrind is not installed"
  elseif tools.is_sanitized(words[1]) then
    return nil, "valgrind cannot run a sanitizer build"
  end
  local all = { path, table.unpack(tools.VALGRIND_FLAGS) }
  local checked = solution:under({ words = table.move(words, 1, #words, #all + 1, all) }, 15)
  return { solution = checked, locator = checked, share = 12 }
end

---@param solution arena.grade.Solution
---@param prepared arena.grade.Prepared
---@param with_valgrind? boolean
---@return arena.grade.Checker[] checkers The quickest first.
local function checkers_for(solution, prepared, with_valgrind)
  local checkers = { prepared.sanitized and sanitizer(solution, prepared.sanitized) }
  if prepared.unchecked then
    local unchecked = "memory errors and leaks were not checked with AddressSanitizer: %s"
    solution:note(unchecked, prepared.unchecked)
  end
  if with_valgrind or prepared.built then
    local checker, why_not = valgrind(solution)
    if checker and not with_valgrind then
      checker.share = 0 -- it sees some causes of a crash that the sanitizer misses
    elseif with_valgrind and not checker then
      solution:note("uninitialised reads were not checked: %s", why_not)
    end
    checkers[#checkers + 1] = checker
  end
  return checkers
end

---@param fault arena.grade.Failure
---@return boolean
local function lacks_place(fault)
  local frame = fault.report and fault.report.frame
  return (fault.verdict == "crash" or fault.varies or fault.report ~= nil)
    and not (frame and frame.line)
end

---Gives a fault the student's own file, line and function, if a checker sees where it is.
---@param fault arena.grade.Failure
---@param locator arena.grade.Solution
local function locate(fault, locator)
  locator.known, locator.sought = nil, fault.report and fault.report.site
  local seen = locator:judge(fault.transcript)
  local report = seen and seen.report
  if
    not (seen and report and report.frame)
    or (report.verdict == "leak") ~= (fault.verdict == "leak")
  then
    return
  elseif fault.verdict == "crash" and report.verdict == "memory" then -- the damage came sooner
    locator.sought = report.site
    local blamed = blame.by_inquiry(locator, seen)
    fault.cause, fault.command = blamed.cause, blamed.command
  end
  fault.report, locator.sought = report, nil
end

---Short scripts are the quickest to shrink, so the share leans toward the first.
---@param cases arena.scenario.Case[]
---@param share integer
---@return arena.scenario.Case[]
local function share_of(cases, share)
  local chosen, last = {}, 0
  for i = 1, math.min(share, #cases) do
    last = math.max(last + 1, i * i * #cases // (share * share))
    chosen[i] = cases[last]
  end
  return chosen
end

---@param faults arena.grade.Failure[]
---@param known table<string, true> Gains their sites, as either checker would name them.
local function add_sites(faults, known)
  for _, fault in ipairs(faults) do
    local report = not fault.corner and fault.report
    if report then
      known[report.site] = true
      known[report.verdict .. " " .. (report.frame and report.frame.name or "")] = true
    end
  end
end

---@param checker arena.grade.Checker
---@param cases arena.scenario.Case[]
---@param faults arena.grade.Failure[] Those found so far.
---@param progress? arena.host.Progress
---@return arena.grade.Failure[] more
local function hunt_under(checker, cases, faults, progress)
  local hunt, known = Hunt.new(checker.solution, progress), {}
  checker.solution.known = known
  add_sites(faults, known)
  for number, case in ipairs(cases) do
    if progress then
      progress:show("checking memory: script %d of %d", number, #cases)
    end
    repeat -- a run may hold several reports
      local count = #hunt.faults
      if count < MOST_FAULTS then
        hunt:try(case, "a script that gives right output", true)
      end
      add_sites(hunt.faults, known)
    until #hunt.faults == count
  end
  return hunt.faults
end

---@param hunt arena.grade.Hunt One that is over.
---@param prepared arena.grade.Prepared
---@param always arena.scenario.Case[] To be run whatever a checker's share.
---@param with_valgrind? boolean
---@return arena.grade.Failure[] faults The hunt's, and the checkers' own.
function memory.check(hunt, prepared, always, with_valgrind)
  local faults = table.move(hunt.faults, 1, #hunt.faults, 1, {})
  for _, checker in ipairs(checkers_for(hunt.solution, prepared, with_valgrind)) do
    local cases = share_of(hunt.passed, checker.share)
    table.move(always, 1, checker.share > 0 and #always or 0, #cases + 1, cases)
    local more = hunt_under(checker, cases, faults, hunt.progress)
    for _, fault in ipairs(table.move(more, 1, #more, #faults + 1, faults)) do
      if lacks_place(fault) then
        locate(fault, checker.locator)
      end
    end
  end
  return faults
end

return memory
