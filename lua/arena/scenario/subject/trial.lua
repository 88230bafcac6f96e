-- One run of steps on an allocator, in Lua or in C. It holds each answer to the laws.
local Ledger = require("arena.scenario.subject.ledger")
local failure = require("arena.scenario.engine").failure
local laws = require("arena.scenario.subject.laws")
local sizes = require("arena.scenario.draw").sizes

-- A heap is fresh for this many requests, if each is ordinary.
local FRESH_REQUESTS, ORDINARY_ALIGNMENT = 16, 16

---@class arena.scenario.Request
---@field kind "alloc"|"calloc"|"aligned_alloc"|"realloc"
---@field size integer In all. It is unsigned.
---@field count? integer Of calloc, with `each`.
---@field each? integer
---@field align? integer
---@field old? arena.scenario.Holding
---@field spelled? string The arguments of one that cannot fit, in C.

---How an allocator is reached. A port makes each call, and writes it down in its own language.
---@class arena.scenario.Port
---@field lines string[]
---@field start integer With `size`: the addresses that it should use.
---@field size integer
---@field keeps_labels? boolean A block keeps its variable through realloc.
---@field has table<string, any> The optional functions.
---@field open fun(port: any)
---@field close fun(port: any): arena.scenario.Failure?
---@field request fun(port: any, label: string, request: arena.scenario.Request): integer?
---@field free fun(port: any, block: arena.scenario.Holding)
---@field write fun(port: any, block: arena.scenario.Holding, step: arena.scenario.Step)
---@field carry fun(port: any, old: arena.scenario.Holding, new: arena.scenario.Holding)
---@field demand_bounds fun(port: any, block: arena.scenario.Holding, ledger: arena.scenario.Ledger)
---@field demand_zeros? fun(port: any, block: arena.scenario.Holding)
---@field inspect fun(port: any, ledger: arena.scenario.Ledger, due?: arena.scenario.Holding|true)
---@field spell fun(port: any, address: integer): string
---@field used fun(port: any): integer How much of its heap the allocator has reached.

---What an allocator is held to, beyond the laws for all.
---@class arena.scenario.Terms
---@field fit? "first"
---@field overhead? integer
---@field align? integer Of every block.
---@field ordinary? integer The largest request that a fresh heap must serve.
---@field most_live? integer Bytes, for a heap that has no end.
---@field waived table<arena.scenario.Law, true>
---@field ties_sizes? boolean Note which sizes fill a gap, for shrinking.

---@class arena.scenario.Trial: arena.scenario.Rehearsal
---@field terms arena.scenario.Terms
---@field port arena.scenario.Port
---@field ledger arena.scenario.Ledger
---@field named table<integer, arena.scenario.Holding>
---@field labels integer
---@field fresh integer How many more requests must be served.
---@field calls table<string, integer> By kind.
---@field refused table<string, integer>
---@field peak integer Of live bytes.
---@field is_excessive? boolean It has asked for what cannot fit.
---@field used? integer The heap that it had reached by then.
---@field recovered? boolean Whether the largest request fitted again.
local Trial = {}
Trial.__index = Trial

---@param counts table<string, integer>
---@param kind string
local function count(counts, kind)
  counts[kind] = (counts[kind] or 0) + 1
end

---@param step arena.scenario.Step
---@param align? integer
---@return integer? size
function Trial:size_of(step, align)
  local size, fit = step.size, nil
  if type(size) == "table" then
    size, fit = sizes.resolve(size, self.ledger:rooms(align)), size
  elseif self.terms.ties_sizes then
    fit = sizes.tie(size, self.ledger:rooms(align))
  end
  self.sizes[step] = size and { plain = size, fit = fit, arena_size = self.ledger.size }
  return size
end

---A block too small to hold anything that needs the alignment may do with less.
---@param block arena.scenario.Holding
---@param asked? integer
function Trial:demand_alignment(block, asked)
  local align = asked or self.terms.align or 1
  while not asked and align > block.size do
    align = align // 2
  end
  if block.address % align ~= 0 and not self.terms.waived.alignment then
    local place = self.port:spell(block.address)
    local law = asked and laws.aligned_as_asked or laws.aligned
    local claim = ("(uintptr_t)%s %% %d == 0"):format(block.label, align)
    law(("%s is no multiple of %d"):format(place, align), claim)
  end
end

---@param request arena.scenario.Request
---@param label string
---@param address? integer
function Trial:judge_answer(request, label, address)
  local terms, size = self.terms, request.size
  local is_ordinary = math.ult(size, (terms.ordinary or -1) + 1)
    and (request.align or 1) <= ORDINARY_ALIGNMENT
  self.fresh = is_ordinary and self.fresh - 1 or -1
  if address and size >> 62 > 0 then
    laws.refuses_excess(
      ("%s is a block, though no memory is that large"):format(label),
      "!" .. label
    )
  elseif request.spelled or size == 0 then
    return
  elseif not address and self.fresh >= 0 and not terms.waived.room then
    local live = self.ledger.bytes
    laws.serves(("%d bytes are refused, with %d in use"):format(size, live), label .. " != NULL")
  elseif terms.fit and not terms.waived.fit and not (address and request.old) then
    self.ledger:demand_first_fit(address, size, request.align) -- a realloc may stay or move
  end
  if not address then
    count(self.refused, request.kind)
  end
end

---@param block arena.scenario.Holding
---@param request arena.scenario.Request
function Trial:admit(block, request)
  self.port:demand_bounds(block, self.ledger)
  self:demand_alignment(block, request.align)
  self.ledger:add(block)
  self.peak = math.max(self.peak, request.spelled and 0 or self.ledger.bytes)
  if request.count and not self.terms.waived.zeroed then
    self.port:demand_zeros(block)
  end
