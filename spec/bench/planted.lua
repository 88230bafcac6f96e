-- How many seeds find each of twenty planted bugs, here and in Hypothesis. HYPOTHESIS is a Python
-- that has it. Neither side's tests know the bug: they draw any value of the type.
local code = require("spec.bench.planted.code")
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local SEEDS = 10

local BUGS = [[int32_edge:integer varint_length:integer digit_count:integer through_a_float:integer
  magic_number:integer overflowing_negation:integer negative_zero:float rounding_halves:float
  subnormal:float float_to_integer:float line_ends:text escaped_backslash:text long_brackets:text
  keyword_as_key:text four_byte_character:text marker_in_data:text length_byte:bytes
  equal_items:list fill_then_drain:calls long_row:calls]]

local function any(draw, input)
  if input == "bytes" then
    return draw:string(0, 1000)
  elseif input == "list" then
    return draw:list(0, 100, draw.integer)
  end
  return draw[input](draw)
end

local function rules_for(holds)
  local rules = {}
  for _, call in ipairs({ "push", "pop", "peek", "size" }) do
    rules[call] = {}
    rules[call].run = function(stack)
      return holds(stack, call)
    end
  end
  function rules.pop.when(stack)
    return (stack.count or 0) > 0
  end
  return rules
end

local function finds(holds, input, seed)
  local options = { seed = seed, shrink_seconds = 0 }
  local function test(draw)
    return holds(any(draw, input))
  end
  local passed, report
  if input == "calls" then
    options.rules = rules_for(holds)
    passed, report = pcall(scenario.machine, options)
  else
    passed, report = pcall(scenario.for_all, test, options)
  end
  assert(passed or report:find("returned false"), report)
  return not passed
end

local function found_by_hypothesis(bug, input)
  local command = "HYPOTHESIS_STORAGE_DIRECTORY=%s %s -B spec/bench/planted/with_hypothesis.py"
  command = command:format(shell.path(), assert(os.getenv("HYPOTHESIS")))
  return tonumber(shell.output(("%s %s %s %d"):format(command, bug, input, SEEDS)))
end

measure.heading("planted bug", "input", "arena.scenario, of 10 seeds", "Hypothesis")
local ours, theirs = 0, 0
for bug, input in BUGS:gmatch("([%w_]+):(%w+)") do
  local here, there = 0, found_by_hypothesis(bug, input)
  for seed = 1, SEEDS do
    here = here + (finds(code[bug], input, seed * 1000000) and 1 or 0)
  end
  ours, theirs = ours + here, theirs + there
  measure.row(bug:gsub("_", " "), input, tostring(here), tostring(there))
end
measure.row("all", "", tostring(ours), tostring(theirs))
