-- A scenario in progress: the core's arena, the script so far, and where each named block is.
local arena = require("arena")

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
---@field places table<integer, {index: integer, slot: integer}>
---@field names_used integer
---@field skips_printing boolean
---@field rejected boolean Whether the core has refused a line.
---@field sizes? table<arena.scenario.Step, {plain: integer, fit: arena.scenario.Fit?}>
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
  self.live, self.places = {}, {}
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
  local place, live = self.places[name], self.live
  if index and index ~= 0 then
    self.places[name] = { index = index, slot = place and place.slot or #live + 1 }
    live[self.places[name].slot] = name
  elseif place then
    local last = live[#live]
    live[place.slot], self.places[last].slot = last, place.slot
    live[#live], self.places[name] = nil, nil
  end
end

---The names of the live blocks, in address order.
---@return integer[]
function World:in_order()
  local names = table.move(self.live, 1, #self.live, 1, {})
  table.sort(names, function(a, b)
    return self:index(a) < self:index(b)
  end)
  return names
end

---The gaps that hold a header and a byte.
---@param vacated? arena.Block A block to count as free.
---@return {start: integer, stop: integer}[]
function World:gaps(vacated)
  local gaps, start = {}, nil
  local function close_gap(stop)
    if start and stop - start > HEADER then
      gaps[#gaps + 1] = { start = start, stop = stop }
    end
    start = nil
  end
  for kind, at in self.arena:regions() do
    if kind == "free" or (kind == "block" and at + HEADER == vacated) then
      start = start or at
    else
      close_gap(at)
    end
  end
  close_gap(self.size)
  return gaps
end

---@param gap {start: integer, stop: integer}
---@param align? integer
---@return integer
local function room_in(gap, align)
  return gap.stop - ((gap.start + HEADER + (align or 1) - 1) & -(align or 1))
end

---@param gaps {start: integer, stop: integer}[]
---@param size integer
---@param align? integer
---@return arena.scenario.Fit? fit If the size is within a byte of filling the gap that it meets.
local function as_fit(gaps, size, align)
  for number, gap in ipairs(gaps) do
    local spare = room_in(gap, align) - size
    if spare >= -1 then
      return spare <= 1 and { gap = number, spare = spare } or nil
    end
  end
end

---The step's size in bytes.
---@param step arena.scenario.Step
---@param vacated? arena.Block
---@return integer? size Nothing if it asks to fill a gap and there is none.
function World:resolve_size(step, vacated)
  local size, fit = step.size, nil
  if type(size) == "table" then
    local gaps = self:gaps(vacated)
    local gap = gaps[math.min(size.gap, #gaps)]
    size, fit = gap and room_in(gap, step.align) - size.spare, size
    if not size or size < 1 then
      return nil
    end
  end
  if self.sizes then
    self.sizes[step] = { plain = size, fit = fit or as_fit(self:gaps(vacated), size, step.align) }
  end
  return size
end

return World
