-- Checks the user's options, and makes a machine of them.
local options_of = require("arena.host").options
local seeds = require("arena.scenario.engine").seeds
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

local OPTIONS = {
  rules = "table",
  setup = "function",
  teardown = "function",
  invariant = "function",
  runs = "number",
  steps = "number",
  seed = "number or string",
  keep = "string",
  timeout = "number",
  isolate = "boolean",
  shrink_seconds = "number",
}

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

---@param options arena.scenario.MachineOptions
---@return arena.scenario.Machine
return function(options)
  options_of.check_fields(options, OPTIONS, "option")
  local settled, is_fresh = seeds.settle(options, "random")
  local machine, may_end_early = settled --[[@as arena.scenario.Machine]], true
  machine.starts_rich = is_fresh
  machine.ordered, machine.named = {}, {}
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
  elseif options.timeout and options.timeout <= 0 then
    error("timeout must be more than 0 seconds", 0)
  elseif not may_end_early then
    seeds.check_steps(machine.steps)
  end
  return machine
end
