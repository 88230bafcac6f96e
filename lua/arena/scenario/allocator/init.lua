-- Holds a user's allocator, in Lua or in C, to the laws. A subject and options come in, and
-- findings and figures go out. It uses c, shrink, draw, engine and host.
local Check = require("arena.scenario.allocator.check")
local LuaBackend = require("arena.scenario.allocator.lua_backend")
local Report = require("arena.scenario.allocator.report")
local c = require("arena.scenario.allocator.c")
local cases = require("arena.scenario.allocator.cases")
local coverage = require("arena.scenario.allocator.coverage")
local laws = require("arena.scenario.allocator.laws")
local options_of = require("arena.host").options
local schedule = require("arena.scenario.allocator.schedule")
local seeds = require("arena.scenario.engine").seeds
local system = require("arena.host").system
local with = require("arena.host").tables.with

-- After this time a slow allocator in C gets only the start of each scenario.
local LEAST_SECONDS, SECONDS_FOR_EACH_RUN = 10, 0.1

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

local allocator = { is_built = c.build.is }

---Raises if there is nothing to build, or no allocator in it.
---@param paths string|string[]
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Native?, string? problem, string? log Of a build that failed.
function allocator.build(paths, options)
  laws.named(type(options) == "table" and options.skip or nil)
  return c.build.build(paths, options)
end

---@param options table<string, any>
---@param convention arena.scenario.Convention
---@return arena.scenario.Settings, integer runs
local function settings_of(options, convention)
  local first_seed, runs = seeds.range(options)
  local settings = with(options, { seed = first_seed, never = convention.never, align = false })
  settings.skipped, settings.waived = laws.named(options.skip), laws.named(options.skip)
  settings.size =
    math.max(1, options_of.whole_number(options.size or convention.size or 4 << 20, "size"))
  settings.is_size_fixed, settings.timeout = options.size ~= nil, options.timeout or 2
  settings.asks_alignment, settings.insists_on_alignment = options.align ~= false, options.align
  return settings, runs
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

---Raises if the allocator fails at once, and has a function that nobody called to start it.
---@param check arena.scenario.Check
---@param subject arena.scenario.Native
local function rule_out_a_missing_start(check, subject)
  local advice = subject:advice_on_starting()
  local run = advice and check:play(cases.asking(check.settings.size, 1))
  if not run or run.named[1] then
    return
  end
  local seen = run.violation and run.violation.detail:gsub("^the last call ", "") or "gave NULL"
  local text = "no verdict: its very first call, %s(1), %s.\n%s"
  error(text:format(subject.functions.alloc, seen, advice), 0)
end

---@param subject arena.scenario.Native
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Report
local function report_on(subject, options)
  local own = subject.options
  local limits = { size = options.size or own.size, timeout = options.timeout or own.timeout }
  limits.skip = own.skip
  local settings, runs = settings_of(with(options, limits), subject.convention)
  settings.align, settings.merges, settings.reuses = own.align, own.merges, own.merges
  settings.late_at = system.now() + LEAST_SECONDS + runs * SECONDS_FOR_EACH_RUN
  settings.refuses_zero = subject.convention.refuses_zero
  settings.shrink_seconds = options.shrink_seconds or 5
  local idle = {}
  function settings.close()
    local driver = idle[system.process_id()]
    if driver then
      driver:close()
    end
  end
  local _ <close> = setmetatable({}, { __close = settings.close })
  local check = Check.new(function(for_run)
    return c.Backend.new(subject, idle, for_run)
  end, settings)
  rule_out_a_missing_start(check, subject)
  schedule.try_all(check, subject.convention, runs)
  if not check.findings[1] and settings.largest == 0 then
    error("no verdict: it served no request, and the law that this breaks is skipped", 0)
  end
  local figures = coverage.figures(check.tally, runs, subject.functions, subject.absent)
  if subject.rivals[1] then
    local note = "only %s was tested, and not the other allocators in %s"
    table.insert(figures.notes, note:format(subject.root.path, table.concat(subject.rivals, ", ")))
  end
  return Report.new(subject, check.findings, figures, settings)
end

---A lab that may be meant for either word length is accused only if it fails at both.
---@param subject arena.scenario.Native
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Report
function allocator.check_in_c(subject, options)
  local report = report_on(subject, options)
  if not report.findings[1] then
    return report
  elseif subject.doubt then
    error("no verdict: " .. subject.doubt, 0)
  end
  local twin = subject:twin()
  local second = twin and report_on(twin, with(options, { shrink_seconds = 0, keep = false }))
  if not second or second.findings[1] then
    return report
  end
  local note = "at %d bits it breaks `%s`. If your course builds it so, give -m%d to the compiler"
  local bits, law = 8 * report.settings.word, report:fields().verdict
  table.insert(second.figures.notes, note:format(bits, law, bits))
  return second
end

return allocator
