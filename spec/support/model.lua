-- The protocol done the plain way: every command walks the chain in the bytes.
local HEADER, NEXT, PREVIOUS, LENGTH = 12, 0, 4, 8

local Model = {}
Model.__index = Model

function Model.new(edition)
  local classic = edition == "classic"
  local model = { classic = classic, front = classic and 4 or 0, bias = classic and HEADER or 0 }
  return setmetatable(model, Model)
end

function Model:word(at)
  local b = self.memory
  return b[at] | b[at + 1] << 8 | b[at + 2] << 16 | b[at + 3] << 24
end

function Model:set_word(at, value)
  for i = 0, 3 do
    self.memory[at + i] = value >> 8 * i & 0xFF
  end
end

function Model:set(from, count, value)
  for at = from, from + count - 1 do
    self.memory[at] = value
  end
end

function Model:bytes()
  local characters = {}
  for at = 0, self.size - 1 do
    characters[at + 1] = string.char(self.memory[at])
  end
  return table.concat(characters)
end

local function demand(condition)
  return condition or error(Model) -- Model:exec turns this into a refusal
end

local function link(value)
  return value ~= 0 and value or nil
end

-- The headers and the ends of the blocks.
function Model:chain()
  local headers, ends, reached = {}, {}, self.front
  local header = self.classic and link(self:word(0)) or self.first
  while header do
    demand(header >= reached and header + HEADER <= self.size)
    reached = header + HEADER + self:word(header + LENGTH) - self.bias
    demand(reached >= header + HEADER and reached <= self.size)
    headers[#headers + 1], ends[#ends + 1] = header, reached
    header = link(self:word(header + NEXT))
  end
  return headers, ends
end

function Model:join(left, right)
  if left or self.classic then
    self:set_word((left or 0) + NEXT, right or 0)
  else
    self.first = right
  end
  if right then
    self:set_word(right + PREVIOUS, left or 0)
  end
end

function Model:find(index)
  local headers, ends = self:chain()
  for n, header in ipairs(headers) do
    if header + HEADER == index then
      return n, headers, ends
    end
  end
  demand(false)
end

function Model:alloc(size, align)
  local headers, ends = self:chain()
  for n = 0, #headers do
    local data = ((ends[n] or self.front) + HEADER + align - 1) // align * align
    if data + size <= (headers[n + 1] or self.size) then
      self:set_word(data - HEADER + LENGTH, size + self.bias)
      self:join(headers[n], data - HEADER)
      self:join(data - HEADER, headers[n + 1])
      return data
    end
  end
  return 0
end

function Model:regions()
  local headers, ends = self:chain()
  local regions = { self.classic and { start = 0, stop = 4 } or nil }
  for n = 0, #headers do
    local start, stop = ends[n] or self.front, headers[n + 1] or self.size
    regions[#regions + 1] = start < stop and { start = start, stop = stop, free = true } or nil
    regions[#regions + 1] = ends[n + 1] and { start = stop, stop = ends[n + 1] }
  end
  return regions, #headers
end

function Model:totals()
  local regions, blocks = self:regions()
  local gaps, free = 0, 0
  for _, region in ipairs(regions) do
    if region.free then
      gaps, free = gaps + 1, free + region.stop - region.start
    end
  end
  return blocks, gaps, free
end

local commands = {}

function commands:INITIALIZE(size)
  self.size, self.first, self.memory = size, nil, {}
  self:set(0, size, 0)
end

function commands.FINALIZE() end

function commands:ALLOC(size)
  return self:alloc(size, 1) .. "\n"
end

function commands:ALLOCALIGNED(size, align)
  return self:alloc(size, align) .. "\n"
end

function commands:FREE(index)
  local n, headers, ends = self:find(index)
  demand(self:word(headers[n] + PREVIOUS) == (headers[n - 1] or 0))
  self:join(headers[n - 1], headers[n + 1])
  if not self.classic then
    self:set(headers[n], ends[n] - headers[n], 0)
  end
end

function commands:REALLOC(index, size)
  local n, headers, ends = self:find(index)
  local kept = table.move(self.memory, index, math.min(ends[n], index + size) - 1, 1, {})
  local link_after = headers[n + 1] and self:word(headers[n + 1] + PREVIOUS)
  commands.FREE(self, index)
  local moved = self:alloc(size, 1)
  if moved ~= 0 then
    table.move(kept, 1, #kept, moved, self.memory)
  elseif self.classic then -- undo the FREE
    self:join(headers[n - 1], headers[n])
    if link_after then
      self:set_word(headers[n + 1] + PREVIOUS, link_after)
    end
  end
  return moved .. "\n"
end

function commands:FILL(index, size, value)
  if self.classic then
    demand(index + size <= self.size)
    return self:set(index, size, value)
  end
  local first, headers, ends = self:find(index)
  for n = first, #headers do
    local part = math.min(size, ends[n] - headers[n] - HEADER)
    self:set(headers[n] + HEADER, part, value)
    size = size - part
  end
end

function commands:DUMP()
  local text = {}
  for at = 0, self.size - 1 do
    local column = at % 16
    text[at + 1] = (column == 0 and ("%08X\t"):format(at) or "")
      .. (column == 7 and "%02X  " or "%02X "):format(self.memory[at])
      .. ((column == 15 or at == self.size - 1) and "\n" or "")
  end
  return table.concat(text) .. (self.classic and ("%08X\n"):format(self.size) or "")
end

commands["SHOW FREE"] = function(self)
  return ("%d blocks (%d bytes) free\n"):format(select(2, self:totals()))
end

local function percent(part, whole)
  return whole == 0 and 0 or (100 * part - math.fmod(100 * part, whole)) // whole
end

commands["SHOW USAGE"] = function(self)
  local blocks, gaps, free = self:totals()
  local used = self.size - free - self.front - blocks * HEADER
  local format = "%d blocks (%d bytes) used\n%d%% efficiency\n%d%% fragmentation\n"
  return format:format(blocks, used, percent(used, self.size - free), percent(gaps - 1, blocks))
end

commands["SHOW ALLOCATIONS"] = function(self)
  local lines = {}
  for n, region in ipairs((self:regions())) do
    lines[n] = (region.free and "FREE " or "OCCUPIED ") .. region.stop - region.start .. " bytes\n"
  end
  return table.concat(lines)
end

commands["SHOW MAP"] = function(self, length)
  local cells = {}
  for _, region in ipairs((self:regions())) do
    local stop = region.free and 0 or -(-region.stop * length // self.size)
    for cell = region.start * length // self.size, stop - 1 do
      cells[cell + 1] = "*"
    end
  end
  for cell = 1, length do
    cells[cell] = (cells[cell] or ".") .. ((cell % 80 == 0 or cell == length) and "\n" or "")
  end
  return table.concat(cells)
end

-- Returns what the line prints, and whether it is refused.
function Model:exec(line)
  local numbers = {}
  for digits in line:gmatch("%d+") do
    numbers[#numbers + 1] = tonumber(digits)
  end
  local ok, result = pcall(commands[line:match("^[%u ]*%u")], self, table.unpack(numbers))
  assert(ok or result == Model, result)
  return (self.classic and "" or line .. "\n") .. (ok and result or ""), not ok
end

return Model
