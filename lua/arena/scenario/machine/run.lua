-- One run of a machine: of steps that are drawn from a seed, or of a case that is replayed.
local Draw = require("arena.scenario.machine.draw")
local failure = require("arena.scenario.engine").failure
local system = require("arena.host").system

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

---Some rules with their weights for one run.
---@alias arena.scenario.Mix {rules: arena.scenario.NamedRule[], weights: number[], total: number}

---@param rules arena.scenario.NamedRule[]
---@param factor_of fun(rule: arena.scenario.NamedRule): number 0 leaves it out.
---@return arena.scenario.Mix
local function mix_of(rules, factor_of)
  local mix = { rules = {}, weights = {}, total = 0 }
  for _, rule in ipairs(rules) do
    local weight = rule.weight * factor_of(rule)
    if weight > 0 then
      table.insert(mix.rules, rule)
      table.insert(mix.weights, weight)
      mix.total = mix.total + weight
    end
  end
  return mix
end

---@param mix arena.scenario.Mix
---@param dice arena.scenario.Dice
---@return arena.scenario.NamedRule?
local function one_of(mix, dice)
  local left, weights = (dice() >> 11) / (1 << 53) * mix.total, mix.weights
  for i = 1, #weights - 1 do
    left = left - weights[i]
    if left < 0 then
      return mix.rules[i]
    end
  end
  return mix.rules[#weights]
end

---@return number
local function unchanged()
  return 1
end

---With all rules in every run, one that empties the state would keep it small. So some runs leave
---rules out, and in some one rule has nearly all the steps.
---@param rules arena.scenario.NamedRule[]
---@param dice arena.scenario.Dice
---@return arena.scenario.Mix
local function mix_for_a_run(rules, dice)
  local all, way = mix_of(rules, unchanged), dice(1, 8)
  if way <= 2 then
    return all
  elseif way <= 5 then
    local favourite = dice(1, 2) == 1 and one_of(all, dice) or rules[dice(1, #rules)]
    local others = favourite.weight / all.total / select(dice(1, 3), 4, 30, math.huge)
    return mix_of(rules, function(rule)
      return rule == favourite and 1 or others
    end)
  end
  local some = mix_of(rules, function()
    return dice(0, 1)
  end)
  return some.rules[1] and some or all
end

---If none of this run's rules may run, any other will do.
---@param machine arena.scenario.Machine
---@param mix arena.scenario.Mix
---@param state any
---@param dice arena.scenario.Dice
---@return arena.scenario.NamedRule?
local function next_rule(machine, mix, state, dice)
  local rule = assert(one_of(mix, dice))
  if not rule.when or rule.when(state) then
    return rule
  end
  local function if_allowed(other)
    return other ~= rule and (not other.when or other.when(state)) and 1 or 0
  end
  return one_of(mix_of(mix.rules, if_allowed), dice)
    or one_of(mix_of(machine.ordered, if_allowed), dice)
end

---@class arena.scenario.MachineRun
---@field seed? integer Either this,
---@field case? arena.scenario.MachineStep[] or this.
---@field timeout? number

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param trace arena.scenario.Trace
---@param made table It gets the state, once there is one.
local function take_steps(machine, how, trace, made)
  local dice, case, timeout = how.seed and system.splitmix(how.seed), how.case, how.timeout
  local draw, mix = Draw.new(trace, dice), dice and mix_for_a_run(machine.ordered, dice)
  local invariant, state = machine.invariant, {}
  for position = 1, case and #case or machine.steps + 1 do
    if timeout then
      failure.renew_watch()
    end
    local rule
    if case then
      Draw.replay(draw, case[position].values)
      rule = machine.named[case[position].rule]
      rule = rule and (not rule.when or rule.when(state)) and rule
    elseif position > 1 then
      rule = next_rule(machine, mix --[[@as arena.scenario.Mix]], state, dice --[[@as function]])
      if not rule then
        return
      end
    end
    if position == 1 then
      trace:add_step(nil)
      state = machine.setup and failure.demand("setup", machine.setup, draw) or state
      made.state = state
    elseif rule then
      trace:add_step(rule.name)
      failure.demand(rule.title, rule.run, state, draw)
    end
    if invariant and (rule or position == 1) then
      failure.demand("the invariant", invariant, state)
    end
  end
end

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param trace arena.scenario.Trace
---@return arena.scenario.Failure?
return function(machine, how, trace)
  local made = {}
  local found = failure.catch_within(how.timeout, take_steps, machine, how, trace, made)
  local in_teardown = made.state
    and machine.teardown
    and failure.catch_within(how.timeout, machine.teardown, made.state)
  if found and rawequal(found.value, Draw.RAN_OUT) then
    return nil
  elseif found and found.timed_out then -- it is known by its rule, as its line is any in the loop
    found.kind = "hang in " .. (trace.steps[#trace.steps].rule or "setup")
  end
  return found or in_teardown or nil
end
