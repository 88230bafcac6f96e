-- Makes one list of all that the hunts found, the most important first, and a row for each command.
local commands = require("arena.grade.run").commands
local core = require("arena.core")
local finding = require("arena.grade.hunt.finding")
local probe = require("arena.grade.run").probe

---@class arena.grade.Row
---@field name string
---@field status "right"|"wrong"|"corner"|"not reached"|"not tried"
---@field failures integer[] Their numbers.

local summary = {}

---@param found arena.grade.Finding
---@return integer
local function importance(found)
  local tier = found.corner and 4 or ({ memory = 2, leak = 3 })[found.verdict] or 1
  return 100 * tier + (commands.rank[found.command] or 0)
end

---Two faults with the same identity are taken for one.
---@param fault arena.grade.Failure
---@param found arena.grade.Finding
---@return string?
local function identity(fault, found)
  local report, place = fault.report, found.place
  if fault.forged then
    return "forged"
  elseif found.verdict == "wrong" then
    return nil
  elseif report and report.uninitialised then
    return "uninitialised"
  elseif place and found.verdict == "leak" then
    return ("leak %s:%d"):format(place.file, place.line)
  end
  return place and ("%s %s %s"):format(place.file, place["function"] or place.line, found.corner)
end

---@param solution arena.grade.Solution
---@param fault arena.grade.Failure
---@param roots string[]
---@return arena.grade.Finding, string? identity
local function describe(solution, fault, roots)
  local found = finding.of(fault, roots)
  if probe.lacks(solution, fault.command) then
    found.explanation = fault.command
      .. " is not implemented: even its simplest use gives no answer"
    return found, fault.command
  elseif fault.forged and found.command ~= "FILL" then
    found.command = "FILL"
    table.insert(
      found.details,
      "It takes a FILL that edits the chain: later commands must believe the bytes."
    )
  end
  return found, identity(fault, found)
end

---@param solution arena.grade.Solution
---@param faults arena.grade.Failure[]
---@param roots string[]
---@return arena.grade.Finding[]
function summary.findings(solution, faults, roots)
  local findings, firsts, order = {}, {}, {}
  for number, fault in ipairs(faults) do
    local found, same = describe(solution, fault, roots)
    local first = firsts[same]
    if not first then
      findings[#findings + 1], firsts[same or number], order[found] = found, found, number
    elseif first.command ~= found.command and found.verdict ~= "memory" then
      first.also[found.command] = true
    end
  end
  table.sort(findings, function(a, b)
    return importance(a) < importance(b) or (importance(a) == importance(b) and order[a] < order[b])
  end)
  return findings
end

---A command is put to the test once there is a block for it, and later output depends on it.
---@param lines string[] They gave the right output.
---@param tested table<string, true>
function summary.note_tested(lines, tested)
  local has_block, unseen = false, {}
  for _, line in ipairs(lines) do
    local name = core.parse(line) or ""
    has_block = has_block or name:find("^ALLOC") ~= nil
    if name == "FILL" or name == "FREE" then
      unseen[name] = true
    elseif has_block or name == "INITIALIZE" or name == "FINALIZE" then
      tested[name], tested.FREE = true, tested.FREE or (name ~= "FINALIZE" and unseen.FREE or nil)
      tested.FILL = tested.FILL or (name == "DUMP" and unseen.FILL or nil)
    end
  end
end

---@param name string
---@param findings arena.grade.Finding[]
---@param tested table<string, true>
---@return arena.grade.Row
local function row_of(name, findings, tested)
  local row = { name = name, failures = {} }
  row.status = tested[name] and "right" or findings[1] and "not reached" or "not tried"
  for number, found in ipairs(findings) do
    if found.command == name or found.also[name] then
      row.status = (row.status == "wrong" or not found.corner) and "wrong" or "corner"
      row.failures[#row.failures + 1] = number
    end
  end
  return row
end

---@param edition? arena.Edition
---@param bonus? boolean
---@param findings arena.grade.Finding[]
---@param tested table<string, true>
---@return arena.grade.Row[]
function summary.rows(edition, bonus, findings, tested)
  local rows = {}
  for _, command in ipairs(commands.ALL) do
    local row = row_of(command.name, findings, tested)
    local is_asked = (bonus or not command.bonus)
      and (edition ~= "2017" or not command.classic_only)
    rows[#rows + 1] = (is_asked or row.failures[1] or tested[command.name]) and row or nil
  end
  return rows
end

return summary
