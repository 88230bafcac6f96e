-- Words a finding whose case is a list of lines, as the error that a test runner shows.
local engine = require("arena.scenario.engine")

---@param finding arena.scenario.Finding
---@return string
local function how_far_it_is_shrunk(finding)
  if finding.is_flaky then
    return "flaky: it did not fail the same way when run again, so it is not shrunk:"
  elseif finding.is_cut_short then
    return "shrunk, until the time for that (shrink_seconds) ran out, to:"
  end
  return "shrunk to:"
end

---@param finding arena.scenario.Finding
---@param setting? string What else the case needs, such as its edition.
---@return string
return function(finding, setting)
  local seed = assert(finding.seed)
  local origin = "seed " .. seed
  if setting then
    origin = ("%s (%s)"):format(origin, setting)
  end
  return table.concat({
    ("scenario failed with %s, %s"):format(origin, how_far_it_is_shrunk(finding)),
    "    " .. table.concat(finding.failure.lines, "\n    "),
    engine.failure.text(finding.failure),
    "repeat it " .. engine.seeds.how_to_repeat(seed),
  }, "\n")
end
