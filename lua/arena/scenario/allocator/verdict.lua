-- Comes to a verdict on an allocator in C. It runs the pipeline, and asks for a second opinion
-- where the fault may be ours: on the course's memory, and at the other word length. Where none can
-- be had, it raises, with what the user should give or install.
local c = require("arena.scenario.allocator.c")
local cases = require("arena.scenario.allocator.cases")
local pipeline = require("arena.scenario.allocator.pipeline")
local play = require("arena.scenario.allocator.play")
local probe = require("arena.scenario.allocator.probe")
local settle = require("arena.scenario.allocator.options")
local tables = require("arena.host").tables

local with = tables.with

local LONG_SEED = 7 -- its scenario is the one that a picture of a pass shows

---@class arena.scenario.ToolOptions: arena.scenario.CheckOptions, arena.scenario.Wanted
---@field traces? arena.scenario.TraceFile[] To replay instead of drawn scenarios.
---@field left_out? string[] The other files of their folders.

---@class arena.scenario.NativeFinding: arena.scenario.LawFinding
---@field needs_junk? boolean It passes on zeros.
---@field shown_by? arena.scenario.Native The subject on its course's memory, if it fails there too.
---@field history? arena.scenario.History

---@class arena.scenario.Verdict: arena.scenario.Examined
---@field subject arena.scenario.Native
---@field given arena.scenario.ToolOptions
---@field findings arena.scenario.NativeFinding[]
---@field sample? {seed: integer, history: arena.scenario.History} For a picture of a pass.
---@field on_our_memory? arena.scenario.Verdict The failure that this takes the place of.
---@field at_other_length? arena.scenario.Verdict If the outcome differs there.

---Raises if the allocator fails at once, and has a function that nobody called to start it.
---@param subject arena.scenario.Native
---@param traits arena.scenario.Traits
local function rule_out_a_missing_start(subject, traits)
  local advice, manner = subject:advice_on_starting(), { waived = traits.options.skipped }
  local outcome = advice and play.case(traits, cases.fixed.asking(traits.size, 1), manner)
  if not outcome or outcome.live[1] then
    return
  end
  local violation, seen = outcome.violation, "gave NULL"
  local place = violation and subject:place_of(violation.trouble and violation.trouble.frames)
  if violation then
    seen = violation.detail:gsub("^the last call ", "")
  end
  if place then
    seen = ("%s, at %s:%d in %s"):format(seen, place.file, place.line, place.name)
  end
  local text = "no verdict: its very first call, %s(1), %s.\n%s"
  error(text:format(subject.functions.alloc, seen, advice), 0)
end

---@param subject arena.scenario.Native
---@return arena.scenario.Native subject Without a realloc that is as its course handed it out.
local function without_stubs(subject)
  if not subject.stubs.realloc then
    return subject
  end
  local absent = tables.joined(subject.absent, { subject.functions.realloc })
  return subject:with({ functions = with(subject.functions, { realloc = false }), absent = absent })
end

---@param subject arena.scenario.Native
---@param examined arena.scenario.Examined
---@return arena.scenario.NativeFinding[]
local function tried_on_zeros(subject, examined)
  local findings = {}
  for number, finding in ipairs(examined.hunt.findings) do
    local needs_junk = subject:gets_junk()
      and not finding.is_flaky
      and not examined.hunt:replay(examined.traits, finding, true).violation
    findings[number] = with(finding, { needs_junk = needs_junk })
  end
  return findings
end

---Our memory is harsher than a course's: it has junk, and inaccessible pages around it.
---@param verdict arena.scenario.Verdict
---@param variant arena.scenario.Native On the course's memory.
---@return arena.scenario.NativeFinding[]? findings Nothing if one of them does not hold there.
local function tried_on_course_memory(verdict, variant)
  local backend <close>, findings = c.backend(variant), {}
  local traits = with(verdict.traits, { backend = backend })
  for number, finding in ipairs(verdict.findings) do
    local seen = verdict.hunt:replay(traits, finding).violation
    local holds = seen and seen.law.name == finding.failure.law.name
    if not (holds or finding.needs_junk or finding.is_flaky) then
      return nil
    end
    findings[number] = with(finding, { shown_by = holds and variant })
  end
  return findings
end

---@param verdict arena.scenario.Verdict
---@return arena.scenario.Verdict verdict With the history of each failure, or else of one scenario.
local function with_histories(verdict)
  local traits, hunt, findings = verdict.traits, verdict.hunt, {}
  for number, finding in ipairs(verdict.findings) do
    findings[number] = with(finding, { history = play.history(hunt:replay(traits, finding)) })
  end
  if findings[1] or verdict.traces then
    return with(verdict, { findings = findings })
  end
  local outcome = hunt:play(traits, cases.drawn.seeded(traits.options, traits.scale, LONG_SEED))
  return with(verdict, { sample = { seed = LONG_SEED, history = play.history(outcome) } })
end

---@param subject arena.scenario.Native
---@param backend arena.scenario.Backend
---@param given arena.scenario.ToolOptions
---@return arena.scenario.Verdict
local function first_opinion(subject, backend, given)
  local assumed = probe.assumed(backend, settle(given, backend))
  rule_out_a_missing_start(subject, assumed)
  local examined = given.traces and pipeline.traced(assumed, given.traces, given)
    or pipeline.drawn(assumed)
  if not given.traces and not examined.hunt.findings[1] and examined.traits.largest == 0 then
    error("no verdict: it served no request, and the law that this breaks is skipped", 0)
  end
  local findings = tried_on_zeros(subject, examined)
  return with(examined --[[@as table]], { subject = subject, given = given, findings = findings })
end

---@param built arena.scenario.Native
---@param given arena.scenario.ToolOptions
---@return arena.scenario.Verdict
local function at_one_length(built, given)
  local subject = given.traces and built or without_stubs(built)
  local backend <close> = c.backend(subject)
  local verdict = first_opinion(subject, backend, given)
  local is_on_its_heap = backend.limits.has_a_course_heap and not verdict.traits.options.fixed_size
  local variant = verdict.findings[1] and is_on_its_heap and subject:on_course_memory()
  if variant then
    local findings = tried_on_course_memory(verdict, variant)
    if not findings then
      return with(at_one_length(variant, given), { on_our_memory = verdict })
    end
    verdict = with(verdict, { findings = findings })
  end
  return given.histories and with_histories(verdict) or verdict
end

---A lab may be meant for either word length. Its Makefile decides, and without one it is accused
---only if it fails at both.
---@param subject arena.scenario.Native
---@param given arena.scenario.ToolOptions
---@return arena.scenario.Verdict
return function(subject, given)
  local first = at_one_length(subject, given)
  local has_failed = first.findings[1] ~= nil
  if has_failed and subject.doubt then
    error("no verdict: " .. subject.doubt, 0)
  end
  local wants_both = has_failed or (subject.may_be_portable and not given.traces)
  local twin = wants_both and subject:twin()
  local second = twin and at_one_length(twin, with(given, { shrink_seconds = 0, keep = false }))
  if not second or (second.findings[1] ~= nil) == has_failed then
    return first
  elseif subject.has_makefile then
    return with(first, { at_other_length = second })
  end
  return with(second, { at_other_length = first })
end
