-- Holds a user's allocator, in Lua or in C, to the laws. A subject and options come in, and
-- findings and figures go out. It uses laws, trace, c, shrink, draw, engine and host.
local Check = require("arena.scenario.allocator.check")
local LuaBackend = require("arena.scenario.allocator.lua_backend")
local c = require("arena.scenario.allocator.c")
local coverage = require("arena.scenario.allocator.coverage")
local laws = require("arena.scenario.allocator.laws")
local schedule = require("arena.scenario.allocator.schedule")
local settings_of = require("arena.scenario.allocator.settings")
local trace = require("arena.scenario.allocator.trace")
local verdict = require("arena.scenario.allocator.verdict")
local with = require("arena.host").tables.with

---@type arena.scenario.Convention
local IN_LUA = {
  name = "Lua",
  title = "a subject in Lua",
  functions = {},
  signatures = {},
  required = {},
  memory = "given",
  size = 1 << 15, -- it holds 3,000 small blocks, and its addresses fit 16 bits with a sign
  align = 1,
  never = { null = true, served_realloc = true, lasting_empty_block = true },
}

local allocator = { is_built = c.build.is, check_in_c = verdict, read_traces = trace.read }

---Raises if there is nothing to build, or no allocator in it.
---@param paths string|string[]
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Native?, string? problem, string? log Of a build that failed.
function allocator.build(paths, options)
  laws.named(type(options) == "table" and options.skip or nil)
  return c.build.build(paths, options)
end

---The short scenarios come first, since stored seeds are for those.
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Finding? finding, arena.scenario.Figures? figures One of the two.
function allocator.check_in_lua(options)
  local settings, runs = settings_of(options, IN_LUA)
  settings.is_in_lua, settings.merges, settings.most_align = true, true, 64
  settings.shrink_seconds = options.shrink_seconds or 10
  local check = Check.new(LuaBackend.new, settings)
  local has = schedule.try_short(check, runs, options.size)
  if not options.steps and not check:is_over() then
    if not options.size and check:play({ size = settings.size, steps = {} }).violation then
      settings.size = 4096 -- it does not start on a heap larger than those of the short scenarios
    end
    schedule.try_all(check, IN_LUA, math.max(math.min(runs, 10), runs // 10))
  end
  local finding, absent = check.findings[1], {}
  if finding then
    return with(finding, { seed = finding.seed or settings.seed })
  end
  for _, name in ipairs({ "realloc", "read", "write" }) do
    absent[#absent + 1] = not has[name] and name or nil
  end
  return nil, coverage.figures(check.tally, runs, {}, absent)
end

return allocator
