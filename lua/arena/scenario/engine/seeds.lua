-- Which seeds are tried, and how one of them is tried again.
local options_of = require("arena.host").options

local seeds = {}

---@param options {seed: integer?, runs: integer?}
---@return integer first, integer count
function seeds.range(options)
  return options.seed or 1, options_of.whole_number(options.runs or 100, "runs")
end

---@param seed integer
---@return string
function seeds.how_to_repeat(seed)
  return ("with { seed = %d, runs = 1 } among the same options"):format(seed)
end

return seeds
