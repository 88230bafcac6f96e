-- Holds a user's allocator, in Lua or in C, to the laws. A subject and options come in, and
-- findings and figures go out. docs/architecture.md shows the stages between. It uses the folders
-- below it, and shrink, draw, engine and host.
local c = require("arena.scenario.allocator.c")
local laws = require("arena.scenario.allocator.laws")
local lua_backend = require("arena.scenario.allocator.lua_backend")
local pipeline = require("arena.scenario.allocator.pipeline")
local probe = require("arena.scenario.allocator.probe")
local report = require("arena.scenario.allocator.report")
local settle = require("arena.scenario.allocator.options")
local trace = require("arena.scenario.allocator.trace")
local verdict = require("arena.scenario.allocator.verdict")
local with = require("arena.host").tables.with

local allocator = { is_built = c.build.is, read_traces = trace.read }

---Raises if there is nothing to build, or no allocator in it.
---@param paths string|string[]
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Native?, string? problem, string? log Of a build that failed.
function allocator.build(paths, options)
  laws.named(type(options) == "table" and options.skip or nil)
  return c.build.build(paths, options)
end

---@param subject arena.scenario.Native
---@param given arena.scenario.ToolOptions
---@return arena.scenario.Report
function allocator.check_in_c(subject, given)
  return report.Report.new(verdict(subject, given))
end

---@param given arena.scenario.CheckOptions
---@return arena.scenario.Finding? finding, arena.scenario.Figures? figures One of the two.
function allocator.check_in_lua(given)
  local backend = lua_backend(given.subject --[[@as function]], given.align)
  local options = settle(given, backend)
  local examined = pipeline.drawn(probe.assumed(backend, options))
  local finding, absent = examined.hunt.findings[1], {}
  if finding then
    return with(finding, { seed = finding.seed or options.seed })
  end
  for _, name in ipairs({ "realloc", "read", "write" }) do
    if not (examined.has or {})[name] then
      table.insert(absent, name)
    end
  end
  return nil, report.figures(examined, {}, absent)
end

return allocator
