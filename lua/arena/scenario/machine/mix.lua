-- Which rule takes each step of a run. Stored seeds depend on every throw made here.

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

---@alias arena.scenario.Permission fun(rule: arena.scenario.NamedRule): any Whether it may run.

---If none of the mix's rules may run, any other will do.
---@param mix arena.scenario.Mix
---@param rules arena.scenario.NamedRule[]
---@param dice arena.scenario.Dice
---@param may_run arena.scenario.Permission
---@return arena.scenario.NamedRule?
local function next_rule(mix, rules, dice, may_run)
  local rule = assert(one_of(mix, dice))
  if not rule.when or may_run(rule) then
    return rule
  end
  local function if_allowed(other)
    return other ~= rule and may_run(other) and 1 or 0
  end
  return one_of(mix_of(mix.rules, if_allowed), dice) or one_of(mix_of(rules, if_allowed), dice)
end

---@param machine arena.scenario.Machine
---@param dice arena.scenario.Dice
---@param may_run arena.scenario.Permission
---@return fun(): arena.scenario.NamedRule? next_rule It gives nothing if no rule may run.
return function(machine, dice, may_run)
  local mix = mix_for_a_run(machine.ordered, dice)
  return function()
    return next_rule(mix, machine.ordered, dice, may_run)
  end
end
