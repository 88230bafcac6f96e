-- Helpers for the specs of scenario.machine.
local assert = require("luassert")
local files = require("arena.host").files
local scenario = require("arena.scenario")

local machines = {}

-- Gives the steps of a report on one line.
function machines.steps_of(report)
  local steps = {}
  for step in report:gmatch("\n    (%S[^\n]*)") do
    steps[#steps + 1] = step
  end
  return table.concat(steps, " ")
end

-- Gives the steps of the report, and the report.
function machines.failing(options)
  options.seed = options.seed or 1
  local passed, report = pcall(scenario.machine, options)
  assert.is_false(passed)
  return machines.steps_of(report), report
end

-- A rule from its code, which has `state` and `draw`.
function machines.rule(code)
  return assert(load("local state, draw = ... " .. code, "=rule"))
end

-- Gives what a call writes to standard error, and its results.
function machines.warnings(...)
  local warn, said = files.warn, {}
  function files.warn(text)
    said[#said + 1] = text
  end
  local results = table.pack(pcall(...))
  files.warn = warn
  assert(results[1], results[2])
  return table.concat(said), table.unpack(results, 2, results.n)
end

return machines
