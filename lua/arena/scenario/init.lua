-- Seeded random scenarios that shrink to a few lines when they fail. Options come in, and a report
-- goes out as an error. This is the public face of the folders below it.
local Random = require("arena.scenario.draw").Random
local allocator = require("arena.scenario.allocator")
local check_core = require("arena.scenario.core")
local generate = require("arena.scenario.draw").generate
local interrupts = require("arena.scenario.engine").interrupts
local machine = require("arena.scenario.machine")
local options_of = require("arena.host").options
local player = require("arena.scenario.draw").player
local report = require("arena.scenario.report")
local seeds = require("arena.scenario.engine").seeds
local shrink = require("arena.scenario.shrink").smallest
local warn = require("arena.scenario.engine").warn
local with = require("arena.host").tables.with

---@class arena.scenario.Options
---@field edition? arena.Edition Default: the profile's, or "classic".
---@field profile? string|arena.scenario.Profile Default "course".
---@field seed? integer Default 1.
---@field steps? integer
---@field size? integer Of the arena.
---@field bonus? boolean Add ALLOCALIGNED, REALLOC and SHOW MAP.

---@class arena.scenario.CheckOptions: arena.scenario.Options
---@field seed? integer|"random"
---@field keep? string A file to which failures are added. Those in it are tried first.
---@field runs? integer Default 100. They use the seeds from `seed` upward.
---@field shrink_seconds? number Default 10.
---@field invariant? arena.scenario.Test Run after each step.
---@field property? arena.scenario.Test Run after the last step.
---@field subject? arena.scenario.Native|fun(size: integer): arena.scenario.Subject To test instead.
---@field fit? "first" With a subject: where it must put a block.
---@field overhead? integer With a subject: the bytes that each block takes besides its data.
---@field align? boolean With a subject: whether to ask for alignment.
---@field sizes? arena.scenario.Distribution With a subject: of the blocks.
---@field timeout? number With a subject: seconds for a call; default 2.

local COMMON = { seed = "number", steps = "number", size = "number" }
local CHECKING = with(COMMON, {
  seed = "number or string",
  runs = "number",
  shrink_seconds = "number",
  keep = "string",
})
local OF_THE_CORE = { edition = "string", profile = "string or table", bonus = "boolean" }

local OPTIONS = {
  GENERATE = with(COMMON, OF_THE_CORE),
  CHECK = with(with(CHECKING, OF_THE_CORE), { invariant = "function", property = "function" }),
  SUBJECT = with(CHECKING, {
    subject = "function or table",
    fit = "string",
    overhead = "number",
    align = "boolean",
    sizes = "function",
    timeout = "number",
  }),
}

local scenario = {
  random = Random.new,
  sizes = require("arena.scenario.draw").sizes.makers,
  profiles = require("arena.scenario.draw").profiles.names,
  parse = require("arena.scenario.draw").parse,
}

---Draws a scenario. The same options give the same one on every machine.
---@param options? arena.scenario.Options
---@return arena.scenario.Case
function scenario.generate(options)
  options_of.check_fields(options or {}, OPTIONS.GENERATE, "option")
  return (generate.as_far_as_it_goes(options or {}))
end

---Runs a scenario, with its profile's invariant, and returns the world at its end.
---@param case arena.scenario.Case
---@return arena.scenario.World
function scenario.play(case)
  local world, found = player.play(case, { invariants = { (case.profile or {}).invariant } })
  return found and error(found.value or found.message, 0) or world
end

---The scenario as a script for `allocator`.
---@param case arena.scenario.Case
---@return string
function scenario.render(case)
  local world, found = player.play(case, { skips_printing = true })
  local _ <close> = world.session
  return found and error(found.value or found.message, 0) or world:script()
end

---The simplest case found for which `fails` holds.
---@param case arena.scenario.Case One that fails.
---@param fails fun(case: arena.scenario.Case): any
---@param should_stop? fun(): boolean Asked before each candidate. Without it, 10 s are the limit.
---@return arena.scenario.Case
function scenario.shrink(case, fails, should_stop)
  local limit = { should_stop = should_stop, seconds = should_stop and math.huge }
  local function asking(candidate)
    return fails(candidate)
  end
  return (shrink(case, asking, with(player.SHRINKING, limit)))
end

---Builds an allocator that is written in C, as a `subject` for `check`. Raises if it cannot.
---@param paths string|string[]
---@param options? arena.scenario.NativeOptions
---@return arena.scenario.Native
function scenario.native(paths, options)
  local subject, problem, log = allocator.build(paths, options or {})
  return subject or error(("it does not build: %s\n%s"):format(problem, log), 2)
end

---@param options arena.scenario.CheckOptions
---@return string? text The report, if it failed.
---@return arena.scenario.Figures? figures
local function check(options)
  local subject = options.subject
  if not subject then
    return check_core(options)
  elseif type(subject) == "function" then
    local finding, figures = allocator.check_in_lua(options)
    return finding and report(finding), figures
  end
  local verdict = allocator.check_in_c(subject, options)
  return verdict.findings[1] and verdict:for_a_spec(), verdict.figures
end

---Tests many scenarios. At a failure it raises an error with the seed and the shrunk script.
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Figures? figures With a subject: what the pass covered.
function scenario.check(options)
  if type(options) == "table" and options.subject ~= nil then
    options_of.check_fields(options, OPTIONS.SUBJECT, "subject option")
  else
    options_of.check_fields(options, OPTIONS.CHECK, "option")
  end
  if type(options.subject) == "table" and not allocator.is_built(options.subject) then
    error("subject option 'subject' must be a function, or come from scenario.native", 2)
  elseif (options.fit or "first") ~= "first" then
    error(("option 'fit' must be \"first\", not \"%s\""):format(options.fit), 0)
  elseif options.timeout and options.timeout <= 0 then
    error("timeout must be more than 0 seconds", 2)
  end
  options_of.whole_number(options.overhead or 0, "overhead")
  seeds.check_steps(options.steps)
  local _ <close> = interrupts.note()
  local text, figures = check(seeds.settle(options, 1))
  interrupts.obey(text)
  if text then
    error(text, 2)
  end
  for _, note in ipairs(figures and figures.notes or {}) do
    warn(note)
  end
  return figures
end

---Raises the report of a failure, at the line that called the test.
---@param result arena.scenario.MachineResult
local function conclude(result)
  if result.finding then
    local found, remark = result.finding.failure, nil
    if found.line and not found.traceback and not found.message:find(found.line, 1, true) then
      remark = "that is the function at " .. found.line
    end
    local text = report(result.finding, nil, remark)
    interrupts.obey(text)
    error(text, 3)
  end
  for _, warning in ipairs(result.warnings) do
    warn(warning)
  end
end

---Tests your own code with random steps. At a failure it raises an error with the shrunk steps.
---@param options arena.scenario.MachineOptions
---@return table<string, integer> counts How often each rule ran.
function scenario.machine(options)
  local _ <close> = interrupts.note()
  local result = machine.test(machine.of_rules(options))
  conclude(result)
  return result.counts
end

---Tests a function with random values. At a failure it raises an error with the shrunk values.
---@param test fun(draw: arena.scenario.Draw): any?, any?
---@param options? arena.scenario.ForAllOptions
---@return integer runs That passed.
function scenario.for_all(test, options)
  local _ <close> = interrupts.note()
  local result = machine.test(machine.of_a_test(test, options or {}))
  conclude(result)
  return result.runs
end

return scenario
