-- Runs each stored case under valgrind, as the courses' checkers do, for the deductions.
local cases_of = require("arena.grade.run").cases
local checkers = require("arena.host").checkers
local memory = require("arena.grade.hunt").memory
local program = require("arena.host").program
local start = require("arena.grade.run").checker
local tables = require("arena.host").tables
local text = require("arena.host").text
local workers = require("arena.host").workers

---What valgrind holds against a case, each in words.
---@class arena.grade.Complaints
---@field access? string An invalid one.
---@field leak? string
---@field any? string Whatever makes `valgrind --leak-check=full --error-exitcode=1` fail.

local audit = {}

local NEVER_ENDS = { hang = true, slow = true, flood = true }

---Raises unless valgrind runs at all.
function audit.demand_valgrind()
  local path = program.find("valgrind")
  local run = path
    and program.run(
      { words = { path, "-q", "/bin/sh", "-c", "echo runs" } },
      "",
      { timeout = 60, output = 999 }
    )
  if not run or run.output ~= "runs\n" then
    local cause = run and "does not run: " .. text.inline(run.errors:match("%S[^\n]*") or "")
      or "is not installed"
    error("--deduct needs valgrind, which " .. cause, 0)
  end
end

---@param report arena.host.Report
---@return string
local function described(report)
  local frame = checkers.own_frames(report)[1]
  local place = frame and (", at %s:%d"):format(frame.file:match("[^/]*$"), frame.line) or ""
  return text.inline(report.what .. place)
end

---@param checker arena.grade.Checker
---@param case arena.grade.StoredCase
---@return arena.grade.Complaints
local function complaints_about(checker, case)
  local solution, complaints = checker.solution, {}
  local _, run = solution:judge(cases_of.transcript(case, solution.edition, solution:rule()))
  for _, report in ipairs(checkers.reports(run)) do
    local kind = report.verdict == "leak" and "leak" or report.what:find("^invalid") and "access"
    complaints.any = complaints.any or described(report)
    if kind and not complaints[kind] then
      complaints[kind] = described(report)
    end
  end
  local ending = run.status and "status " .. run.status or run.signal or "a timeout"
  complaints.any = complaints.any or run.status ~= 0 and "it ends with " .. ending or nil
  return complaints
end

---Raises if valgrind cannot run the program: a mark without its deductions would be too high.
---@param hunt arena.grade.Hunt
---@param cases arena.grade.StoredCase[]
---@param outcomes table<string, arena.grade.Outcome>
---@param options arena.grade.Options
---@return table<string, arena.grade.Outcome> outcomes With their complaints.
function audit.cases(hunt, cases, outcomes, options)
  local counted, audited = {}, tables.with(outcomes, {})
  for _, case in ipairs(cases) do
    local found = outcomes[case.input].finding
    if not found or options.audit == "all" and not NEVER_ENDS[found.verdict] then
      table.insert(counted, case)
    end
  end
  if not counted[1] then -- it has no points to lose, and would hang for far longer
    return outcomes
  end
  local checker, why_not = start.valgrind(hunt.solution)
  if not checker then
    error("no mark is given, since --deduct needs valgrind: " .. why_not, 0)
  end
  local all = workers.map(#counted, options.cores, function(number)
    return complaints_about(checker, counted[number])
  end, function(finished)
    hunt.progress:show("under valgrind: case %d of %d", finished, #counted)
  end)
  for number, case in ipairs(counted) do
    audited[case.input] = tables.with(outcomes[case.input], { valgrind = all[number] })
  end
  local unfreed = memory.unfreed_arena(checker)
  local first = cases[1] and audited[cases[1].input]
  if unfreed and first then
    local complaints = tables.with({ leak = "the arena is not freed" }, first.valgrind or {})
    audited[cases[1].input] = tables.with(first, { valgrind = complaints })
  end
  return audited
end

return audit
