-- Turns a trace's calls into the steps that one allocator can take.

-- Writing all of a block that grows a byte at a time would be quadratic. So each call earns some
-- bytes, and a block that they do not pay for has only its start written.
local FIRST_CREDIT, EARNED, SHORT_WRITE = 1 << 31, 1 << 13, 256

---@class arena.scenario.Translation
---@field steps arena.scenario.Step[]
---@field lines integer[] The trace's, by step.
---@field private has table<string, any>
---@field private never table<string, boolean?>
---@field private credit integer
---@field private names integer How many blocks have been named.
---@field private live table<integer, integer> The names of the trace's blocks.
---@field private is_empty table<integer, boolean> By name.
---@field private line integer
local Translation = {}
Translation.__index = Translation

---@param has table<string, any> The allocator's functions.
---@param never table<string, boolean?>
---@return arena.scenario.Translation
function Translation.new(has, never)
  local fields = { steps = {}, lines = {}, has = has, never = never, credit = FIRST_CREDIT }
  fields.names, fields.live, fields.is_empty, fields.line = 0, {}, {}, 0
  return setmetatable(fields, Translation)
end

---@param step table
function Translation:add(step)
  local count = #self.steps + 1
  self.steps[count], self.lines[count] = step, self.line
end

---@param op "alloc"|"realloc"
---@param name integer
---@param size integer
function Translation:request(op, name, size)
  self.is_empty[name], self.credit = size == 0 or nil, self.credit + EARNED
  if size == 0 and self.never.zero then
    return
  end
  self:add({ op = op, block = name, size = size })
  local write = { op = "write", block = name, value = #self.steps % 251, ramp = 1 }
  if size > self.credit then
    write.most = SHORT_WRITE
  else
    self.credit = self.credit - size
  end
  self:add(write)
end

---@param block integer
---@return integer name
function Translation:name(block)
  self.names = self.names + 1
  self.live[block] = self.names
  return self.names
end

---No allocator is asked to realloc from or to size 0, and one may lack the function.
---@param block integer
---@param size integer
function Translation:realloc(block, size)
  local old = self.live[block]
  if self.has.realloc and size > 0 and not self.is_empty[old] then
    return self:request("realloc", old, size)
  end
  local name = self:name(block)
  self.is_empty[name] = true
  if size > 0 then
    self:request("alloc", name, size)
  end
  self:add({ op = "free", block = old })
end

---@param trace arena.scenario.TraceFile
---@param count integer Of its first calls.
function Translation:add_calls(trace, count)
  for number = 1, count do
    local op, block, size = trace.ops[number], trace.blocks[number], trace.sizes[number]
    self.line = trace.lines[number]
    local is_null = op ~= "alloc" and block == number
    local is_spared = is_null and self.never.null -- it gets what the call means, if anything
    if is_null and not is_spared then
      self:add({ op = "null", block = self:name(block) })
    end
    if op == "alloc" or (is_spared and op == "realloc") then
      self:request("alloc", self:name(block), size)
    elseif op == "realloc" then
      self:realloc(block, size)
    elseif not is_spared then
      self:add({ op = "free", block = self.live[block] })
      self.live[block] = nil
    end
  end
end

---Frees every other block, so that the heap has both blocks and holes to forget.
function Translation:restart()
  for name = 1, self.names, 2 do
    self:add({ op = "free", block = name })
  end
  self:add({ op = "restart", block = 0 })
  self.live = {}
end

---@param step? arena.scenario.Step
---@return integer? line In the trace.
function Translation:line_of(step)
  for position, other in ipairs(self.steps) do
    if other == step then
      return self.lines[position]
    end
  end
end

return Translation
