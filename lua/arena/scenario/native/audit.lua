-- Tests a native subject from start to end. It goes on after a failure, with that law waived where
-- the heap survives it, and gives each broken law once, shrunk.
local Coverage = require("arena.scenario.subject").Coverage
local Port = require("arena.scenario.native.in_c")
local Progress = require("arena.host").Progress
local Trial = require("arena.scenario.subject").Trial
local cases = require("arena.scenario.native.cases")
local edits = require("arena.scenario.shrink").edits
local laws = require("arena.scenario.subject").laws
local lines_of = require("arena.host").lines
local options_of = require("arena.host").options
local simplify = require("arena.scenario.shrink").simplify
local with = require("arena.host").tables.with

local SIZE, LAB_SIZE, ROOMY = 4 << 20, 20 << 20, 256 << 20
local ORDINARY, SHRINKING_SECONDS = 256, 5

-- A hang would cost the whole timeout at each step of a search. This is enough to suspect one.
local PATIENCE = 0.03

---@class arena.scenario.Fault
---@field law arena.scenario.Law
---@field sentence string
---@field detail string
---@field calls string[]
---@field claim? string
---@field place? arena.host.Line
---@field seed? integer Nothing for a case that every audit has.
---@field is_flaky? boolean

---@class arena.scenario.Verdict
---@field failures arena.scenario.Fault[]
---@field figures arena.scenario.Figures
---@field size integer

---@class arena.scenario.Audit
---@field subject arena.scenario.Native
---@field options arena.scenario.CheckOptions
---@field terms arena.scenario.CTerms
---@field scale arena.scenario.Scale
---@field coverage arena.scenario.Coverage
---@field failures arena.scenario.Fault[]
---@field word? integer
---@field recovery? integer The request that is to fit again.
local Audit = {}
Audit.__index = Audit

---@param case arena.scenario.Case
---@param changes? table To the terms.
---@return arena.scenario.Trial, arena.scenario.Failure?
function Audit:run(case, changes)
  local terms = with(self.terms, changes or {})
  local port = Port.new(self.subject, terms)
  local trial, found = Trial.run(port, terms, function(trial)
    trial:take(case.steps)
    if case.recovers then
      trial:recover(self.recovery, self.subject.options.merges and not terms.waived.room)
    end
    port:settle()
  end)
  if found then
    local breach = laws.breach_of(found) or error(found.message, 0)
    if trial.is_excessive then
      breach = with(breach, { law = "size", sentence = laws.EXCESS })
    end
    found = with(found, { value = breach, kind = breach.sentence, lines = port:statements() })
  end
  return trial, found
end

---@param timeout number
---@return arena.scenario.Stage stage A candidate that was just rehearsed is not run again.
function Audit:stage(timeout)
  local changes, rehearsed, found = { timeout = math.min(timeout, self.terms.timeout) }, nil, nil
  local function rehearse(case)
    rehearsed, found = self:run(case, changes)
    return rehearsed
  end
  local function judge(case)
    local left = with(rehearsed and rehearsed.active or { true }, {})
    for _, step in ipairs(case.steps) do
      left[step] = not left[step] or nil
    end
    if next(left) then
      rehearse(case)
    end
    rehearsed = nil
    return found
  end
  return { judge = judge, shrinking = { rehearse = rehearse, overhead = 16 } }
end

---@param frames? integer[]
---@return arena.host.Line? place The innermost in the user's own files.
function Audit:place_of(frames)
  local lines = frames and lines_of(self.subject.program, frames) or {}
  for number = 1, #(frames or {}) do
    local line = lines[number]
    if line and not line.file:find("^/usr/") and not line.file:find("libgcc/") then
      return with(line, { name = line.name:gsub("^own_", "") })
    end
  end
end

