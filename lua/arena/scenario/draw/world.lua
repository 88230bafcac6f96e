-- A scenario in progress: the core's arena, the script so far, and where each named block is.
local Ranking = require("arena.scenario.draw.ranking")
local arena = require("arena")
local core = require("arena.core")
local sizes = require("arena.scenario.draw.sizes")

local HEADER = 12

---@class arena.scenario.World
---@field edition arena.Edition
---@field size integer Of the open arena.
---@field arena arena.Arena Change it only through `exec`, or the script will not tell the story.
---@field lines string[] The script so far.
---@field outputs string[] What each line printed.
---@field live integer[] The names of the live blocks.
---@field state table For a profile's own notes; empty at the start of each run.
---@field profile arena.scenario.Profile
---The rest is private to the library.
---@field session arena.Session
---@field first_size integer
---@field places table<integer, {name: integer, index: integer, slot: integer}>
---@field ranking? arena.scenario.Ranking Of the places; made when it is first needed.
---@field starts integer[] The number of each step's first line.
---@field names_used integer
---@field skips_printing? boolean
---@field refused? {op: string, words: string} An action that returned false, or nil and a message.
---@field rejected? boolean Whether the core has refused a line.
---@field sizes? table<arena.scenario.Step, arena.scenario.Spellings>
local World = { HEADER = HEADER }
World.__index = World

---@param case arena.scenario.Case
---@return arena.scenario.World
function World.new(case)
  return setmetatable({
    edition = case.edition,
    first_size = case.size,
    profile = case.profile or {},
    session = arena.session({ edition = case.edition }),
    lines = {},
    outputs = {},
    starts = {},
    state = {},
    names_used = 0,
  }, World)
end

---Adds a line to the script, and runs it. Raises if the core refuses it.
---@param format string As for string.format, if more arguments follow.
---@param ... any
---@return string output Without the 2017 edition's echo.
function World:exec(format, ...)
  local line = select("#", ...) > 0 and format:format(...) or format
  local output, errors = self.session:exec(line)
  self.lines[#self.lines + 1] = line
  self.outputs[#self.lines] = output
  if errors[1] then
    self.rejected = true
    error(errors[1], 0)
  end
  return self.edition == "2017" and output:sub(#line + 2) or output
end

---Adds a line that only prints, which need not run when just the script is wanted.
---@param line string
function World:print(line)
  if self.skips_printing then
    self.lines[#self.lines + 1] = line
  else
    self:exec(line)
  end
end

---@param size integer
function World:initialize(size)
  self:exec("INITIALIZE %d", size)
  self.size, self.arena = size, assert(self.session:arena())
  self.live, self.places, self.ranking = {}, {}, nil
end

---@return string
function World:script()
  return table.concat(self.lines, "\n") .. "\n"
end

---@return string
function World:output()
  return table.concat(self.outputs)
end

---A name that no block of this scenario has had.
---@return integer
function World:new_name()
  self.names_used = self.names_used + 1
  return self.names_used
end

---@param name? integer
---@return arena.Block? index Nothing if the block is not live.
function World:index(name)
  local place = self.places[name]
  return place and place.index
end

---Records where a block now is. No index, or 0, says that it is gone.
---@param name integer
---@param index? integer
function World:place(name, index)
  local old, live, ranking = self.places[name], self.live, self.ranking
  if old and ranking then
    ranking:remove(old)
  end
  if index and index ~= 0 then
    local new = { name = name, index = index, slot = old and old.slot or #live + 1 }
    self.places[name], live[new.slot] = new, name
    if ranking then
      ranking:add(new)
    end
  elseif old then
    local last = live[#live]
    live[old.slot], self.places[last].slot = last, old.slot
    live[#live], self.places[name] = nil, nil
  end
end

---What `in_order()[rank]` is, without the sorting.
---@param rank integer
---@return integer?
function World:name_at_rank(rank)
  if not self.ranking then
    self.ranking = Ranking.new()
    for _, place in pairs(self.places) do
      self.ranking:add(place)
    end
  end
  return self.ranking:at(rank)
end

---The names of the live blocks, in address order.
---@return integer[]
function World:in_order()
  local names = table.move(self.live, 1, #self.live, 1, {})
  table.sort(names, function(a, b)
    return self.places[a].index < self.places[b].index
  end)
  return names
end

---@param align? integer
---@param vacated? arena.Block A block to count as free.
---@return arena.scenario.Rooms
function World:rooms(align, vacated)
  local from, unit = 0, align or 1
  return function(count)
    local start, stop = core.gap_from(self.arena, from, count or 1, vacated)
    from = stop or self.size
    return start and from - (start + HEADER + unit - 1 & -unit)
  end
end

---The step's size in bytes.
---@param step arena.scenario.Step
---@param vacated? arena.Block A block to count as free, such as the one that is to be moved.
---@return integer? size Nothing if it asks to fill a gap and there is none.
function World:resolve_size(step, vacated)
  local size, fit = step.size, nil
  if type(size) == "table" then
    size, fit = sizes.resolve(size, self:rooms(step.align, vacated)), size
  end
  if size and self.sizes then
    -- On a broken chain this must not raise before the step's own command does.
    local sound, tied = pcall(function()
      return fit or sizes.tie(size, self:rooms(step.align, vacated))
    end)
    self.sizes[step] = { plain = size, fit = sound and tied or nil, arena_size = self.size }
  end
  return size
end

return World
