-- Which rule takes each step of a run. Stored seeds depend on every throw that is made for
-- a run that is not rich.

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
      local count = #mix.rules + 1
      mix.rules[count], mix.weights[count], mix.total = rule, weight, mix.total + weight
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

---@alias arena.scenario.Permission fun(rule: arena.scenario.NamedRule): any Whether it may run.

---If none of the mix's rules may run, any other will do.
---@param mix arena.scenario.Mix
---@param rules arena.scenario.NamedRule[]
---@param dice arena.scenario.Dice
---@param may_run arena.scenario.Permission
---@return arena.scenario.NamedRule?
local function next_rule(mix, rules, dice, may_run)
  local rule = one_of(mix, dice) --[[@as arena.scenario.NamedRule]]
  if not rule.when or may_run(rule) then
    return rule
  end
  local function if_allowed(other)
    return other ~= rule and may_run(other) and 1 or 0
  end
  return one_of(mix_of(mix.rules, if_allowed), dice) or one_of(mix_of(rules, if_allowed), dice)
end

---A part of a run in which one rule takes nearly all the steps.
---@class (private) arena.scenario.Phase
---@field favourite arena.scenario.NamedRule
---@field mix arena.scenario.Mix
---@field all arena.scenario.Mix
---@field length integer

---A rule with a `when` mostly undoes something, so it is the likelier to follow another. It gets
---the steps that it takes to undo all of that.
---@param machine arena.scenario.Machine
---@param dice arena.scenario.Dice
---@param before? arena.scenario.Phase
---@return arena.scenario.Phase
local function next_phase(machine, dice, before)
  local candidates = mix_of(machine.ordered, function(rule)
    if before and rule == before.favourite then
      return 0
    end
    return (before ~= nil) == (rule.when ~= nil) and 3 or 1
  end)
  local favourite, all = assert(one_of(candidates, dice)), before and before.all
  all = all or mix_of(machine.ordered, unchanged)
  local others = favourite.weight / all.total / select(dice(1, 3), 8, math.huge, math.huge)
  local mix = mix_of(machine.ordered, function(rule)
    return rule == favourite and 1 or others
  end)
  local steps = math.min(machine.steps, 1 << 30)
  local length = dice(1 + steps // 8, 1 + (dice(1, 2) == 1 and steps or steps // 2))
  if before and dice(1, 4) > 1 then
    length = before.length + dice(0, 2)
  end
  return { favourite = favourite, mix = mix, all = all, length = length }
end

---@alias arena.scenario.NextRule fun(): arena.scenario.NamedRule? Nothing if no rule may run.

---Fills a container and then drains it, which no one mix does.
---@param machine arena.scenario.Machine
---@param dice arena.scenario.Dice
---@param may_run arena.scenario.Permission
---@return arena.scenario.NextRule
local function in_phases(machine, dice, may_run)
  local phase, taken = next_phase(machine, dice), 0
  return function()
    local favourite = phase.favourite
    if taken >= phase.length or (favourite.when and taken > 0 and not may_run(favourite)) then
      phase, taken = next_phase(machine, dice, phase), 0
    end
    taken = taken + 1
    return next_rule(phase.mix, machine.ordered, dice, may_run)
  end
end

---@param machine arena.scenario.Machine
---@param dice arena.scenario.Dice
---@param may_run arena.scenario.Permission
---@param is_rich boolean
---@return arena.scenario.NextRule
return function(machine, dice, may_run, is_rich)
  if is_rich and machine.ordered[2] and dice(1, 2) == 1 then
    return in_phases(machine, dice, may_run)
  end
  local mix = mix_for_a_run(machine.ordered, dice)
  return function()
    return next_rule(mix, machine.ordered, dice, may_run)
  end
end