---@param case arena.scenario.Case
---@param first arena.scenario.Failure
---@return arena.scenario.Failure, boolean is_flaky
function Audit:shrink(case, first)
  local waits = first.value.timed_out or self.terms.waived.hang
  local seconds = self.options.shrink_seconds or SHRINKING_SECONDS
  local _, _, smallest =
    simplify(self:stage(waits and PATIENCE or 10 * PATIENCE), case, first, seconds)
  local again = smallest and select(2, self:run(smallest))
  if again and again.kind == first.kind then
    return again, false
  end
  again = select(2, self:run(case)) -- the short one may have been merely slow
  local repeats = again and again.kind == first.kind
  return repeats and again or first, not repeats
end

---@param case arena.scenario.Case
---@param first arena.scenario.Failure
---@param seed? integer
function Audit:keep(case, first, seed)
  local found, is_flaky = self:shrink(case, first)
  local breach = found.value
  if not (breach.timed_out and is_flaky) then -- a timeout that does not repeat is the machine's
    self.terms.waived[breach.law] = true
    table.insert(self.failures, {
      law = breach.law,
      sentence = breach.sentence,
      detail = breach.detail,
      claim = breach.claim,
      calls = found.lines,
      place = self:place_of(breach.frames),
      seed = seed,
      is_flaky = is_flaky,
    })
  end
end

---@param case arena.scenario.Case
---@param timeout? number
---@return boolean
function Audit:fails_without_excess(case, timeout)
  local everyday = edits.keeping(case, function(step)
    return step.op ~= "excess"
  end)
  return select(2, self:run(everyday, { timeout = timeout })) ~= nil
end

---@param case arena.scenario.Case
---@param seed? integer
---@return arena.scenario.Trial? trial Nothing if it failed.
function Audit:try(case, seed)
  local waived = self.terms.waived
  local timeout = waived.hang and math.min(PATIENCE, self.terms.timeout) or nil
  local trial, found = self:run(case, { is_hasty = true, timeout = timeout })
  self.coverage:add(trial)
  if found and found.value.timed_out and waived.hang then
    return nil -- it cannot be told from the known hang, after a huge request either
  elseif found and not (waived[found.value.law] and found.value.law ~= "contents") then
    timeout = found.value.timed_out and math.min(10 * PATIENCE, self.terms.timeout) or timeout
    found = select(2, self:run(case, { timeout = timeout })) or found
  end
  local law = found and found.value.law
  if not law or waived[law] or (law == "size" and self:fails_without_excess(case, timeout)) then
    return not law and trial or nil
  end
  self:keep(case, found, seed)
  return waived[law] and self:try(case, seed) or nil -- it may hold a second fault
end

---@param size integer
---@return arena.scenario.Case
function Audit:asking(size)
  return cases.of(self.terms, { { op = "alloc", block = 1, size = size } })
end

---Raises if an allocator that serves no byte would serve one on a larger heap.
function Audit:rule_out_size()
  local size = self.terms.size
  while self.terms.has.init and size < ROOMY do
    size = math.max(4 * size, 1024)
    local larger = setmetatable(with(self, { terms = with(self.terms, { size = size }) }), Audit)
    if larger:run(self:asking(1)).peak > 0 then
      local advice = "size %d is too small for this allocator, which starts in %d"
      error(advice:format(self.terms.size, size), 0)
    end
  end
end

