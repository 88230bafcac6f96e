-- Sums up what the trials of one allocator covered, so that a pass says something.
local tables = require("arena.host").tables

local NEARLY_ALL = 0.9

---@class arena.scenario.Figures
---@field runs integer
---@field calls integer
---@field counts table<string, integer> Of the calls, by function.
---@field refused number The share of the requests, from 0 to 1.
---@field utilisation number The peak of live bytes over the heap used, for all runs together.
---@field merges? boolean Whether freed neighbours served a larger request. Absent if not reached.
---@field absent string[] The optional functions that it lacks.
---@field notes string[]

---@class arena.scenario.Coverage
---@field runs integer
---@field calls table<string, integer>
---@field refused table<string, integer>
---@field peak integer
---@field used integer
---@field merges? boolean
local Coverage = {}
Coverage.__index = Coverage

---@return arena.scenario.Coverage
function Coverage.new()
  return setmetatable({ runs = 0, calls = {}, refused = {}, peak = 0, used = 0 }, Coverage)
end

---@param trial arena.scenario.Trial
function Coverage:add(trial)
  for kind, count in pairs(trial.calls) do
    self.calls[kind] = (self.calls[kind] or 0) + count
    self.refused[kind] = (self.refused[kind] or 0) + (trial.refused[kind] or 0)
  end
  if trial.used then
    self.peak, self.used = self.peak + trial.peak, self.used + trial.used
  end
  self:note_merging(trial.recovered)
end

---@param merged? boolean
function Coverage:note_merging(merged)
  if merged ~= nil and self.merges ~= false then
    self.merges = merged
  end
end

---@param names table<string, string> Its own name for a kind of call, where that differs.
---@param absent string[]
---@return arena.scenario.Figures
function Coverage:figures(names, absent)
  local figures = { runs = self.runs, calls = 0, counts = {}, absent = absent, notes = {} }
  local refusals = 0
  for _, kind in ipairs(tables.keys(self.calls)) do
    local name, count, refused = names[kind] or kind, self.calls[kind], self.refused[kind]
    figures.calls, figures.counts[name], refusals = figures.calls + count, count, refusals + refused
    if refused >= NEARLY_ALL * count then
      local note = "%d of %d calls of %s were refused, so little of it was tested"
      table.insert(figures.notes, note:format(refused, count, name))
    end
  end
  figures.refused = refusals / math.max(1, figures.calls - (self.calls.free or 0))
  figures.utilisation, figures.merges = self.peak / math.max(1, self.used), self.merges
  return figures
end

return Coverage
