-- One run of steps on a user's own allocator. It keeps each call as Lua, and checks the laws.
local Ledger = require("arena.scenario.subject.ledger")
local failure = require("arena.scenario.draw").failure
local sizes = require("arena.scenario.draw").sizes
local literal = require("arena.host").tables.literal

---@class arena.scenario.Subject
---@field alloc fun(size: integer, align?: integer): integer?
---@field free fun(address: integer)
---@field realloc? fun(address: integer, size: integer): integer? With nil, the block stays.
---@field read? fun(address: integer, length: integer): string
---@field write? fun(address: integer, bytes: string)
---@field close? fun()

local LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
local PERIOD = 7 -- of the contents; odd, so that a copy that is off by a word shows

---@class arena.scenario.Trial: arena.scenario.Rehearsal
---@field options arena.scenario.CheckOptions
---@field subject arena.scenario.Subject
---@field ledger arena.scenario.Ledger
---@field named table<integer, arena.scenario.Holding>
---@field labels integer
---@field writes integer
local Trial = {}
Trial.__index = Trial

---@param format string
---@param ... any
function Trial:say(format, ...)
  self.lines[#self.lines + 1] = format:format(...)
end

---Records what the latest call returned.
---@param address any
---@return integer?
function Trial:answer(address)
  self.lines[#self.lines] = self.lines[#self.lines] .. " --> " .. literal(address)
  if address and not (math.type(address) and math.tointeger(address)) then
    Ledger.breach("an address is a whole number", "it is %s", literal(address))
  end
  return address and math.tointeger(address) or nil
end

---@param step arena.scenario.Step
---@param align? integer
---@return integer? size
function Trial:size_of(step, align)
  local size, fit = step.size, nil
  if type(size) == "table" then
    size, fit = sizes.resolve(size, self.ledger:rooms(align)), size
  end
  fit = size and (fit or sizes.tie(size, self.ledger:rooms(align)))
  self.sizes[step] = size and { plain = size, fit = fit, arena_size = self.ledger.size }
  return size
end

---An `alloc` that takes one parameter has no alignment to test.
---@return boolean
function Trial:asks_alignment()
  local alloc = debug.getinfo(self.subject.alloc, "u")
  return self.options.align or self.options.align == nil and (alloc.nparams > 1 or alloc.isvararg)
end

---@param size integer
---@param align? integer
---@return arena.scenario.Holding?
function Trial:request(size, align)
  self.labels = self.labels + 1
  local label = "p" .. self.labels
  self:say("local %s = a.alloc(%d%s)", label, size, align and ", " .. align or "")
  local address = self:answer(self.subject.alloc(size, align))
  local block = address and { label = label, address = address, size = size }
  if self.options.fit then
    self.ledger:demand_first_fit(address, size, align)
  end
  if block then
    self.ledger:add(block, align)
  end
  return block
end

---@param block arena.scenario.Holding
function Trial:release(block)
  self:say("a.free(%s)", block.label)
  self.ledger:remove(block)
  self.subject.free(block.address)
end

---@type table<string, fun(trial: arena.scenario.Trial, step: arena.scenario.Step)>
local actions = {}

function actions.alloc(trial, step)
  local align = trial:asks_alignment() and step.align or nil
  local size = trial:size_of(step, align)
  trial.named[step.block] = size and trial:request(size, align)
end

function actions.free(trial, step)
  local block = trial.named[step.block]
  if block then
    trial.named[step.block] = nil
    trial:release(block)
  end
end

-- It may stay or move, so first fit says only when it may refuse.
function actions.realloc(trial, step)
  local block, realloc = trial.named[step.block], trial.subject.realloc
  local size = block and realloc and trial:size_of(step)
  if not (size and realloc) then
    return
  end
  trial:say("%s = a.realloc(%s, %d)", block.label, block.label, size)
  local address = trial:answer(realloc(block.address, size))
  if address then
    trial.ledger:remove(block)
    block.address, block.size = address, size
    block.contents = block.contents and block.contents:sub(1, size)
    trial.ledger:add(block)
  else
    trial.lines[#trial.lines] = ("a.realloc(%s, %d) --> nil"):format(block.label, size)
    if trial.options.fit then
      trial.ledger:demand_first_fit(nil, size)
    end
  end
end

function actions.write(trial, step)
  local block, write = trial.named[step.block], trial.subject.write
  if not (block and write) then
    return
  end
  local first = trial.writes * PERIOD % (#LETTERS - PERIOD + 1) + 1
  local unit, count = LETTERS:sub(first, first + PERIOD - 1), block.size // PERIOD + 1
  block.contents, trial.writes = unit:rep(count):sub(1, block.size), trial.writes + 1
  local long = ("(%q):rep(%d):sub(1, %d)"):format(unit, count, block.size)
  trial:say("a.write(%s, %s)", block.label, block.size > #long and long or literal(block.contents))
  write(block.address, block.contents)
end

---The read is among the calls only if it fails.
---@param block arena.scenario.Holding
---@param wanted string
function Trial:demand_contents_of(block, wanted)
  self:say("a.read(%s, %d)", block.label, #wanted)
  local found, at = self.subject.read(block.address, #wanted), 1
  if found == wanted then
    self.lines[#self.lines] = nil
    return
  elseif type(found) ~= "string" then
    Ledger.breach("read gives a string", "it gave %s", literal(found))
  end
  while found:byte(at) == wanted:byte(at) do
    at = at + 1
  end
  Ledger.breach("contents survive other calls", "from offset %d, %s holds %s and not %s", at - 1,
    block.label, literal(found:sub(at, at + PERIOD)), literal(wanted:sub(at, at + PERIOD)))
end

function Trial:demand_contents()
  for _, block in ipairs(self.subject.read and self.ledger.blocks or {}) do
    if block.contents then
      self:demand_contents_of(block, block.contents)
    end
  end
end

---@param step arena.scenario.Step
function Trial:take(step)
  local said = #self.lines
  self.active[step] = true
  actions[step.op](self, step)
  if #self.lines == said then
    self.active[step] = nil
  else
    self:demand_contents()
  end
end

---@param largest integer
function Trial:demand_recovery(largest)
  while self.ledger.blocks[1] do
    self:release(self.ledger.blocks[1])
    self:demand_contents()
  end
  local law = "after everything is freed, the largest request that fitted at the start fits again"
  if not self:request(largest) then
    Ledger.breach(law, "a new allocator has room for %d bytes", largest)
  end
end

---@param made any
---@return arena.scenario.Subject
local function checked_subject(made)
  for _, name in ipairs({ "alloc", "free" }) do
    if type(made) ~= "table" or type(made[name]) ~= "function" then
      error(("the subject must return a table with a function '%s'"):format(name), 0)
    end
  end
  if (made.read == nil) ~= (made.write == nil) then
    error("the subject must have both read and write, or neither", 0)
  end
  return made
end

---Makes an allocator, hands `work` a trial of it, and closes it.
---@param options arena.scenario.CheckOptions
---@param size integer
---@param work fun(trial: arena.scenario.Trial)
---@return arena.scenario.Trial, arena.scenario.Failure?
function Trial.run(options, size, work)
  local trial = setmetatable({
    options = options, ledger = Ledger.new(size, options.overhead or 0),
    lines = {}, active = {}, sizes = {}, named = {}, labels = 0, writes = 0,
  }, Trial)
  trial:say("local a = subject(%d)", size)
  local found = failure.catch(function()
    trial.subject = checked_subject(options.subject(size))
    work(trial)
  end)
  local close = trial.subject and trial.subject.close
  local closing = close and failure.catch(close)
  if closing and not found then
    trial:say("a.close()")
  end
  found = found or closing
  if found then
    found.lines = trial.lines
  end
  return trial, found
end

return Trial
