-- Where a subject's live blocks are, and the laws that say where a new one may be.
local laws = require("arena.scenario.subject.laws")

---@class arena.scenario.Holding
---@field label string Its variable in the report.
---@field address integer
---@field size integer
---@field contents? any What its first bytes must be, in its port's own form.

---@class arena.scenario.Ledger
---@field start integer
---@field size integer
---@field blocks arena.scenario.Holding[] In address order.
---@field bytes integer In those.
---@field overhead integer
---@field front? integer How much of the overhead lies before the data, once a block has shown it.
---@field span fun(address: integer, size: integer): string Names some bytes.
local Ledger = {}
Ledger.__index = Ledger

---@param port arena.scenario.Port
---@param overhead integer
---@return arena.scenario.Ledger
function Ledger.new(port, overhead)
  local function span(address, size)
    return ("bytes %s to %s"):format(port:spell(address), port:spell(address + size - 1))
  end
  return setmetatable({
    start = port.start, size = port.size, overhead = overhead, blocks = {}, bytes = 0, span = span,
  }, Ledger)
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
      local start = before and before.address + before.size + back or self.start
      local stop = after and after.address - front or self.start + self.size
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
    if room >= size and not address then
      laws.refuses_rightly(self.span(start, stop - start) .. " are free")
    elseif room >= size and address >= stop then
      laws.takes_lowest(self.span(start, stop - start) .. " are free")
    elseif room >= size then
      return
    end
  end
end

---@private
---@param address integer
---@return integer position Of the first block that ends above it.
function Ledger:position_of(address)
  local blocks, low, high = self.blocks, 1, #self.blocks + 1
  while low < high do
    local middle = (low + high) // 2
    local block = blocks[middle]
    if block.address + block.size > address then
      high = middle
    else
      low = middle + 1
    end
  end
  return low
end

---@param block arena.scenario.Holding
---@return string
function Ledger:describe(block)
  return ("%s has %s"):format(block.label, self.span(block.address, block.size))
end

---@param block arena.scenario.Holding
function Ledger:add(block)
  local position = self:position_of(block.address)
  local other = self.blocks[position]
  if other and other.address < block.address + block.size then
    local a, b = block.label, other.label
    laws.apart(
      ("%s, and %s"):format(self:describe(block), self:describe(other)),
      ("%s + %d <= %s || %s + %d <= %s"):format(a, block.size, b, b, other.size, a)
    )
  end
  table.insert(self.blocks, position, block)
  self.bytes = self.bytes + block.size
  self.front = self.front or math.min(self.overhead, block.address - self.start)
end

---@param block arena.scenario.Holding
function Ledger:remove(block)
  if block.size > 0 then
    table.remove(self.blocks, self:position_of(block.address))
    self.bytes = self.bytes - block.size
  end
end

return Ledger