---Learns from its first block where the allocator's memory is, and how far that goes.
---@return integer capacity
function Audit:find_home()
  local terms, is_lab = self.terms, self.subject.convention.name == "lab"
  local trial = self:run(self:asking(1))
  local block, port = trial.named[1], trial.port --[[@as arena.scenario.CPort]]
  if not block then
    self:rule_out_size()
  end
  local home = block and port:region_of(block.address)
  self.word, terms.align = port.driver.word, terms.align or is_lab and 8 or port.driver.word
  terms.pool = home and home ~= port.given and not home.grows and home or nil
  terms.most_live = not is_lab and (not home or home.grows) and terms.size or nil
  local capacity = terms.pool and terms.pool.size or terms.size
  terms.ordinary = math.max(1, math.min(ORDINARY, capacity // 256))
  return capacity
end

function Audit:measure()
  local capacity, is_lab = self:find_home(), self.subject.convention.name == "lab"
  local largest = Trial.largest(capacity + (self.terms.most_live and 0 or 1), function(size)
    local trial = self:try(self:asking(size))
    return trial ~= nil and trial.peak > 0
  end)
  self.scale = { size = self.terms.size, capacity = capacity, largest = math.max(1, largest) }
  -- A lab that merges need not grow a free block at its heap's end, so less than half must do.
  self.recovery = is_lab and math.min(largest, capacity * 7 // 16) or largest
end

---On a heap with no end every request fits again, so this sees where a large block goes instead.
function Audit:watch_merging()
  local size, steps = math.max(1, math.min(1000, self.scale.largest // 64)), {}
  for block = 1, 32 do
    steps[block] = { op = "alloc", block = block, size = size }
  end
  local case = cases.of(self.scale, steps)
  local first = self:try(case)
  for block = 1, 31 do
    table.insert(case.steps, { op = "free", block = block })
  end
  table.insert(case.steps, { op = "alloc", block = 0, size = 8 * size })
  local trial = first and self:try(case)
  local large, fence = trial and trial.named[0], trial and trial.named[32]
  if large and fence and first.named[1] and first.named[32] then
    local share = (large.address - fence.address)
      / (first.named[1].address - first.named[32].address)
    self.coverage:note_merging(share > 0 and share < 1.5)
  end
end

---@param progress arena.host.Progress
function Audit:try_all(progress)
  local options, convention = self.options, self.subject.convention.name
  local runs = options_of.whole_number(options.runs or 100, "runs")
  self:try(cases.ordinary(self.scale, self.terms.ordinary))
  for run = 1, runs do
    progress:show("scenario %d of %d", run, runs)
    local seed = (options.seed or 1) + run - 1
    self:try(with(cases.seeded(options, self.scale, seed), { recovers = self.recovery > 0 }), seed)
    self.coverage.runs = run
  end
  if self.terms.most_live then
    self:watch_merging()
  end
  if convention == "lab" or options.sizes then
    return
  end
  for _, case in ipairs(cases.excessive(self.scale, self.terms.has, self.word)) do
    if not self.terms.waived.size and not self:try(case) then -- another fault may hide it
      self:try(edits.keeping(case, function(step)
        return step.block == 1 and step.op == "alloc" or step.op == "excess"
      end))
    end
  end
  for _, case in ipairs(cases.edges(self.scale, convention == "malloc")) do
    self:try(case)
  end
end

---@param subject arena.scenario.Native
---@param options arena.scenario.CheckOptions
---@return arena.scenario.CTerms
local function terms_of(subject, options)
  local own, convention = subject.options, subject.convention
  local size = options.size or own.size or convention.name == "lab" and LAB_SIZE or SIZE
  return {
    size = math.max(1, options_of.whole_number(size, "size")),
    timeout = own.timeout or 2,
    align = own.align,
    fit = options.fit,
    ties_sizes = options.fit ~= nil,
    overhead = options.overhead,
    has = with(convention.names, options.align == false and { aligned_alloc = false } or {}),
    waived = {},
  }
end

---@param subject arena.scenario.Native
---@param options arena.scenario.CheckOptions
---@return arena.scenario.Verdict
return function(subject, options)
  local terms = terms_of(subject, options)
  local audit = setmetatable({
    subject = subject,
    options = options,
    terms = terms,
    coverage = Coverage.new(),
    failures = {},
  }, Audit)
  local progress <close> = Progress.new()
  audit:measure()
  audit:try_all(progress)
  local figures = audit.coverage:figures(terms.has, subject.convention.absent)
  if figures.merges == false then
    table.insert(figures.notes, "it does not merge freed neighbours, or not always")
  end
  return { failures = audit.failures, figures = figures, size = terms.size }
end
