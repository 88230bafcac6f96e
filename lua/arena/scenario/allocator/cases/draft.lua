-- A case in the making. Saved seeds depend on every draw that is made here.
local Random = require("arena.scenario.draw").Random

-- After this many steps only one block in four is written, which makes long runs much quicker.
local ALL_WRITTEN = 1000

---@class arena.scenario.Draft
---@field random arena.scenario.Random
---@field steps arena.scenario.Step[]
---@field live integer[]
---@field world {size: integer} For distributions.
---@field is_exact? boolean The sizes are the user's, and no call may round them.
local Draft = {}
Draft.__index = Draft

---@param seed integer
---@param size integer
---@return arena.scenario.Draft
function Draft.new(seed, size)
  local fields = { random = Random.new(seed), steps = {}, live = {}, world = { size = size } }
  return setmetatable(fields, Draft)
end

---@param step arena.scenario.Step One that gives its block a size. The block is then written.
function Draft:add(step)
  local bits, steps = self.random.draw(), self.steps
  steps[#steps + 1] = step
  if #steps < ALL_WRITTEN or bits & 0x300 == 0 then
    steps[#steps + 1] = { op = "write", block = step.block, value = bits & 255, ramp = bits >> 63 }
  end
end

---@param size arena.scenario.Size
---@param is_plain? boolean
function Draft:alloc(size, is_plain)
  local step, choice = { op = "alloc", block = #self.steps + 1, size = size }, self.random.draw()
  if not is_plain and choice & 15 < 2 and math.type(size) then
    step.count = self.is_exact and 1 or math.min(size --[[@as integer]], 1 << (choice >> 4 & 3))
    step.size = size // step.count
  elseif not is_plain and choice & 15 == 2 and not self.is_exact then
    step.align = 8 << (choice >> 4 & 0xFFFF) % 10
  end
  self.live[#self.live + 1] = step.block
  self:add(step)
end

---@param position? integer Among the live blocks; by default any.
function Draft:free(position)
  local live = self.live
  position = position or self.random.draw(1, #live)
  self.steps[#self.steps + 1] = { op = "free", block = live[position] }
  live[position] = live[#live]
  live[#live] = nil
end

---@param count integer
---@param draw arena.scenario.Distribution
---@param frees integer In twelve calls.
function Draft:mix(count, draw, frees)
  local random = self.random
  for _ = 1, count do
    local choice = self.live[1] and random.draw(1, 12) or 12
    if choice <= frees then
      self:free()
    elseif choice <= frees + 2 then
      self:add({ op = "realloc", block = random:pick(self.live), size = draw(random, self.world) })
    else
      self:alloc(draw(random, self.world))
    end
  end
end

---@return arena.scenario.AllocatorCase
function Draft:case()
  local size = self.world.size
  return { size = size, steps = self.steps, origin = { arena = size, own = {} } }
end

return Draft
