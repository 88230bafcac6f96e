-- An allocator's live blocks, in address order, and the gaps between them.
local system = require("arena.host").system

---@class arena.scenario.Blocks
---@field count integer
---@field bytes integer
---@field private home arena.scenario.Region
---@field private overhead integer
---@field private front? integer The overhead before the data, once a block has shown it.
---@field private ranges arena.host.Ranges
local Blocks = {}
Blocks.__index = Blocks

---@param home arena.scenario.Region
---@param overhead integer
---@return arena.scenario.Blocks
function Blocks.new(home, overhead)
  local blocks =
    { home = home, overhead = overhead, count = 0, bytes = 0, ranges = system.ranges() }
  return setmetatable(blocks, Blocks)
end

---@param block arena.scenario.Request One that is not empty.
---@return arena.scenario.Request? overlapped The lowest such block. The run must then end.
function Blocks:add(block)
  self.count, self.bytes = self.count + 1, self.bytes + block.size
  self.front = self.front or math.min(self.overhead, block.address - self.home.start)
  return self.ranges.add(block.address, block.stop, block)
end

---@param block arena.scenario.Request
function Blocks:remove(block)
  if block.size ~= 0 then
    self.count, self.bytes = self.count - 1, self.bytes - block.size
    self.ranges.remove(block.address)
  end
end

---@return fun(): arena.scenario.Request?
function Blocks:each()
  local stop = math.mininteger
  return function()
    local block = self.ranges.above(stop)
    stop = block and block.stop or stop
    return block
  end
end

---Moves up by `count` gaps that can hold a byte (one by default), or to the last. It gives the most
---data that this gap holds, and where it starts and stops.
---@param align? integer
---@return fun(count?: integer): integer?, integer?, integer?
function Blocks:gaps(align)
  local front, unit, next_block = self.front or self.overhead, align or 1, self:each()
  local back, start = self.overhead - front, self.home.start --[[@as integer?]]
  return function(count)
    local left, first, last = count or 1, nil, nil
    while left > 0 and start do
      local after = next_block()
      local stop = after and after.address - front or self.home.stop
      if stop - start > self.overhead then
        left, first, last = left - 1, start, stop
      end
      start = after and after.stop + back
    end
    return first and last - back - (first + front + unit - 1 & -unit), first, last
  end
end

return Blocks