end

---@param request arena.scenario.Request
---@return arena.scenario.Holding? block It takes the place of the old one.
function Trial:request(request)
  local old, port = request.old, self.port
  if old then
    port:inspect(self.ledger, old)
  end
  self.labels = self.labels + (old and port.keeps_labels and 0 or 1)
  local label = old and port.keeps_labels and old.label or "p" .. self.labels
  count(self.calls, request.kind)
  local address = port:request(label, request)
  self:judge_answer(request, label, address)
  local block = address and { label = label, address = address, size = request.size }
  if block and old then
    self.ledger:remove(old)
    port:carry(old, block)
  end
  if block and block.size > 0 then -- an empty block may be anywhere
    self:admit(block, request)
  end
  if old then
    port:inspect(self.ledger, block or old)
  end
  return block
end

---@param block arena.scenario.Holding
function Trial:release(block)
  self.port:inspect(self.ledger, block)
  count(self.calls, "free")
  self.ledger:remove(block)
  self.port:free(block)
end

---@param size? integer
---@return boolean
function Trial:may_ask(size)
  return size ~= nil and self.ledger.bytes + size <= (self.terms.most_live or math.huge)
end

---@type table<string, fun(trial: arena.scenario.Trial, step: arena.scenario.Step)>
local actions = {}

function actions.alloc(trial, step)
  local has = trial.port.has
  local align = (has.align or has.aligned_alloc) and step.align or nil
  local request = { kind = "alloc", size = trial:size_of(step, align), align = align }
  if not request.size then
    return
  elseif align and has.aligned_alloc then -- C11 wants a multiple of the alignment
    request.kind, request.size = "aligned_alloc", request.size + align - 1 & -align
  elseif step.count and has.calloc then
    request.kind, request.count, request.each = "calloc", step.count, request.size
    request.size = step.count * request.size
  end
  trial.named[step.block] = trial:may_ask(request.size) and trial:request(request) or nil
end

function actions.free(trial, step)
  local block = trial.named[step.block]
  if block then
    trial.named[step.block] = nil
    trial:release(block)
  end
end

function actions.realloc(trial, step)
  local old = trial.named[step.block]
  local size = old and trial.port.has.realloc and trial:size_of(step)
  if size and size > 0 and trial:may_ask(size - old.size) then
    trial.named[step.block] = trial:request({ kind = "realloc", size = size, old = old }) or old
  end
end

function actions.write(trial, step)
  local block = trial.named[step.block]
  if block and block.size > 0 then
    trial.port:write(block, step)
  end
end

function actions.null(trial, step)
  trial.named[step.block] = { label = "NULL", address = 0, size = 0 }
end

function actions.excess(trial, step)
  local old, request = trial.named[step.block], step.request
  if old or request.kind ~= "realloc" then
    trial.is_excessive = true
    local block = trial:request(setmetatable({ old = old }, { __index = request }))
    trial.named[step.block] = block or old
  end
end

---@param steps arena.scenario.Step[]
function Trial:take(steps)
  local lines = self.lines
  for _, step in ipairs(steps) do
    local said = #lines
    self.active[step] = true
    actions[step.op](self, step)
    if #lines > said then
      self.port:inspect(self.ledger)
    elseif step.op ~= "null" then
      self.active[step] = nil
    end
  end
  self.port:inspect(self.ledger, true)
end

---Frees all, and asks for what fitted at the start.
---@param largest integer
---@param must_fit? boolean
function Trial:recover(largest, must_fit)
  local peak, blocks = self.peak, self.ledger.blocks
  for _, block in ipairs(table.move(blocks, 1, #blocks, 1, {})) do
    self:release(block)
    self.port:inspect(self.ledger)
  end
  self.used = self.port:used()
  self.recovered = self:request({ kind = "alloc", size = largest }) ~= nil
  self.peak = peak
  if must_fit and not self.recovered then
    local claim = ("p%d != NULL"):format(self.labels)
    laws.recovers(("a new allocator has room for %d bytes"):format(largest), claim)
  end
end

---Opens the port, hands `work` a trial on it, and closes it.
---@param port arena.scenario.Port
---@param terms arena.scenario.Terms
---@param work fun(trial: arena.scenario.Trial)
---@return arena.scenario.Trial, arena.scenario.Failure?
function Trial.run(port, terms, work)
  local trial = setmetatable({
    port = port,
    terms = terms,
    lines = port.lines,
    active = {},
    sizes = {},
    named = {},
    labels = 0,
    fresh = FRESH_REQUESTS,
    calls = {},
    refused = {},
    peak = 0,
  }, Trial)
  local found = failure.catch(function()
    port:open()
    trial.ledger = Ledger.new(port, terms.overhead or 0)
    work(trial)
  end)
  local said = #port.lines
  local closing = port:close()
  if found or closing then
    (found or closing).lines = table.move(port.lines, 1, found and said or #port.lines, 1, {})
  end
  return trial, found or closing
end

---Searches for the largest request that a new allocator serves.
---@param most integer
---@param fits fun(size: integer): boolean? Nothing ends the search.
---@return integer
function Trial.largest(most, fits)
  local low, high = 0, most
  while low < high do
    local size = low == 0 and 1 or (low + high + 1) // 2
    local fitted = fits(size)
    if fitted == nil then
      break
    end
    low, high = fitted and size or low, fitted and high or size - 1
  end
  return low
end

return Trial
