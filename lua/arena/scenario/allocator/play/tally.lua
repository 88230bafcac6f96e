-- Counts what runs covered, so that a pass says something.

---Of one run, or of many. The first three count calls by their kind.
---@class arena.scenario.Tally
---@field counts table<string, integer>
---@field refused table<string, integer>
---@field excused table<string, integer> Refused too, but they asked for nothing or too much.
---@field peak integer Of live bytes.
---@field used? integer The heap that had been reached when all was freed.
---@field merges? boolean
---@field is_too_slow? boolean A run was cut short for that.
---@field notes table<string, true> Of the laws.

local tallies = {}

---@return arena.scenario.Tally
function tallies.nothing()
  return { counts = {}, refused = {}, excused = {}, peak = 0, notes = {} }
end

---@param sum arena.scenario.Tally
---@param tally arena.scenario.Tally
function tallies.add(sum, tally)
  for _, field in ipairs({ "counts", "refused", "excused" }) do
    for kind, count in pairs(tally[field]) do
      sum[field][kind] = (sum[field][kind] or 0) + count
    end
  end
  for note in pairs(tally.notes) do
    sum.notes[note] = true
  end
  sum.is_too_slow = sum.is_too_slow or tally.is_too_slow
  if tally.used then
    sum.peak, sum.used = sum.peak + tally.peak, (sum.used or 0) + tally.used
  end
  if tally.merges ~= nil and sum.merges ~= false then
    sum.merges = tally.merges
  end
end

return tallies
