-- Names in the order of their indexes. They are kept in short sorted runs, so that a scenario with
-- many blocks neither sorts nor shifts them all at each step.

local RUN = 64

---@alias arena.scenario.Place {name: integer, index: integer}

---@class arena.scenario.Ranking
---@field private runs arena.scenario.Place[][] Only a sole one may be empty.
local Ranking = {}
Ranking.__index = Ranking

---@return arena.scenario.Ranking
function Ranking.new()
  return setmetatable({ runs = { {} } }, Ranking)
end

---@param a arena.scenario.Place
---@param b arena.scenario.Place
---@return boolean
local function is_below(a, b)
  return a.index < b.index or (a.index == b.index and a.name < b.name)
end

---@private
---@param place arena.scenario.Place
---@return integer run, integer position Where it is, or belongs.
function Ranking:locate(place)
  local runs, low, high = self.runs, 1, #self.runs
  while low < high do
    local middle = (low + high + 1) // 2
    if is_below(place, runs[middle][1]) then
      high = middle - 1
    else
      low = middle
    end
  end
  local run, first, last = runs[low], 1, #runs[low] + 1
  while first < last do
    local middle = (first + last) // 2
    if is_below(run[middle], place) then
      first = middle + 1
    else
      last = middle
    end
  end
  return low, first
end

---@param place arena.scenario.Place
function Ranking:add(place)
  local number, position = self:locate(place)
  local run = self.runs[number]
  table.insert(run, position, place)
  if #run == 2 * RUN then
    self.runs[number] = table.move(run, 1, RUN, 1, {})
    table.insert(self.runs, number + 1, table.move(run, RUN + 1, 2 * RUN, 1, {}))
  end
end

---@param place arena.scenario.Place
function Ranking:remove(place)
  local number, position = self:locate(place)
  table.remove(self.runs[number], position)
  if not self.runs[number][1] and self.runs[2] then
    table.remove(self.runs, number)
  end
end

---@param rank integer
---@return integer? name
function Ranking:at(rank)
  for _, run in ipairs(self.runs) do
    if rank <= #run then
      return run[rank] and run[rank].name
    end
    rank = rank - #run
  end
end

return Ranking
