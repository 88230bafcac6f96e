-- The cases that allocators get. Sizes and a seed come in, and a list of steps goes out. It uses
-- draw and host.

---@class arena.scenario.AllocatorCase
---@field size integer Of the heap.
---@field steps arena.scenario.Step[]
---@field origin? arena.scenario.Origin
---@field is_kept? boolean
---@field settings? arena.scenario.CaseSettings
---@field recovery? fun(size: integer): integer? The request that ends it, for a heap of that size.

---What is special about one case. A kept failure stores these under their names.
---@class arena.scenario.CaseSettings
---@field reads_all_each_time? boolean Every block is read after every call.
---@field rounds? integer How often the steps are taken.
---@field is_probe? boolean It only asks a new heap for one block.
---@field is_excessive? boolean It has a request that cannot fit.
---@field fitted? integer What a heap that is started again must serve.
---@field fresh? integer With the next three: in place of the allocator's traits.
---@field ordinary? integer
---@field largest? integer
---@field must_serve? false
---@field seconds? number After which it is cut short.
---@field shrink_seconds? number

---@param step arena.scenario.Step
---@return boolean
local function makes_a_block(step)
  return step.op == "alloc"
end

return {
  drawn = require("arena.scenario.allocator.cases.drawn"),
  fixed = require("arena.scenario.allocator.cases.fixed"),
  kept = require("arena.scenario.allocator.cases.kept"),
  makes_a_block = makes_a_block,
}
