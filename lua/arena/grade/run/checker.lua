-- Puts a solution under AddressSanitizer or valgrind, once it is known that the checker can run.
local Solution = require("arena.grade.run.solution")
local checkers = require("arena.host").checkers
local program = require("arena.host").program
local tables = require("arena.host").tables
local text = require("arena.host").text

local with = tables.with

---@class arena.grade.Checker
---@field name "AddressSanitizer"|"valgrind"
---@field solution arena.grade.Solution
---@field strict? arena.grade.Solution The same, to which any block that is not freed is a leak.
---@field share integer How many scripts it has time for.

local BAREST = "INITIALIZE 100\nALLOC 10\nFINALIZE\n"

local checker = {}

---@param run arena.host.Run
---@return string
local function complaint_in(run)
  local errors = run.errors:gsub("<%?xml.-</valgrindoutput>", ""):gsub("==%d+==", "")
  return text.inline(errors:match("%w[^\n]*") or "it did not finish")
end

---@param checked arena.grade.Solution
---@param trial? fun(): arena.host.Command?
---@return boolean has_tried
---@return string? cause If our own program fails too.
local function try_ours(checked, trial)
  local ours = trial and trial()
  local run = ours and checked:under(ours, 1):run("", checked.timeout)
  return run ~= nil, run and run.status ~= 0 and complaint_in(run) or nil
end

---@param checked arena.grade.Solution
---@param trial? fun(): arena.host.Command? A right program of ours, built in the same way.
---@return string? cause If it is the checker that fails, and not the solution.
local function why_not_started(checked, trial)
  local unchecked = assert(checked.plain)
  local plain = unchecked:run(BAREST, unchecked.timeout)
  if plain.ending ~= "exit" then -- it would tell nothing under the checker, and take longer
    return select(2, try_ours(checked, trial))
  end
  local has_started, run = pcall(checked.run, checked, BAREST, checked.timeout)
  if Solution.is_out_of_time(run) then
    error(run)
  elseif not has_started then
    return tostring(run)
  elseif checkers.reports(run)[1] then
    return nil
  elseif run.ignored_input and not plain.ignored_input then
    return complaint_in(run)
  elseif run.ending ~= "exit" then
    return "it did not finish"
  elseif run.status == 0 then
    return nil
  end
  local has_tried, cause = try_ours(checked, trial)
  if has_tried then
    return cause
  end
  return run.status ~= plain.status and complaint_in(run) or nil
end

---@param solution arena.grade.Solution
---@param command arena.host.Command Of its build with the sanitizer.
---@param trial? fun(): arena.host.Command?
---@return arena.grade.Checker?, string? why_not
function checker.sanitizer(solution, command, trial)
  local function started(leaks)
    local environment = checkers.sanitizer_settings(leaks, true)
    return solution:under(with(command, { environment = environment }), 3)
  end
  local found = { name = "AddressSanitizer", share = 90 }
  if not why_not_started(started("lost"), trial) then
    return with(found, { solution = started("lost"), strict = started("all") })
  end
  local why_not = why_not_started(started("none"), trial)
  if why_not then
    return nil, why_not
  end
  return with(found, { solution = started("none") })
end

---@param solution arena.grade.Solution
---@return arena.grade.Checker?, string? why_not
function checker.valgrind(solution)
  local path, words = program.find("valgrind"), solution.command.words
  local function started(leaks)
    local all = tables.joined({ path }, checkers.valgrind_flags(leaks), words)
    return solution:under({ words = all }, 15)
  end
  if not path then
    return nil, "valgrind is not installed"
  elseif checkers.is_sanitized(words[1]) then
    return nil, "valgrind cannot run a sanitizer build"
  end
  local why_not = why_not_started(started("lost"))
  if why_not then
    return nil, why_not
  end
  return { name = "valgrind", solution = started("lost"), strict = started("all"), share = 12 }
end

return checker
