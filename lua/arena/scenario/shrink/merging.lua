-- The pass of shrinking for a fault that needs a full heap. No request can simply go, so several
-- become one, or the heap gets smaller by what they took. It needs to know where the blocks lay.
local edits = require("arena.scenario.shrink.edits")
local with = require("arena.host").tables.with

-- A case this short reads well as it is, on the heap that the user expects.
local FEW_LINES = 8

---@param case arena.scenario.Case
---@param search arena.scenario.Search
---@return arena.scenario.Step[] requests Those that were served.
---@return table<arena.scenario.Step, integer> places
local function served_in(case, search)
  local requests, places = {}, {}
  for position, step in ipairs(case.steps) do
    places[step] = search.rehearsal.places[search.best.steps[position]] -- `case` may be its copy
    if search.makes_a_block(step) and math.type(step.size) == "integer" and places[step] then
      requests[#requests + 1] = step
    end
  end
  return requests, places
end

---@param case arena.scenario.Case
---@param group arena.scenario.Step[]
---@param size? integer Of one request that takes their place.
---@return arena.scenario.Case
local function replacing(case, group, size)
  local gone = {}
  for _, step in ipairs(group) do
    gone[step] = true
  end
  return edits.mapping(case, function(step)
    if size and step == group[1] then
      return with(step, { size = size, count = false, align = false })
    end
    return not gone[step] and step or nil
  end)
end

---@param search arena.scenario.Search
---@param case arena.scenario.Case
---@param size integer
---@return arena.scenario.Case? accepted
local function try_heap(search, case, size)
  local is_allowed = search.works_in and #search.rehearsal.lines > FEW_LINES and size < case.size
  return is_allowed and search.works_in(size) and search:try(with(case, { size = size }), true)
    or nil
end

---@param search arena.scenario.Search
---@param case arena.scenario.Case
---@param group arena.scenario.Step[]
---@param following? arena.scenario.Step
---@param places table<arena.scenario.Step, integer>
---@return arena.scenario.Case? accepted
local function try_group(search, case, group, following, places)
  local low, high, sum = math.maxinteger, 0, -search.overhead
  for _, step in ipairs(group) do
    local address, size = places[step], step.size * (step.count or 1)
    low, high = math.min(low, address), math.max(high, address + size)
    sum = sum + size + search.overhead
  end
  local accepted = group[2]
    and (search:try(replacing(case, group, high - low)) or search:try(replacing(case, group, sum)))
  if not accepted and following then
    local taken = math.abs(places[following] - places[group[1]])
    accepted = try_heap(search, replacing(case, group), case.size - taken)
  end
  return accepted or nil
end

---@type arena.scenario.Pass
return function(case, search)
  if not search.rehearsal.places or #search.rehearsal.lines <= FEW_LINES // 2 then
    return
  end
  local requests, places = served_in(case, search)
  local length = #requests
  while length > 0 and not search.stopped do
    local first = 1
    while first + length - 1 <= #requests and not search.stopped do
      local group = table.move(requests, first, first + length - 1, 1, {})
      local accepted = try_group(search, case, group, requests[first + length], places)
      if accepted then
        case, requests, places = accepted, served_in(accepted, search)
      else
        first = first + length
      end
    end
    length = length > 1 and (math.min(length, #requests) + 1) // 2 or 0
  end
end
