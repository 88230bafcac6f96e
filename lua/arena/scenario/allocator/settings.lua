-- The settings that a check starts with, from the user's options and the allocator's convention.
local laws = require("arena.scenario.allocator.laws")
local options_of = require("arena.host").options
local seeds = require("arena.scenario.engine").seeds
local with = require("arena.host").tables.with

---@param options table<string, any>
---@param convention arena.scenario.Convention
---@return arena.scenario.Settings, integer runs
return function(options, convention)
  local first_seed, runs = seeds.range(options)
  local settings = with(options, { seed = first_seed, never = convention.never, align = false })
  settings.skipped, settings.waived = laws.named(options.skip), laws.named(options.skip)
  settings.size =
    math.max(1, options_of.whole_number(options.size or convention.size or 4 << 20, "size"))
  settings.is_size_fixed, settings.timeout = options.size ~= nil, options.timeout or 2
  settings.asks_alignment, settings.insists_on_alignment = options.align ~= false, options.align
  return settings, runs
end
