-- Checks the user's options, and makes a machine of them. That of `for_all` has no steps, and the
-- test as its `setup`.
local options_of = require("arena.host").options
local seeds = require("arena.scenario.engine").seeds
local stack = require("arena.scenario.engine").stack
local tables = require("arena.host").tables

---@alias arena.scenario.RuleFunction fun(state: any, draw: arena.scenario.Draw): any?, any?

---@class arena.scenario.Rule
---@field run arena.scenario.RuleFunction
---@field when? fun(state: any): any Whether it may run now.
---@field weight? number How often it runs, beside the others. Default 1.

---@class arena.scenario.NamedRule: arena.scenario.Rule
---@field name string
---@field title string For a message.
---@field weight number

---@class arena.scenario.Machine: arena.scenario.MachineOptions
---@field ordered arena.scenario.NamedRule[] By name; none has weight 0.
---@field named table<string, arena.scenario.NamedRule>
---@field steps integer
---@field seed integer
---@field runs integer
---@field kind "machine"|"forall" As the file of kept failures has it.
---@field setup_name? string In a report.
---@field setup_title string For a message.
---@field floor integer Calls on the stack when the test began.
---@field starts_rich boolean Even the first run is, whatever its seed.

---@class arena.scenario.MachineOptions
---@field rules table<string, arena.scenario.Rule|arena.scenario.RuleFunction>
---@field setup? fun(draw: arena.scenario.Draw): any Gives the state; by default an empty table.
---@field teardown? fun(state: any) Follows each `setup`, also after a failure.
---@field invariant? fun(state: any): any?, any? Run after `setup` and after each step.
---@field runs? integer Default 100.
---@field steps? integer The most in one run; default 50.
---@field seed? integer|"random" Default: a fresh one.
---@field keep? string A file to which failures are added. Those in it are tried first.
---@field timeout? number Seconds for a step.
---@field isolate? boolean Runs each case in a child process, so that a crash is a failure.
---@field shrink_seconds? number Default 10.

---@class arena.scenario.ForAllOptions
---@field runs? integer Default 1,000.
---@field seed? integer|"random" Default: a fresh one.
---@field keep? string A file to which failures are added. Those in it are tried first.
---@field timeout? number Seconds for a run.
---@field isolate? boolean Runs each case in a child process, so that a crash is a failure.
---@field shrink_seconds? number Default 10.

local WITHOUT_STEPS = {
  runs = "number",
  seed = "number or string",
  keep = "string",
  timeout = "number",
  isolate = "boolean",
  shrink_seconds = "number",
}

local WITH_STEPS = tables.with(WITHOUT_STEPS, {
  rules = "table",
  setup = "function",
  teardown = "function",
  invariant = "function",
  steps = "number",
})

local RULE_FIELDS = { run = "function", when = "function", weight = "number" }

---@param name any
---@param given any
---@return arena.scenario.NamedRule
local function rule_of(name, given)
  if type(name) ~= "string" then
    error(("a rule's name must be a string, not %s: give the rules by name"):format(name), 0)
  end
  local rule = type(given) == "function" and { run = given } or given
  if type(rule) ~= "table" then
    error(("rule '%s' must be a function or a table, not a %s"):format(name, type(rule)), 0)
  end
  for _, field in ipairs(tables.keys(rule)) do
    if not RULE_FIELDS[field] then
      local problem = "rule '%s' has an unknown field '%s' (there are run, when and weight)"
      error(problem:format(name, field), 0)
    end
  end
  options_of.check_fields(rule, RULE_FIELDS, ("rule '%s': field"):format(name))
  local weight = rule.weight or 1
  if not rule.run then
    error(("rule '%s' has no function 'run'"):format(name), 0)
  elseif not (weight >= 0 and weight < math.huge) then
    error(("rule '%s': its weight must be 0 or more, not %s"):format(name, weight), 0)
  end
  return tables.with(rule, { name = name, title = ("the rule '%s'"):format(name), weight = weight })
end

---@param options table
---@return arena.scenario.Machine machine With no rule yet.
local function settled(options)
  if options.timeout and options.timeout <= 0 then
    error("timeout must be more than 0 seconds", 0)
  end
  local machine, is_fresh = seeds.settle(options, "random")
  machine.ordered, machine.named, machine.starts_rich = {}, {}, is_fresh
  machine.floor = stack.depth()
  return machine
end

local machines = {}

---@param test fun(draw: arena.scenario.Draw): any?, any?
---@param options arena.scenario.ForAllOptions
---@return arena.scenario.Machine
function machines.of_a_test(test, options)
  if type(test) ~= "function" then
    error(("for_all takes a function of draw, and then options, not a %s"):format(type(test)), 0)
  end
  options_of.check_fields(options, WITHOUT_STEPS, "option")
  local machine = settled(tables.with(options, { runs = options.runs or 1000 }))
  machine.kind, machine.steps, machine.starts_rich = "forall", 0, true
  machine.setup, machine.setup_name, machine.setup_title = test, "test", "the test"
  return machine
end

---@param options arena.scenario.MachineOptions
---@return arena.scenario.Machine
function machines.of_rules(options)
  options_of.check_fields(options, WITH_STEPS, "option")
  local machine, may_end_early = settled(options), true
  machine.kind, machine.setup_title = "machine", "setup"
  machine.setup_name = options.setup and "setup"
  for _, name in ipairs(tables.keys(options.rules or {})) do
    local rule = rule_of(name, options.rules[name])
    machine.named[name] = rule
    if rule.weight > 0 then
      table.insert(machine.ordered, rule)
      may_end_early = may_end_early and rule.when ~= nil
    end
  end
  machine.steps = options_of.whole_number(options.steps or 50, "steps")
  if not machine.ordered[1] then
    error("option 'rules' must have a rule, of a weight above 0", 0)
  elseif machine.steps == 0 then
    error("steps must be 1 or more", 0)
  elseif not may_end_early then
    seeds.check_steps(machine.steps)
  end
  return machine
end

return machines
