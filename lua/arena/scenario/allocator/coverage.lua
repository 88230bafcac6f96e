-- Sums up what the runs of one allocator covered, so that a pass says something.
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

---Of one run, or of many. The first three count calls by their kind.
---@class arena.scenario.Tally
---@field counts table<string, integer>
---@field refused table<string, integer>
---@field excused table<string, integer> Refused too, but they asked for nothing or too much.
---@field peak integer Of live bytes.
---@field used? integer The heap that had been reached when all was freed.
---@field merges? boolean
---@field notes table<string, true>

local coverage = {}

---@return arena.scenario.Tally
function coverage.nothing()
  return { counts = {}, refused = {}, excused = {}, peak = 0, notes = {} }
end

---@param sum arena.scenario.Tally
---@param tally arena.scenario.Tally
function coverage.add(sum, tally)
  for _, field in ipairs({ "counts", "refused", "excused" }) do
    for kind, count in pairs(tally[field]) do
      sum[field][kind] = (sum[field][kind] or 0) + count
    end
  end
  for note in pairs(tally.notes) do
    sum.notes[note] = true
  end
  if tally.used then
    sum.peak, sum.used = sum.peak + tally.peak, (sum.used or 0) + tally.used
  end
  if tally.merges ~= nil and sum.merges ~= false then
    sum.merges = tally.merges
  end
end

---@param sum arena.scenario.Tally
---@param runs integer
---@param names table<string, string> Its own name for a kind of call, where that differs.
---@param absent string[]
---@return arena.scenario.Figures
function coverage.figures(sum, runs, names, absent)
  local figures = { runs = runs, calls = 0, counts = {}, absent = absent, notes = {} }
  local refusals = 0
  for _, kind in ipairs(tables.keys(sum.counts)) do
    local name, count, refused = names[kind] or kind, sum.counts[kind], sum.refused[kind] or 0
    figures.calls, figures.counts[name], refusals = figures.calls + count, count, refusals + refused
    count = count - (sum.excused[kind] or 0)
    if refused > 0 and refused >= NEARLY_ALL * count then
      local note = "%d of %d calls of %s were refused, so little of it was tested"
      table.insert(figures.notes, note:format(refused, count, name))
    end
  end
  if sum.merges == false then
    table.insert(figures.notes, "it does not merge freed neighbours, or not always")
  end
  figures.notes = tables.joined(figures.notes, tables.keys(sum.notes))
  figures.refused = refusals / math.max(1, figures.calls - (sum.counts.free or 0))
  figures.utilisation, figures.merges = sum.peak / math.max(1, sum.used or 0), sum.merges
  return figures
end

return coverage
