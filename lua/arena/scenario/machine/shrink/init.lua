-- Shrinks a machine's failing case. Passes propose simpler ones, coarsely first. Those that cost
-- the square of its length run only when the others gain nothing.
local Search = require("arena.scenario.machine.shrink.search")
local cut_runs = require("arena.scenario.engine").cut_runs
local hoisting = require("arena.scenario.machine.shrink.hoisting")
local values = require("arena.scenario.machine.values")

local replaced, with_value = Search.replaced, Search.with_value

-- How far apart two steps, or two values, may be for a pass to change them together.
local NEARBY = 12

local LONG_STEP = 200

---@alias arena.scenario.MachinePass fun(search: arena.scenario.MachineSearch)

---@type arena.scenario.MachinePass
local function cut_steps(search)
  cut_runs(function()
    return #search.best - 1
  end, function(first, last)
    search:try(search:without_steps(first + 1, last + 1))
  end)
end

---A step may fail with the simplest values, or not end whatever they are.
---@type arena.scenario.MachinePass
local function clear_long_steps(search)
  for number = #search.best, 1, -1 do
    local count = #(search.best[number] or search.best[1]).values
    if count > LONG_STEP then
      search:try(replaced(search.best, number, 1, count, {}))
    end
  end
end

---The nearest integers before a place, which may be the length of what is there.
---@param search arena.scenario.MachineSearch
---@param number integer
---@param index integer
---@param length integer
---@return arena.scenario.Place[]
local function lengths_before(search, number, index, length)
  local equal, nearest = nil, nil
  for _, place in ipairs(search:places("integer")) do
    if place.step < number or (place.step == number and place.index < index) then
      equal, nearest = place.value == length and place or equal, place
    end
  end
  return { nearest, equal }
end

