-- Runs a program with the guard preloaded, and reads back what that found (see src/guard/report.h).
local keys = require("arena.host").tables.keys
local program = require("arena.host").program

---@class arena.guard.Site
---@field module string
---@field offset integer

---@class arena.guard.Finding
---@field kind string
---@field size? integer
---@field offset integer
---@field count integer
---@field name string
---@field allocated? arena.guard.Site[] The innermost frame first.
---@field freed? arena.guard.Site[]
---@field noticed? arena.guard.Site[]

---@class arena.guard.Options
---@field leaks "all"|"lost"|"none"
---@field pages integer
---@field align integer

---@class arena.guard.Outcome
---@field ending arena.host.Ending
---@field findings arena.guard.Finding[]
---@field crashes arena.guard.Finding[] They are the program's own, and change no status.
---@field was_guarded boolean The first process, to its end.
---@field unguarded string[] The programs that it ran, and that did not load the guard.
---@field unlisted string[] Those whose leaks were not sought.
---@field options arena.guard.Options
---@field paged? integer How many blocks got pages, if more wanted them.

---@param line string
---@return arena.guard.Finding
local function read_finding(line)
  local field = (line .. "\t"):gmatch("(.-)\t")
  local function number()
    return math.tointeger(tonumber(field() or "")) or 0
  end
  local found =
    { kind = field(), size = number(), offset = number(), count = number(), name = field() }
  found.size = found.size >= 0 and found.size or nil
  for _, role in ipairs({ "allocated", "freed", "noticed" }) do
    local trace = {}
    for offset, module in (field() or ""):gmatch("(%d+) ([^\1]*)\1") do
      trace[#trace + 1] = module ~= "" and { module = module, offset = tonumber(offset) } or nil
    end
    found[role] = trace[1] and trace
  end
  return found
end

---A "started" has the process as its offset, a size of 1 if it is the first, and a count of 1 if it
---is one of the system's tools.
---@param records arena.guard.Finding[]
---@param outcome arena.guard.Outcome Gains the programs that were not guarded, or not wholly.
local function account_for_programs(records, outcome)
  local owed, names, first, unguarded, unlisted = {}, {}, nil, {}, {}
  local is_wrapped = false -- a user's own program that runs a tool does not mean to test it
  for _, found in ipairs(records) do
    local process, change = found.offset, ({ exec = 1, no_exec = -1, started = -1 })[found.kind]
    if found.kind == "started" and found.size == 1 and not first then
      first, owed[process] = process, (owed[process] or 0) + 1 -- our own exec
    end
    if change then
      owed[process] = (owed[process] or 0) + change
      names[process] = found.kind == "exec" and found.name or names[process]
    end
    if found.kind == "started" and found.size == 1 then
      is_wrapped = is_wrapped or found.count > 0
    elseif found.kind == "started" and found.count > 0 and is_wrapped then
      unlisted[found.name:match("[^/]*$")] = true
    end
  end
  for process, count in pairs(owed) do
    unguarded[names[process] or ""] = count > 0 or unguarded[names[process] or ""] or nil
  end
  outcome.was_guarded = first ~= nil and owed[first] <= 0
  outcome.unguarded, outcome.unlisted = keys(unguarded), keys(unlisted)
end

local ASIDES = { exec = true, no_exec = true, started = true, outgrown = true }

---@param report string
---@param ending arena.host.Ending
---@param options arena.guard.Options
---@return arena.guard.Outcome
local function outcome_of(report, ending, options)
  local outcome, records = { ending = ending, findings = {}, crashes = {}, options = options }, {}
  for line in report:gmatch("[^\n]+") do
    local found = read_finding(line)
    records[#records + 1], outcome.paged =
      found, found.kind == "outgrown" and found.count or outcome.paged
    if not ASIDES[found.kind] and not (found.kind == "reachable" and options.leaks == "lost") then
      table.insert(found.kind:find("^crash") and outcome.crashes or outcome.findings, found)
    end
  end
  account_for_programs(records, outcome)
  return outcome
end

---Raises if the program cannot be started.
---@param path string
---@param words string[]
---@param options arena.guard.Options
---@return arena.guard.Outcome
return function(path, words, options)
  local ending, report = program.preload("guard", path, words, {
    ARENA_GUARD_LEAKS = options.leaks ~= "none" and "1",
    ARENA_GUARD_PAGES = tostring(options.pages),
    ARENA_GUARD_ALIGN = tostring(options.align),
  })
  return outcome_of(report, ending, options)
end
