-- The best case so far in the shrinking of a machine's failure, and the edits that passes try on
-- it. A case is simpler if it has fewer steps, or else fewer values, or else an earlier one is
-- simpler.
local TYPES = require("arena.scenario.machine.values").TYPES
local serialize = require("arena.host").tables.serialize

---Where a value is in the best case.
---@class arena.scenario.Place
---@field step integer
---@field index integer
---@field value any
---@field domain arena.scenario.Domain

---@alias arena.scenario.Replay fun(case: arena.scenario.MachineStep[]): arena.scenario.Failure?

---@class arena.scenario.MachineSearch
---@field best arena.scenario.TracedStep[]
---@field goal arena.scenario.Goal
---@field private play arena.scenario.Replay
---@field private weights number[] Of the best.
---@field private tried table<string, true>
local Search = {}
Search.__index = Search

-- What the values weigh that a step drew after its last noted one.
local OVERRUN = 2000

---@param steps arena.scenario.TracedStep[]
---@return number[] weights The count of steps, the count of values and letters, and each value's.
local function weights_of(steps)
  local weights, size = { #steps, 0 }, 0
  for _, step in ipairs(steps) do
    size = size + #step.values + (step.is_overrun and OVERRUN or 0)
    for i, domain in ipairs(step.domains) do
      local at = #weights
      weights[at + 1], weights[at + 2], weights[at + 3] =
        TYPES[domain.type].weigh(domain, step.values[i])
      size = size + (domain.type == "string" and weights[at + 1] or 0)
    end
  end
  weights[2] = size
  return weights
end

---@param weights number[]
---@param others number[]
---@return boolean
local function is_lighter(weights, others)
  for i, weight in ipairs(weights) do
    if weight ~= others[i] then
      return others[i] ~= nil and weight < others[i]
    end
  end
  return false
end

---@param case arena.scenario.TracedStep[]
---@param play arena.scenario.Replay
---@param goal arena.scenario.Goal
---@return arena.scenario.MachineSearch
function Search.new(case, play, goal)
  return setmetatable(
    { best = case, play = play, goal = goal, weights = weights_of(case), tried = {} },
    Search
  )
end

---@param case arena.scenario.MachineStep[]
---@return boolean is_better It is then the best, as far as it ran.
function Search:try(case)
  self.goal.check_time()
  local parts = {}
  for i, step in ipairs(case) do
    step.key = step.key or (step.rule or "") .. serialize(step.values)
    parts[i] = step.key
  end
  local key = table.concat(parts)
  if self.tried[key] then
    return false
  end
  self.tried[key] = true
  self.goal.progress:show("shrinking: %d steps", #self.best - 1)
  local found = self.play(case) --[[@as arena.scenario.MachineFailure]]
  local weights = self.goal.accepts(found) and weights_of(found.trace.steps)
  if not weights or not is_lighter(weights, self.weights) then
    return false
  end
  self.best, self.weights = found.trace.steps, weights
  self.goal.improve(self.best, found)
  return true
end

---@param first integer
---@param last integer
---@param case? arena.scenario.MachineStep[] Default: the best.
---@return arena.scenario.MachineStep[] case Without those steps.
function Search:without_steps(first, last, case)
  case = case or self.best
  return table.move(case, last + 1, #case, first, table.move(case, 1, first - 1, 1, {}))
end

---@param case arena.scenario.MachineStep[]
---@param number integer Of a step.
---@param first integer
---@param last integer
---@param new any[] These take the place of its values from `first` to `last`.
---@return arena.scenario.MachineStep[]
function Search.replaced(case, number, first, last, new)
  local old, copy = case[number], table.move(case, 1, #case, 1, {})
  if old then
    local values = table.move(new, 1, #new, first, table.move(old.values, 1, first - 1, 1, {}))
    table.move(old.values, last + 1, #old.values, #values + 1, values)
    copy[number] = { rule = old.rule, values = values }
  end
  return copy
end

---@param case arena.scenario.MachineStep[]
---@param place arena.scenario.Place
---@param value any
---@return arena.scenario.MachineStep[]
function Search.with_value(case, place, value)
  return Search.replaced(case, place.step, place.index, place.index, { value })
end

---@param only? string A type of domain.
---@return arena.scenario.Place[] places Of the values that the rules saw, in order.
function Search:places(only)
  local places = {}
  for number, step in ipairs(self.best) do
    for index, domain in ipairs(step.domains) do
      if not domain.is_structural and domain.type == (only or domain.type) then
        places[#places + 1] =
          { step = number, index = index, value = step.values[index], domain = domain }
      end
    end
  end
  return places
end

return Search
