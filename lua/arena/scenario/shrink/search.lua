-- Shrinks a failing scenario. Passes propose simpler ones, coarsely first, and the round starts
-- over for as long as one of them gains. No candidate is tested that is invalid, or a repeat.
local Bounds = require("arena.scenario.shrink.bounds")
local edits = require("arena.scenario.shrink.edits")
local lowering = require("arena.scenario.shrink.lowering")
local merging = require("arena.scenario.shrink.merging")
local removing = require("arena.scenario.shrink.removing")
local system = require("arena.host").system
local with = require("arena.host").tables.with

local DEFAULT_SECONDS = 10

---What a case does when it runs with no test.
---@class arena.scenario.Rehearsal
---@field lines string[] Two cases with the same lines are the same case.
---@field active table<arena.scenario.Step, true> The steps that did something.
---@field sizes table<arena.scenario.Step, arena.scenario.Spellings>
---@field rejected? boolean The core refused a line.
---@field places? table<arena.scenario.Step, integer> Where each request's block lay.
---@field failure? arena.scenario.Failure If a rehearsal cannot help being a test as well.

---@class arena.scenario.Shrinking
---@field rehearse fun(case: arena.scenario.Case): arena.scenario.Rehearsal
---@field overhead integer The bytes that a block takes besides its data.
---@field makes_a_block? fun(step: arena.scenario.Step): boolean By default none does.
---@field starts_anew? fun(step: arena.scenario.Step): integer? The size of the arena that it opens.
---@field works_in? fun(size: integer): boolean Whether the arena may be lowered to save steps.
---@field seconds? number
---@field should_stop? fun(): boolean Asked before each candidate.
---@field progress? arena.host.Progress

---@alias arena.scenario.Pass fun(case: arena.scenario.Case, search: arena.scenario.Search)

---@type arena.scenario.Pass[]
local PASSES = {
  removing.kinds,
  removing.runs,
  merging,
  removing.with_amends,
  lowering.all_at_once,
  lowering.arena,
  lowering.fields,
}

---@class arena.scenario.Search: arena.scenario.Shrinking
---@field bounds arena.scenario.Bounds
---@field makes_a_block fun(step: arena.scenario.Step): boolean?
---@field stopped? boolean
---@field fails fun(case: arena.scenario.Case, rehearsal: arena.scenario.Rehearsal): any
---@field deadline number
---@field best arena.scenario.Case
---@field rehearsal arena.scenario.Rehearsal Of the best.
---@field measures number[] Of the best.
---@field passed table<string, true> By their lines.
local Search = {}
Search.__index = Search

---How complex a scenario is, by measures in order of importance.
---@param case arena.scenario.Case
---@param rehearsal arena.scenario.Rehearsal
---@param text string
---@return number[]
local function complexity(case, rehearsal, text)
  local in_text, in_steps = 0.0, 0.0
  for number in text:gmatch("%d+") do
    in_text = in_text + tonumber(number)
  end
  for _, step in ipairs(case.steps) do
    for key, value in pairs(step) do
      local counts = math.type(value) == "integer" and key ~= "size" and key ~= "block"
      in_steps = in_steps + (counts and math.abs(value + 0.0) or 0)
    end
  end
  return { #rehearsal.lines, #case.steps, in_text, in_steps }
end

---@param a number[]
---@param b number[]
---@return boolean
local function is_less(a, b)
  for i = 1, #a do
    if a[i] ~= b[i] then
      return a[i] < b[i]
    end
  end
  return false
end

---@param candidate arena.scenario.Case
---@param may_resize? boolean Its arena need not be one that could have been drawn.
---@return arena.scenario.Case? accepted The candidate, less its idle steps, if it is the new best.
function Search:try(candidate, may_resize)
  self.stopped = self.stopped or system.now() >= self.deadline
    or (self.should_stop and self.should_stop())
  may_resize = may_resize or candidate.size == self.best.size
  if self.stopped or not (may_resize or self.bounds:admit_arena(candidate)) then
    return nil
  end
  local rehearsal = self.rehearse(candidate)
  local text = table.concat(rehearsal.lines, "\n")
  -- A script that the core refuses fails for a reason of its own.
  if self.passed[text] or rehearsal.rejected ~= self.rehearsal.rejected then
    return nil
  end
  candidate = edits.keeping(candidate, function(step)
    return rehearsal.active[step]
  end)
  local measures = complexity(candidate, rehearsal, text)
  if is_less(measures, self.measures) and self.bounds:admit_sizes(candidate, rehearsal.sizes) then
    if self.progress then
      self.progress:show("shrinking: %d lines", #self.rehearsal.lines)
    end
    if self.fails(candidate, rehearsal) then
      self.best, self.rehearsal, self.measures = candidate, rehearsal, measures
      return candidate
    end
    self.passed[text] = true
  end
end

---The best case, spelled with plain sizes or with those that fill a gap tied to it.
---@param tied boolean
---@return arena.scenario.Case? case Nothing if it is to be tied, and no size is.
function Search:spelled(tied)
  local any_tied = false
  local case = edits.mapping(self.best, function(step)
    local had = self.bounds:is_ready(step) and self.rehearsal.sizes[step]
    any_tied = any_tied or (had and had.fit ~= nil)
    return had and with(step, { size = tied and had.fit or had.plain }) or step
  end)
  return (any_tied or not tied) and case or nil
end

---Lowering each number is the slowest pass, and would use up the time on steps that are yet to go.
function Search:run_passes()
  local lines = #self.rehearsal.lines
  for _, pass in ipairs(PASSES) do
    if pass == lowering.fields and #self.rehearsal.lines < lines then
      return
    end
    for _, tied in ipairs({ true, false }) do
      local case = not self.stopped and self:spelled(tied)
      if case then
        pass(case, self)
      end
    end
  end
end

---@param case arena.scenario.Case One that fails.
---@param fails fun(case: arena.scenario.Case, rehearsal: arena.scenario.Rehearsal): any
---@param how arena.scenario.Shrinking
---@return arena.scenario.Case smallest, boolean stopped
return function(case, fails, how)
  local rehearsal = how.rehearse(case)
  local search = setmetatable(with(how, {
    bounds = Bounds.new(case, rehearsal.sizes),
    makes_a_block = how.makes_a_block or function() end,
    fails = fails,
    deadline = system.now() + (how.seconds or DEFAULT_SECONDS),
    best = case,
    rehearsal = rehearsal,
    measures = complexity(case, rehearsal, table.concat(rehearsal.lines, "\n")),
    passed = {},
  }), Search) --[[@as arena.scenario.Search]]
  repeat
    local before = search.best
    search:run_passes()
  until search.best == before or search.stopped
  return search.best, search.stopped == true
end
