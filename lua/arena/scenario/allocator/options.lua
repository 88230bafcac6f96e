-- Settles what the user asked for, with the back end's defaults for the rest.
local laws = require("arena.scenario.allocator.laws")
local options_of = require("arena.host").options
local seeds = require("arena.scenario.engine").seeds

local SIZE, TIMEOUT = 4 << 20, 2

---@class arena.scenario.AllocatorOptions
---@field seed integer
---@field runs integer
---@field size integer Of the heap.
---@field fixed_size? integer The same, if the user chose it.
---@field timeout number
---@field shrink_seconds number
---@field keep? string
---@field skipped table<string, true> The laws that the user has waived.
---@field steps? integer
---@field sizes? arena.scenario.Distribution
---@field fit? "first"
---@field overhead? integer
---@field align? integer Of every block.
---@field asks_alignment boolean
---@field merges? boolean
---@field reuses? boolean

---@param given arena.scenario.CheckOptions
---@param backend arena.scenario.Backend
---@return arena.scenario.AllocatorOptions
return function(given, backend)
  local defaults, seed, runs = backend.defaults, seeds.range(given --[[@as table]])
  local fixed_size = given.size or defaults.size
  local size = options_of.whole_number(fixed_size or backend.convention.size or SIZE, "size")
  return {
    seed = seed,
    runs = runs,
    size = math.max(1, size),
    fixed_size = fixed_size,
    timeout = given.timeout or defaults.timeout or TIMEOUT,
    shrink_seconds = given.shrink_seconds or defaults.shrink_seconds,
    keep = given.keep,
    skipped = laws.named(defaults.skip),
    steps = given.steps,
    sizes = given.sizes,
    fit = given.fit,
    overhead = given.overhead,
    align = defaults.align,
    asks_alignment = given.align ~= false,
    merges = defaults.merges,
    reuses = defaults.reuses,
  }
end
