-- A command line comes in, and a trace of its allocations goes out, in the classic lab's format. It
-- uses host, and the library that src/record builds.
local program = require("arena.host").program
local tables = require("arena.host").tables

local ENTRY_SIZE, MOST_CALLS = 24, 2000000

---@class arena.record.Recording
---@field ending arena.host.Ending
---@field was_loaded boolean Whether the program took our library.
---@field is_cut_short boolean
---@field calls integer
---@field text string

---@class arena.record.Writer
---@field lines string[]
---@field ids table<integer, integer> Of the live blocks, by address.
---@field sizes table<integer, integer> Likewise.
---@field count integer Of ids.
---@field live integer
---@field peak integer
local Writer = {}
Writer.__index = Writer

---@param address integer
---@return integer? id Nothing for a block whose allocation was not seen.
function Writer:forget(address)
  local id = self.ids[address]
  self.live = self.live - (self.sizes[address] or 0)
  self.ids[address], self.sizes[address] = nil, nil
  return id
end

---@param address integer
function Writer:free(address)
  local id = self:forget(address)
  self.lines[#self.lines + 1] = id and ("f %d\n"):format(id)
end

---The labs' drivers cannot take size 0, so that is written as 1.
---@param old integer
---@param address integer
---@param size integer
function Writer:give(old, address, size)
  local id, letter = self:forget(old), "r"
  self:free(address) -- if its free was not seen
  if not id then
    id, letter, self.count = self.count, "a", self.count + 1
  end
  size = math.max(1, size)
  self.ids[address], self.sizes[address], self.live = id, size, self.live + size
  self.peak = math.max(self.peak, self.live)
  table.insert(self.lines, ("%s %d %d\n"):format(letter, id, size))
end

---@param old integer
---@param address integer
---@param size integer
function Writer:add(old, address, size)
  if address ~= 0 then
    self:give(old, address, size)
  elseif old ~= 0 then
    self:free(old)
  else -- an exec frees all
    for _, live in ipairs(tables.keys(self.ids)) do
      self:free(live)
    end
  end
end

---Raises if the program cannot be started.
---@param path string
---@param words string[]
---@return arena.record.Recording
return function(path, words)
  local ending, log = program.preload("record", path, words, {})
  local count, _, is_cut_short = ("jjj"):unpack(
    #log >= ENTRY_SIZE and log or ("\0"):rep(ENTRY_SIZE)
  )
  local writer = { lines = {}, ids = {}, sizes = {}, count = 0, live = 0, peak = 0 }
  setmetatable(writer, Writer)
  for number = 1, count do
    writer:add(("jjj"):unpack(log, 1 + number * ENTRY_SIZE))
  end
  local calls = math.min(#writer.lines, MOST_CALLS)
  local header = ("%d\n%d\n%d\n1\n"):format(writer.peak, writer.count, calls)
  return {
    ending = ending,
    was_loaded = count > 0,
    is_cut_short = is_cut_short ~= 0,
    calls = calls,
    text = header .. table.concat(writer.lines, "", 1, calls),
  }
end
