-- The back end for an allocator that is written in Lua. It writes each call down as Lua.
local failure = require("arena.scenario.engine").failure
local interrupts = require("arena.scenario.engine").interrupts
local literal = require("arena.host").literal

---@class arena.scenario.Subject
---@field alloc fun(size: integer, align?: integer): integer?
---@field free fun(address: integer)
---@field realloc? fun(address: integer, size: integer): integer? With nil, the block stays.
---@field calloc? fun(count: integer, size: integer): integer?
---@field read? fun(address: integer, length: integer): string
---@field write? fun(address: integer, bytes: string)
---@field check? fun(): any?, any? Its own checker.
---@field close? fun()

local LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
local PERIOD = 7 -- of the contents; odd, so that a copy that is off by a word shows

-- Reading every block after every call would be quadratic. So each call earns some bytes, and all
-- blocks are read once that pays for them.
local EARNED, EARNED_WHEN_THOROUGH, PRICE_OF_A_BLOCK = 128, 2048, 32

---@type arena.scenario.Convention
local CONVENTION = {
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

---@type arena.scenario.BackendLimits
local LIMITS = {
  noun = "subject",
  most_size = 1 << 22,
  most_align = 64,
  overhead = 0,
  has_small_heaps = true,
  has_plain_addresses = true,
  reuses_names = true,
  may_be_specialised = true,
}

---@class arena.scenario.LuaSession: arena.scenario.Session
---@field conditions arena.scenario.Conditions
---@field make fun(size: integer): arena.scenario.Subject
---@field insists_on_alignment? boolean
---@field subject any What that made.
---@field contents table<arena.scenario.Request, string> What each block's first bytes must be.
---@field results table<arena.scenario.Call, string> What each call wrote, or gave.
---@field writes integer
---@field credit? integer Nothing while no call has come since all blocks were read.
---@field zeroed? arena.scenario.Request The block of the latest call, if that was calloc.
---@field is_made? boolean The latest call was.
---@field line? string What it is doing of its own accord.
---@field trouble? arena.scenario.Trouble
local Session = { window = 1, announce = function() end }
Session.__index = Session

---@param name string One of the subject's functions.
---@param ... any
---@return any ...
function Session:call(name, ...)
  failure.renew_watch()
  return self.subject[name](...)
end

---@param block arena.scenario.Request
---@param kind string Of the trouble, if it does not hold what it should.
function Session:compare(block, kind)
  local wanted = self.contents[block]
  if not wanted or self.trouble then
    return
  end
  self.line = ("a.read(%s, %d)"):format(block.variable, #wanted)
  local found, at = self:call("read", block.address, #wanted), 1
  if type(found) ~= "string" then
    self.trouble = { kind = "no string", detail = "it gave " .. literal(found), line = self.line }
  elseif found ~= wanted then
    while found:byte(at) == wanted:byte(at) do
      at = at + 1
    end
    local has, had = literal(found:sub(at, at + PERIOD)), literal(wanted:sub(at, at + PERIOD))
    local detail = ("from offset %d, %s holds %s and not %s"):format(
      at - 1,
      block.variable,
      has,
      had
    )
    self.trouble = { kind = kind, detail = detail, line = self.line }
  end
end

function Session:ask_checker()
  self.line = "a.check()"
  local verdict, cause = self:call("check")
  if
    verdict == false
    or (verdict == nil and cause ~= nil)
    or (math.type(verdict) and verdict ~= 0)
  then
    local detail = ("check returned %s"):format(verdict)
      .. (cause and ": " .. failure.describe(cause) or "")
    self.trouble = { kind = "unsound", detail = detail, line = self.line }
  end
end

---Looks at what the calls so far have done, before the next is made.
---@param call arena.scenario.Call
---@param block? arena.scenario.Request
---@param blocks arena.scenario.Blocks
function Session:inspect(call, block, blocks)
  if self.zeroed then
    self:compare(self.zeroed, "not zero")
  end
  local is_paid = self.credit >= blocks.bytes + PRICE_OF_A_BLOCK * blocks.count
  if is_paid or self.conditions.reads_all_each_time or call.op == "inspect" then
    for live in self.has.read and blocks:each() or next, {} do
      self:compare(live, "changed")
    end
    if self.has.check and not self.trouble then
      self:ask_checker()
    end
    self.credit = nil
  elseif block then
    self:compare(block, "changed")
  end
  self.zeroed, self.line = nil, nil
end

---@param request arena.scenario.Request
---@param old? arena.scenario.Request
function Session:ask(request, old)
  local address
  if old then
    address = self:call("realloc", old.address, request.size)
  elseif request.count then
    address = self:call("calloc", request.count, request.each)
  elseif request.size > 0 then
    address = self:call("alloc", request.size, request.align)
  else -- to raise for size 0 is as good as to refuse it
    local returned, given = pcall(self.call, self, "alloc", 0)
    address = returned and given or nil
  end
  self.results[request] = literal(address)
  request.address = math.type(address) and math.tointeger(address) --[[@as integer]]
  request.region = self.home
  if address and not request.address then
    self.trouble = { kind = "no address", detail = "it is " .. literal(address) }
  elseif old and self.contents[old] then
    self.contents[request] = self.contents[old]:sub(1, request.size)
  elseif address and request.count and self.has.read and not request.spelled then
    self.contents[request], self.zeroed = ("\0"):rep(request.size), request
  end
end

---@param call any
---@param block arena.scenario.Request
---@param run arena.scenario.Run
function Session:act(call, block, run)
  if call.op == "start" then
    self.is_made = true
    failure.renew_watch()
    self.subject = self.make(self.conditions.size)
    return
  elseif self.credit then
    self:inspect(call, block, run.blocks)
  end
  if self.trouble or call.op == "inspect" or (call.op == "write" and not self.has.write) then
    return
  end
  self.is_made = true
  local earned = self.conditions.is_thorough and EARNED_WHEN_THOROUGH or EARNED
  self.credit = (self.credit or 0) + earned
  if call.op == "free" then
    self:call("free", block.address)
  elseif call.op == "write" then
    local first = self.writes * PERIOD % (#LETTERS - PERIOD + 1) + 1
    self.results[call], self.writes = LETTERS:sub(first, first + PERIOD - 1), self.writes + 1
    self.contents[block] = self.results[call]:rep(block.size // PERIOD + 1):sub(1, block.size)
    self:call("write", block.address, self.contents[block])
  else
    self:ask(call, block)
  end
end

---Raises if the subject is not made as it should be.
function Session:find_functions()
  local subject, has = self.subject, {}
  for _, name in ipairs({ "alloc", "free", "realloc", "calloc", "read", "write", "check" }) do
    has[name] = type(subject) == "table" and type(subject[name]) == "function"
  end
  if not (has.alloc and has.free) then
    error(
      ("the subject must return a table with a function '%s'"):format(
        has.alloc and "free" or "alloc"
      ),
      0
    )
  elseif (subject.read == nil) ~= (subject.write == nil) then
    error("the subject must have both read and write, or neither", 0)
  end
  has.realloc, has.read, has.write = subject.realloc, subject.read, subject.write
  -- A C function does not show its parameters, so it is asked to align only if the options say so.
  local about = debug.getinfo(subject.alloc, "uS")
  has.align = self.insists_on_alignment
    or about.what ~= "C" and (about.nparams > 1 or about.isvararg)
  self.has = has
end

---@param ... any What to call, and with what.
---@return arena.scenario.Trouble?
function Session:attempt(...)
  local raised = failure.catch_within(self.conditions.timeout, ...)
  interrupts.obey()
  if not raised then
    return self.trouble
  elseif not raised.timed_out then
    return { kind = "crash", detail = raised.message, raised = raised, line = self.line }
  end
  local detail = failure.describe_hang(raised, "call", self.conditions.timeout)
  return { kind = "hang", detail = detail, raised = raised, line = self.line }
end

function Session:perform(call, block, run)
  self.is_made = false
  local trouble = self:attempt(self.act, self, call, block, run)
  if call.op == "start" and not trouble then
    self:find_functions()
  end
  return self.is_made, trouble
end

function Session:close()
  self.line, self.trouble = "a.close()", nil
  return self.has and self.subject.close and self:attempt(self.call, self, "close")
end

function Session:statement(call, block)
  local result = self.results[call]
  if call.op == "start" then
    return ("local a = subject(%d)"):format(self.conditions.size)
  elseif call.op == "free" then
    return ("a.free(%s)"):format(block.variable)
  elseif call.op == "write" then
    local count = block.size // PERIOD + 1
    local long = ("(%q):rep(%d):sub(1, %d)"):format(result, count, block.size)
    local bytes = block.size > #long and long or literal(result:rep(count):sub(1, block.size))
    return ("a.write(%s, %s)"):format(block.variable, bytes)
  end
  local arguments = { block and block.variable or not call.spelled and call.count or nil }
  arguments[#arguments + 1] = call.spelled or call.each or call.size
  arguments[#arguments + 1] = call.align
  local text = ("a.%s(%s)"):format(call.op, table.concat(arguments, ", "))
  if call.address or not block or not result then -- a refused realloc leaves the block where it is
    text = ("%s%s = %s"):format(block and "" or "local ", call.variable, text)
  end
  return result and text .. " --> " .. result or text
end

---@param make fun(size: integer): arena.scenario.Subject
---@param insists_on_alignment? boolean
---@return arena.scenario.Backend
return function(make, insists_on_alignment)
  local function open(conditions)
    return setmetatable({
      conditions = conditions,
      make = make,
      insists_on_alignment = insists_on_alignment,
      home = { kind = "given", start = 0, stop = conditions.size },
      contents = {},
      results = {},
      writes = 0,
    }, Session)
  end
  return {
    convention = CONVENTION,
    defaults = { shrink_seconds = 10, merges = true },
    limits = LIMITS,
    open = open,
    close = function() end,
  }
end
