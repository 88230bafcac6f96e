-- Passes that put a part of a nested value in the place of the whole.
local Search = require("arena.scenario.machine.shrink.search")

local hoisting = {}

---@param spans arena.scenario.Span[] Each comes right after those inside it.
---@param position integer
---@return table<integer, true> starts Of the most deeply nested of its kind in that span.
local function deepest_in(spans, position)
  local whole, starts, open, most = spans[position], {}, {}, 0
  for earlier = position, 1, -1 do
    local span = spans[earlier]
    if span.first < whole.first then
      break
    elseif span.maker == whole.maker then
      while open[1] and span.first < open[#open] do
        table.remove(open)
      end
      table.insert(open, span.first)
      if #open > most then
        starts, most = {}, #open
      end
      starts[span.first] = #open == most or nil
    end
  end
  return starts
end

---A generator with a limit to its depth does not draw, at that limit, whether to go deeper. So the
---parts from there need one more value each when they move up.
---@param search arena.scenario.MachineSearch
---@param number integer Of the step.
---@param outer {first: integer, last: integer}
---@param inner {first: integer, last: integer}
---@param deepest table<integer, true> Where those parts start.
---@return boolean is_better
local function try_in_place(search, number, outer, inner, deepest)
  local best, step = search.best, search.best[number]
  local part, padded = table.move(step.values, inner.first, inner.last, 1, {}), {}
  for index = inner.first, inner.last do
    padded[#padded + 1] = deepest[index] and step.domains[outer.first].goal
    padded[#padded + 1] = step.values[index]
  end
  return search:try(Search.replaced(best, number, outer.first, outer.last, part))
    or search:try(Search.replaced(best, number, outer.first, outer.last, padded))
end

---@param search arena.scenario.MachineSearch
---@param number integer
---@param position integer Of a span, which comes right after those inside it.
---@return boolean is_better
local function hoist_into_span(search, number, position)
  local spans = assert(search.best[number].spans)
  local outer = spans[position]
  for earlier = position - 1, 1, -1 do
    local inner = spans[earlier]
    if inner.first < outer.first or outer.first > outer.last then
      return false
    elseif inner.maker == outer.maker then
      if try_in_place(search, number, outer, inner, deepest_in(spans, earlier)) then
        return true
      end
    end
  end
  return false
end

---The value before the list may be the one that chose to draw a list.
---@param search arena.scenario.MachineSearch
---@param number integer
---@param position integer Of a list.
---@return boolean is_better
local function hoist_into_list(search, number, position)
  local starts = assert(search.best[number].lists)[position].starts
  for item = 1, #starts - 1 do
    local inner = { first = starts[item] + 1, last = starts[item + 1] - 1 }
    for first = math.max(1, starts[1] - 1), starts[1] do
      local outer = { first = first, last = starts[#starts] }
      if try_in_place(search, number, outer, inner, { [inner.first] = true }) then
        return true
      end
    end
  end
  return false
end

---@param field "spans"|"lists"
---@param hoist fun(search: arena.scenario.MachineSearch, number: integer, at: integer): boolean
---@return arena.scenario.MachinePass
local function outermost_first(field, hoist)
  return function(search)
    for number = #search.best, 1, -1 do
      local done = 0
      while search.best[number] and done < #(search.best[number][field] or {}) do
        if not hoist(search, number, #search.best[number][field] - done) then
          done = done + 1
        end
      end
    end
  end
end

hoisting.inner_values = outermost_first("spans", hoist_into_span)
hoisting.items = outermost_first("lists", hoist_into_list)

return hoisting
