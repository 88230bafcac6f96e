-- Tests any Lua code with random steps that the user's own rules take. Options come in, and a
-- finding or the counts of a pass go out. It uses engine and host.
local Trace = require("arena.scenario.machine.trace")
local engine = require("arena.scenario.engine")
local isolate = require("arena.scenario.machine.isolate")
local options_of = require("arena.host").options
local play_here = require("arena.scenario.machine.run")
local shrink = require("arena.scenario.machine.shrink")
local tables = require("arena.host").tables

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

-- While a hang is shrunk, a step gets this share of the timeout, but at least these seconds.
local HURRY, LEAST_PATIENCE = 1 / 20, 0.02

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
  local FIELDS = { run = "function", when = "function", weight = "number" }
  options_of.check_fields(rule, FIELDS, ("rule '%s': field"):format(name))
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
local function machine_of(options)
  options_of.check_fields(options, OPTIONS, "option")
  local machine = engine.seeds.settle(options, "random") --[[@as arena.scenario.Machine]]
  machine.ordered, machine.named = {}, {}
  for _, name in ipairs(tables.keys(options.rules or {})) do
    machine.named[name] = rule_of(name, options.rules[name])
    if machine.named[name].weight > 0 then
      table.insert(machine.ordered, machine.named[name])
    end
  end
  machine.steps = options_of.whole_number(options.steps or 50, "steps")
  if not machine.ordered[1] then
    error("option 'rules' must have a rule, of a weight above 0", 0)
  elseif machine.steps == 0 then
    error("steps must be 1 or more", 0)
  elseif options.timeout and options.timeout <= 0 then
    error("timeout must be more than 0 seconds", 0)
  end
  return machine
end

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@return arena.scenario.Failure?, arena.scenario.Trace
local function play(machine, how)
  local trace = Trace.new()
  how.timeout = how.timeout or machine.timeout
  local found = (machine.isolate and isolate or play_here)(machine, how, trace)
  engine.interrupts.obey()
  if found and found.timed_out then
    found.message = engine.failure.describe_hang(found, "step", how.timeout)
  end
  return found, trace
end

---@param machine arena.scenario.Machine
---@param first arena.scenario.Failure
---@param trace arena.scenario.Trace
---@return arena.scenario.Finding
local function minimize(machine, first, trace)
  local timeout, kind = machine.timeout, {}
  local hurry = first.timed_out
    and timeout
    and math.min(timeout, math.max(LEAST_PATIENCE, timeout * HURRY))
  local function replay_in_a_hurry(case)
    return play(machine, { case = case, timeout = hurry or nil })
  end
  function kind.run(case, is_hurried)
    local found, replayed = play(machine, { case = case, timeout = is_hurried and hurry or nil })
    return found and tables.with(found, { lines = replayed:lines(machine.setup ~= nil) })
  end
  function kind.shrink(case, goal)
    return shrink(case, replay_in_a_hurry, goal)
  end
  first.lines = trace:lines(machine.setup ~= nil)
  return engine.minimize(kind, trace.steps, first, machine.shrink_seconds or 10)
end

---A kept case is a list of steps, each a rule's name and then its values. The first is for `setup`.
---@param steps arena.scenario.MachineStep[]
---@return table
local function as_kept(steps)
  local kept = {}
  for i, step in ipairs(steps) do
    kept[i] = tables.joined({ step.rule or "setup" }, step.values)
  end
  return kept
end

---@param kept table
---@return arena.scenario.MachineStep[]? case Nothing if it is not one.
local function from_kept(kept)
  local case = {}
  for i, step in ipairs(kept) do
    if type(step) ~= "table" or type(step[1]) ~= "string" then
      return nil
    end
    case[i] = { rule = i > 1 and step[1] or nil, values = table.move(step, 2, #step, 1, {}) }
  end
  return case[1] and kept[1][1] == "setup" and case or nil
end

---@param options arena.scenario.MachineOptions
---@return arena.scenario.Finding? finding
---@return table<string, integer> counts How often each rule ran.
---@return arena.scenario.Machine
return function(options)
  local machine, counts = machine_of(options), {}
  local kept = engine.Kept.open(options.keep, "machine", function(case)
    return from_kept(case) ~= nil
  end)
  for name in pairs(machine.named) do
    counts[name] = 0
  end
  for number = 1, #kept.entries + machine.runs do
    local entry = kept.entries[number]
    local seed = entry and entry.seed or machine.seed + number - #kept.entries - 1
    local found, trace =
      play(machine, entry and { case = from_kept(entry.case) } or { seed = seed })
    if found then
      local finding = minimize(machine, found, trace)
      finding.seed, finding.is_kept = seed, entry ~= nil
      kept:add(finding, as_kept(finding.case))
      return finding, counts, machine
    end
    for position = 2, #trace.steps do
      local name = trace.steps[position].rule --[[@as string]]
      counts[name] = counts[name] + 1
    end
  end
  return nil, counts, machine
end
