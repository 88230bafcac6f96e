-- How well and how quickly scenario.machine shrinks, and how many steps it takes in a second.
local challenges = require("spec.support.challenges")
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")

local SEEDS = 100

measure.heading("problem", "smallest, of 100 seeds", "mean evaluations", "most", "commonest result")
for _, challenge in ipairs(challenges) do
  local reached, total, most, results, commonest = 0, 0, 0, {}, nil
  for seed = 1, SEEDS do
    local is_smallest, result, evaluations = challenges.attempt(challenge, seed * 10000)
    reached, total = reached + (is_smallest and 1 or 0), total + evaluations
    most, results[result] = math.max(most, evaluations), (results[result] or 0) + 1
    commonest = results[result] > (results[commonest] or 0) and result or commonest
  end
  local mean = tostring(total // SEEDS)
  measure.row(challenge.name, tostring(reached), mean, tostring(most), "`" .. commonest .. "`")
end

measure.heading("rules", "steps a second")
for _, row in ipairs({
  { "that do nothing", function() end },
  {
    "that draw an integer",
    function(_, draw)
      draw:integer(1, 1000)
    end,
  },
  {
    "the same, with `timeout`",
    function(_, draw)
      draw:integer(1, 1000)
    end,
    timeout = 1,
  },
  {
    "the same, with `isolate`",
    function(_, draw)
      draw:integer(1, 1000)
    end,
    isolate = true,
  },
}) do
  local now, runs = require("arena.host").system.now, row.isolate and 200 or 4000
  local options = { rules = { a = row[2], b = row[2] }, runs = runs, seed = 1 }
  options.timeout, options.isolate = row.timeout, row.isolate
  local seconds = measure.best(5, {
    function()
      local start = now()
      scenario.machine(options)
      return now() - start
    end,
  })
  measure.row(row[1], 50 * runs / seconds)
end
