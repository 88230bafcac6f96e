-- Tries numbered cases on all cores, to get quickly past those that pass.
local serialize = require("arena.host").tables.serialize
local system = require("arena.host").system

local MOST_PROCESSES, LEAST_EACH = 8, 8

---@param helper? arena.host.Partner
---@return table[] results
local function results_of(helper)
  local pieces = {}
  repeat
    local piece = helper and helper:receive(math.huge, "")
    pieces[#pieces + 1] = piece
  until not piece
  local chunk = load("return " .. table.concat(pieces), "=results", "t", {})
  return chunk and chunk() or {}
end

---Gives the results up to the first case that has none. With one core, or few cases, it tries none.
---@param first integer
---@param last integer
---@param try fun(number: integer): table? It runs in a copy of this process, and gives plain data.
---@param finish fun() Called in each copy at its end.
---@return table[] results
return function(first, last, try, finish)
  local count = math.min(system.cores(), MOST_PROCESSES, (last - first + 1) // LEAST_EACH)
  local helpers, all = {}, {}
  local function start_of(share)
    return first + (last - first + 1) * (share - 1) // count
  end
  for share = 1, count > 1 and count or 0 do
    helpers[share] = system.fork_partner(function(tell)
      local results = {}
      collectgarbage("generational") -- it is short-lived, and time counts for more than memory
      for number = start_of(share), start_of(share + 1) - 1 do
        local result = try(number)
        if not result then
          break
        end
        table.insert(results, result)
      end
      finish()
      tell(serialize(results))
    end) or false
  end
  for share, helper in ipairs(helpers) do
    local _ <close> = helper
    local results = results_of(helper or nil)
    if first + #all == start_of(share) then
      table.move(results, 1, #results, #all + 1, all)
    end
  end
  return all
end