---@param search arena.scenario.MachineSearch
---@param number integer Of the step.
---@param list arena.scenario.DrawnList
---@param first integer
---@param last integer
local function cut_from_list(search, number, list, first, last)
  local starts, count = list.starts, last - first + 1
  local shorter = replaced(search.best, number, starts[first], starts[last + 1] - 1, {})
  if #starts - 1 - count >= list.min then
    return search:try(shorter)
  end
  for _, place in ipairs(lengths_before(search, number, starts[1], #starts - 1)) do
    if search:try(with_value(shorter, place, place.value - count)) then
      return
    end
  end
end

---Calls `work` for each list, with a function that gives that list as it is by then.
---@param search arena.scenario.MachineSearch
---@param work fun(number: integer, current: fun(): arena.scenario.DrawnList)
local function each_list(search, work)
  local number = 1
  while search.best[number] do
    for back = 0, #(search.best[number].lists or {}) - 1 do -- an outer one is noted after its items
      work(number, function()
        local lists = search.best[number] and search.best[number].lists or {}
        return lists[#lists - back] or { starts = { 0 }, min = 0 }
      end)
    end
    number = number + 1
  end
end

---@type arena.scenario.MachinePass
local function cut_items(search)
  each_list(search, function(number, current)
    cut_runs(function()
      return #current().starts - 1
    end, function(first, last)
      cut_from_list(search, number, current(), first, last)
    end)
  end)
end

---@param search arena.scenario.MachineSearch
---@param places arena.scenario.Place[] They have one value, and keep having one.
local function lower_together(search, places)
  local first = places[1]
  values.TYPES[first.domain.type].lower(first.domain, first.value, function(value)
    local case = search.best
    for _, place in ipairs(places) do
      case = with_value(case, place, value)
    end
    return search:try(case)
  end)
end

---@type arena.scenario.MachinePass
local function lower_equal_values(search)
  local groups, by_value = {}, {}
  for _, place in ipairs(search:places()) do
    local key = (math.type(place.value) or "string") .. ("%q"):format(place.value)
    if not by_value[key] then
      by_value[key] = {}
      table.insert(groups, by_value[key])
    end
    table.insert(by_value[key], place)
  end
  for _, group in ipairs(groups) do
    if group[2] then
      lower_together(search, group)
    end
  end
end

---@type arena.scenario.MachinePass
local function lower_values(search)
  local places, seen, number = {}, nil, 1
  while true do
    if seen ~= search.best then
      places, seen = search:places(), search.best
    end
    if not places[number] then
      return
    end
    lower_together(search, { places[number] })
    number = number + 1
  end
end

---Cuts out one of the things that an index counts, and lowers the indexes beyond it.
---@param search arena.scenario.MachineSearch
---@param cut fun(case: arena.scenario.MachineStep[]): arena.scenario.MachineStep[]
---@param is_beyond fun(place: arena.scenario.Place): boolean
---@return boolean is_better
local function cut_and_renumber(search, cut, is_beyond)
  local case = search.best
  for _, place in ipairs(search:places("integer")) do
    if place.value > place.domain.goal and is_beyond(place) then
      case = with_value(case, place, place.value - 1)
    end
  end
  return search:try(cut(case))
end

---@type arena.scenario.MachinePass
local function cut_counted_items(search)
  each_list(search, function(number, current)
    for item = #current().starts - 1, 1, -1 do
      local starts = current().starts
      local _ = starts[item + 1]
        and cut_and_renumber(search, function(case)
          return replaced(case, number, starts[item], starts[item + 1] - 1, {})
        end, function(place)
          return place.step == number and place.value - place.domain.goal >= item
        end)
    end
  end)
end

---A string whose length was drawn first loses a letter only together with that.
---@type arena.scenario.MachinePass
local function cut_counted_letters(search)
  for _, place in ipairs(search:places("string")) do
    local letters = values.alphabet_of(place.domain):split(place.value)
    local lengths = #letters == place.domain.low
      and lengths_before(search, place.step, place.index, #letters)
    for _, length in ipairs(lengths or {}) do
      for at = 1, #letters do
        local rest = table.concat(letters, "", 1, at - 1) .. table.concat(letters, "", at + 1)
        if
          search:try(with_value(with_value(search.best, place, rest), length, length.value - 1))
        then
          return cut_counted_letters(search)
        end
      end
    end
  end
end

---A step may go only together with another that undoes it, or with a change to a value nearby.
---@type arena.scenario.MachinePass
local function cut_steps_with_amends(search)
  for number = #search.best, 2, -1 do
    local function cut(case)
      return search:without_steps(number, number, case)
    end
    local is_cut = number > #search.best
      or cut_and_renumber(search, cut, function(place)
        return place.step > number
      end)
    for other = number - 1, math.max(2, number - NEARBY), -1 do
      is_cut = is_cut or search:try(search:without_steps(other, other, cut()))
    end
    for _, place in ipairs(is_cut and {} or search:places("integer")) do
      local is_near = place.step == 1 or math.abs(place.step - number) <= NEARBY
      if not is_cut and is_near and place.value > place.domain.goal then
        is_cut = search:try(cut(with_value(search.best, place, place.value - 1)))
      end
    end
  end
end

---@param search arena.scenario.MachineSearch
---@param number integer
---@param first integer
---@return boolean is_better
local function cut_values_from(search, number, first)
  local best, domains = search.best, search.best[number].domains
  for last = #domains <= 40 and #domains or math.min(#domains, first + 1), first, -1 do
    local simplest = { domains[first].goal, domains[last].goal }
    if search:try(replaced(best, number, first, last, {})) then
      return true
    elseif last > first and search:try(replaced(best, number, first, last, simplest)) then
      return true
    end
  end
  return false
end

---Cutting any few values joins two lists, or lifts a branch of what a rule draws by recursion.
---@type arena.scenario.MachinePass
local function cut_values(search)
  for number = #search.best, 1, -1 do
    local first = 1
    while search.best[number] and first <= #search.best[number].values do
      if not cut_values_from(search, number, first) then
        first = first + 1
      end
    end
  end
end

---Two integers may have to keep their difference or their sum, or may only be out of order.
---@param search arena.scenario.MachineSearch
---@param a arena.scenario.Place
---@param b arena.scenario.Place
local function change_pair(search, a, b)
  local best, sign = search.best, a.value < a.domain.goal and -1 or 1
  local function try(first, second)
    return search:try(with_value(with_value(best, a, first), b, second))
  end
  local span = b.domain.high - b.domain.low + 1
  for _, direction in ipairs({ -1, 1 }) do
    local function move(amount)
      local other = b.value + direction * sign * amount
      if span > 0 then -- a sum may wrap around
        other = (other - b.domain.low) % span + b.domain.low
      end
      return try(a.value - sign * amount, other)
    end
    local distance = (a.value - a.domain.goal) * sign
    if not move(distance) and move(1) then
      values.go_far(distance, move)
    end
    if search.best ~= best then
      return
    end
  end
  try(b.value, a.value)
end

---@type arena.scenario.MachinePass
local function change_pairs(search)
  local places, first = search:places("integer"), 1
  while places[first] do
    for second = first + 1, first + NEARBY do
      local best = search.best
      if places[second] and places[first].value ~= places[first].domain.goal then
        change_pair(search, places[first], places[second])
      end
      places = search.best == best and places or search:places("integer")
    end
    first = first + 1
  end
end

local QUICK = {
  cut_steps,
  clear_long_steps,
  hoisting.inner_values,
  cut_items,
  lower_equal_values,
  lower_values,
  change_pairs,
}
local SLOW =
  { cut_steps_with_amends, cut_counted_items, cut_counted_letters, hoisting.items, cut_values }

---@param case arena.scenario.TracedStep[]
---@param play arena.scenario.Replay
---@param goal arena.scenario.Goal
return function(case, play, goal)
  local search = Search.new(case, play, goal)
  repeat
    local before = search.best
    for _, pass in ipairs(QUICK) do
      pass(search)
    end
    for _, pass in ipairs(search.best == before and SLOW or {}) do
      pass(search)
    end
  until search.best == before
end
