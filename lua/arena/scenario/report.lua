-- Words a finding whose case is a list of lines, as the error that a test runner shows.
local engine = require("arena.scenario.engine")

local LEAK = "the same steps gave different results, so neither they nor the seed may repeat it: "
  .. "state leaks from run to run, or chance has a part. Make all state anew, as in `setup`"

---@param finding arena.scenario.Finding
---@return string
local function how_far_it_is_shrunk(finding)
  if finding.is_flaky then
    return "flaky: it did not fail the same way when run again, so it is not shrunk:"
  elseif finding.is_interrupted then
    return "shrunk, until that was interrupted, to:"
  elseif finding.is_cut_short then
    return "shrunk, until the time for that (shrink_seconds) ran out, to:"
  end
  return "shrunk to:"
end

---@param finding arena.scenario.Finding
---@param setting? string What else the case needs, such as its edition.
---@param remark? string
---@return string
return function(finding, setting, remark)
  local seed, found = assert(finding.seed), finding.failure
  local origin = (finding.is_kept and "a kept case from seed " or "seed ") .. seed
  if setting then
    origin = ("%s (%s)"):format(origin, setting)
  end
  local lines = {
    ("scenario failed with %s, %s"):format(origin, how_far_it_is_shrunk(finding)),
    "    " .. table.concat(found.lines, "\n    "),
    engine.failure.text(found),
  }
  lines[#lines + 1] = remark
  lines[#lines + 1] = finding.keeping
  lines[#lines + 1] = finding.leaks_state and LEAK
    or "repeat it " .. engine.seeds.how_to_repeat(seed)
  return table.concat(lines, "\n")
end
