-- Tries numbered cases on all cores, to get quickly past those that pass.
local system = require("arena.host").system
local workers = require("arena.host").workers

local MOST_PROCESSES, LEAST_EACH = 8, 8

---Gives the results up to the first case that has none. With one core, or few cases, it tries none.
---@param first integer
---@param last integer
---@param try fun(number: integer): table? It runs in a copy of this process, and gives plain data.
---@param finish fun() Called in each copy at its end.
---@param cores? integer Default: all.
---@return table[] results
return function(first, last, try, finish, cores)
  local hands = math.min(cores or system.cores(), MOST_PROCESSES, (last - first + 1) // LEAST_EACH)
  if hands < 2 then
    return {}
  end
  local trials = { first = first, last = last, hands = hands, try = try, finish = finish }
  trials.is_in_a_library = true
  return (workers.until_failure(trials))
end
