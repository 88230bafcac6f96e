-- Where a subject's live blocks are, and the laws that say where a new one may be.
local failure = require("arena.scenario.draw").failure

---@class arena.scenario.Holding
---@field label string Its variable in the report.
---@field address integer
---@field size integer
---@field contents? string What its first bytes must be.

---@class arena.scenario.Ledger
---@field size integer
---@field blocks arena.scenario.Holding[] In address order.
---@field overhead integer
---@field front? integer How much of the overhead lies before the data, once a block has shown it.
local Ledger = {}
Ledger.__index = Ledger

---@param law string
---@param format string
---@param ... any
function Ledger.breach(law, format, ...)
  failure.raise(("broken law: %s\n%s"):format(law, format:format(...)), law)
end

---@param size integer
---@param overhead integer
---@return arena.scenario.Ledger
function Ledger.new(size, overhead)
  return setmetatable({ size = size, overhead = overhead, blocks = {} }, Ledger)
end

---@param address integer
---@param size integer
---@return string
local function span(address, size)
  return ("bytes %d to %d"):format(address, address + size - 1)
end

---Walks the gaps that can hold a byte, and also gives where each starts and stops.
---@param align? integer
---@return fun(count?: integer): integer?, integer?, integer?
function Ledger:rooms(align)
  local front, unit, number = self.front or self.overhead, align or 1, 0
  local back = self.overhead - front
  return function(count)
    local left, first, last = count or 1, nil, nil
    while left > 0 and number <= #self.blocks do
      local before, after = self.blocks[number], self.blocks[number + 1]
      local start = before and before.address + before.size + back or 0
      local stop = after and after.address - front or self.size
      if stop - start > self.overhead then
        left, first, last = left - 1, start, stop
      end
      number = number + 1
    end
    return first and last - back - (first + front + unit - 1 & -unit), first, last
  end
end

---@param address? integer
---@param size integer
---@param align? integer
function Ledger:demand_first_fit(address, size, align)
  for room, start, stop in self:rooms(align) do
    local gap = span(start, stop - start)
    if room >= size and not address then
      Ledger.breach("a request is refused only if no gap holds it", "%s are free", gap)
    elseif room >= size and address >= stop then
      Ledger.breach("a request takes the lowest gap that holds it", "%s are free", gap)
    elseif room >= size then
      return
    end
  end
end

---@param block arena.scenario.Holding
---@param align? integer
function Ledger:add(block, align)
  local address, position = block.address, 1
  local has = ("%s has %s"):format(block.label, span(address, block.size))
  if address < 0 or address > self.size - block.size then
    Ledger.breach("blocks lie inside the size", "%s, and the size is %d", has, self.size)
  elseif address % (align or 1) ~= 0 then
    Ledger.breach("blocks are aligned as asked", "%d is no multiple of %d", address, align)
  end
  for number, other in ipairs(self.blocks) do
    if address < other.address + other.size and other.address < address + block.size then
      local others = span(other.address, other.size)
      Ledger.breach("blocks do not overlap", "%s, and %s has %s", has, other.label, others)
    end
    position = other.address < address and number + 1 or position
  end
  table.insert(self.blocks, position, block)
  self.front = self.front or math.min(self.overhead, address)
end

---@param block arena.scenario.Holding
function Ledger:remove(block)
  for position, other in ipairs(self.blocks) do
    if other == block then
      table.remove(self.blocks, position)
    end
  end
end

return Ledger
