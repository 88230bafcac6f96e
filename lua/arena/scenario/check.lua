-- The property runner: finds a failure, makes sure that it repeats, shrinks it, and reports it.
local core = require("arena.scenario.core")
local report = require("arena.scenario.report")
local failure = require("arena.scenario.engine").failure
local lua_stage = require("arena.scenario.subject").lua_stage
local native = require("arena.scenario.native")
local options_of = require("arena.host").options
local simplify = require("arena.scenario.shrink").simplify

---@param options arena.scenario.CheckOptions
---@return string? report Of the first failure.
---@return arena.scenario.Figures?
local function until_failure(options)
  local stage = lua_stage(options)
  for run = 0, options_of.whole_number(options.runs or 100, "runs") - 1 do
    local seed = (options.seed or 1) + run
    local case, on_the_way = stage.generate(seed)
    local first = stage.judge(case) or on_the_way
    if first then
      local found, account = simplify(stage, case, first, options.shrink_seconds)
      local edition = case.edition and (" (%s edition)"):format(case.edition) or ""
      return table.concat({
        ("scenario failed with seed %d%s, %s"):format(seed, edition, account),
        "    " .. table.concat(found.lines, "\n    "),
        failure.text(found),
        ("repeat it with { seed = %d, runs = 1 } among the same options"):format(seed),
      }, "\n")
    end
  end
  return nil, stage.figures and stage.figures()
end

---@param options arena.scenario.CheckOptions
---@return string? report, arena.scenario.Figures?
return function(options)
  if not options.subject then
    local finding = core(options)
    return finding and report(finding, finding.case.edition .. " edition")
  elseif not native.is(options.subject) then
    return until_failure(options)
  end
  local verdict = native.audit(options.subject --[[@as arena.scenario.Native]], options)
  return verdict.failures[1] and native.telling.for_a_spec(verdict), verdict.figures
end
