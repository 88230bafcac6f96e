-- Says what the runs of one allocator covered, so that a pass says something.
local tables = require("arena.host").tables

local NEARLY_ALL = 0.9
local TOO_SLOW = "it is so slow that some scenarios were not played to their end"
local ENDED_EARLY = "some scenarios ended early, where they broke the skipped law `%s`"

---@class arena.scenario.Figures
---@field runs integer
---@field calls integer
---@field counts table<string, integer> Of the calls, by function.
---@field refused number The share of the requests, from 0 to 1.
---@field utilisation number The peak of live bytes over the heap used, for all runs together.
---@field merges? boolean Whether freed neighbours served a larger request. Absent if not reached.
---@field absent string[] The optional functions that it lacks.
---@field notes string[]

---@param hunt arena.scenario.Hunt
---@return string[]
local function notes_of(hunt)
  local notes = tables.with(hunt.tally.notes, { [TOO_SLOW] = hunt.tally.is_too_slow })
  for law in pairs(hunt.skips_met) do
    notes[ENDED_EARLY:format(law)] = true
  end
  return tables.keys(notes)
end

---@param examined arena.scenario.Examined
---@return boolean?
local function has_merged(examined)
  local in_runs, when_probed = examined.hunt.tally.merges, examined.traits.merges
  if in_runs == nil or when_probed == false then
    return when_probed
  end
  return in_runs
end

---@param examined arena.scenario.Examined
---@param names table<string, string> Its own name for a kind of call, where that differs.
---@param absent string[]
---@return arena.scenario.Figures
return function(examined, names, absent)
  local sum, runs, refusals = examined.hunt.tally, examined.traits.options.runs, 0
  local figures = { runs = runs, calls = 0, counts = {}, absent = absent, notes = {} }
  for _, kind in ipairs(tables.keys(sum.counts)) do
    local name, count, refused = names[kind] or kind, sum.counts[kind], sum.refused[kind] or 0
    figures.calls, figures.counts[name], refusals = figures.calls + count, count, refusals + refused
    count = count - (sum.excused[kind] or 0)
    if refused > 0 and refused >= NEARLY_ALL * count then
      local note = "%d of %d calls of %s were refused, so little of it was tested"
      table.insert(figures.notes, note:format(refused, count, name))
    end
  end
  figures.merges = has_merged(examined)
  if figures.merges == false then
    table.insert(figures.notes, "it does not merge freed neighbours, or not always")
  end
  figures.notes = tables.joined(figures.notes, notes_of(examined.hunt))
  figures.refused = refusals / math.max(1, figures.calls - (sum.counts.free or 0))
  figures.utilisation = sum.peak / math.max(1, sum.used or 0)
  return figures
end
