-- Gives each command its row: what is known of it, and from how many calls.
local commands = require("arena.grade.run").commands

---@alias arena.grade.Status
---| "wrong"
---| "corner" Wrong in a corner only.
---| "suspect" Another command's fault needs it.
---| "partly tested" A fault kept some situation from being reached.
---| "no fault seen"
---| "not reached"
---| "not tried"

---@class arena.grade.Row
---@field name string
---@field status arena.grade.Status
---@field calls integer In the scripts that passed.
---@field failures integer[] The numbers of its own, or of those that it is a suspect in.

local tally = {}

---@param name string
---@param findings arena.grade.Finding[]
---@return integer[] own, boolean only_corners, integer[] suspected
local function faults_of(name, findings)
  local own, only_corners, suspected = {}, true, {}
  for number, found in ipairs(findings) do
    if found.command == name or found.also[name] then
      own[#own + 1], only_corners = number, only_corners and found.corner
    end
    for _, condition in ipairs(found.corner and {} or found.suspects) do
      suspected[#suspected + 1] = condition == name and number or nil
    end
  end
  return own, only_corners, suspected
end

---@param name string
---@param findings arena.grade.Finding[]
---@param calls integer
---@param is_partial? boolean
---@param was_asked boolean
---@return arena.grade.Row
local function row_of(name, findings, calls, is_partial, was_asked)
  local own, only_corners, suspected = faults_of(name, findings)
  local status = own[1] and (only_corners and "corner" or "wrong")
    or suspected[1] and "suspect"
    or calls > 0 and (is_partial and "partly tested" or "no fault seen")
    or findings[1] and was_asked and "not reached"
    or "not tried"
  return { name = name, status = status, calls = calls, failures = own[1] and own or suspected }
end

---@param edition? arena.Edition
---@param bonus? boolean
---@param findings arena.grade.Finding[]
---@param hunt? arena.grade.Hunt
---@return arena.grade.Row[]
function tally.rows(edition, bonus, findings, hunt)
  local rows, unreached = {}, hunt and hunt.steering:unreached() or {}
  local is_blind = hunt and hunt.steering:is_blind()
  for _, command in ipairs(commands.ALL) do
    local name, was_asked =
      command.name, not (hunt and hunt.asked) or hunt.asked[command.name] == true
    local is_partial = unreached[name]
      or (hunt and hunt:has_given_up())
      or (is_blind and command.changes)
    local row = row_of(name, findings, hunt and hunt.calls[name] or 0, is_partial, was_asked)
    local is_asked = (bonus or not command.bonus)
      and (edition ~= "2017" or not command.classic_only)
    rows[#rows + 1] = (is_asked or row.failures[1] or row.calls > 0) and row or nil
  end
  return rows
end

return tally
