-- The port to an allocator that is written in Lua. It writes each call down as Lua.
local failure = require("arena.scenario.engine").failure
local laws = require("arena.scenario.subject.laws")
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

---@class arena.scenario.LuaPort: arena.scenario.Port
---@field options arena.scenario.CheckOptions
---@field subject arena.scenario.Subject
---@field writes integer
---@field reached integer
local Port = { start = 0, keeps_labels = true }
Port.__index = Port

---@param options arena.scenario.CheckOptions
---@param size integer
---@return arena.scenario.LuaPort
function Port.new(options, size)
  return setmetatable({ options = options, size = size, lines = {}, writes = 0, reached = 0 }, Port)
end

---@param format string
---@param ... any
function Port:say(format, ...)
  self.lines[#self.lines + 1] = format:format(...)
end

---A C function does not show its parameters, so it is asked only if the options say so.
---@param alloc function
---@return boolean
local function takes_alignment(alloc)
  local about = debug.getinfo(alloc, "uS")
  return about.what ~= "C" and (about.nparams > 1 or about.isvararg)
end

function Port:open()
  self:say("local a = subject(%d)", self.size)
  local made, align = self.options.subject(self.size), self.options.align
  for _, name in ipairs({ "alloc", "free" }) do
    if type(made) ~= "table" or type(made[name]) ~= "function" then
      error(("the subject must return a table with a function '%s'"):format(name), 0)
    end
  end
  if (made.read == nil) ~= (made.write == nil) then
    error("the subject must have both read and write, or neither", 0)
  end
  self.subject, self.has = made, { realloc = made.realloc, read = made.read, write = made.write }
  self.has.align = align or align == nil and takes_alignment(made.alloc)
end

---@return arena.scenario.Failure?
function Port:close()
  local close = self.subject and self.subject.close
  local found = close and failure.catch(close)
  self.lines[#self.lines + 1] = found and "a.close()" or nil
  return found
end

---@param label string
---@param request arena.scenario.Request
---@return integer?
function Port:request(label, request)
  local size, align, address = request.size, request.align
  if request.old then
    self:say("%s = a.realloc(%s, %d)", label, label, size)
    address = self.subject.realloc(request.old.address, size)
  else
    self:say("local %s = a.alloc(%d%s)", label, size, align and ", " .. align or "")
    address = self.subject.alloc(size, align)
  end
  local call = self.lines[#self.lines]
  call = request.old and not address and call:gsub("^%w+ = ", "") or call
  self.lines[#self.lines] = call .. " --> " .. literal(address)
  if address and not (math.type(address) and math.tointeger(address)) then
    laws.whole_address("it is " .. literal(address))
  end
  return address and math.tointeger(address) or nil
end

---@param block arena.scenario.Holding
function Port:free(block)
  self:say("a.free(%s)", block.label)
  self.subject.free(block.address)
end

---@param block arena.scenario.Holding
function Port:write(block)
  if not self.has.write then
    return
  end
  local first = self.writes * PERIOD % (#LETTERS - PERIOD + 1) + 1
  local unit, count = LETTERS:sub(first, first + PERIOD - 1), block.size // PERIOD + 1
  block.contents, self.writes = unit:rep(count):sub(1, block.size), self.writes + 1
  local long = ("(%q):rep(%d):sub(1, %d)"):format(unit, count, block.size)
  self:say("a.write(%s, %s)", block.label, block.size > #long and long or literal(block.contents))
  self.subject.write(block.address, block.contents)
end

---@param old arena.scenario.Holding
---@param new arena.scenario.Holding
function Port.carry(_, old, new)
  new.contents = old.contents and old.contents:sub(1, new.size)
end

---@param block arena.scenario.Holding
---@param ledger arena.scenario.Ledger
function Port:demand_bounds(block, ledger)
  if block.address < 0 or block.address > self.size - block.size then
    laws.inside_size(("%s, and the size is %d"):format(ledger:describe(block), self.size))
  end
  self.reached = math.max(self.reached, block.address + block.size)
end

---The read is among the calls only if it fails.
---@param block arena.scenario.Holding
---@param wanted string
function Port:demand_contents(block, wanted)
  self:say("a.read(%s, %d)", block.label, #wanted)
  local found, at = self.subject.read(block.address, #wanted), 1
  if found == wanted then
    self.lines[#self.lines] = nil
    return
  elseif type(found) ~= "string" then
    laws.reads_string("it gave " .. literal(found))
  end
  while found:byte(at) == wanted:byte(at) do
    at = at + 1
  end
  laws.intact(("from offset %d, %s holds %s and not %s"):format(at - 1, block.label,
    literal(found:sub(at, at + PERIOD)), literal(wanted:sub(at, at + PERIOD))))
end

---Every block is read after every call, so none is ever overdue.
---@param ledger arena.scenario.Ledger
---@param due? any
function Port:inspect(ledger, due)
  for _, block in ipairs(not due and self.has.read and ledger.blocks or {}) do
    if block.contents then
      self:demand_contents(block, block.contents)
    end
  end
end

---@param address integer
---@return string
function Port.spell(_, address)
  return tostring(address)
end

---@return integer
function Port:used()
  return self.reached
end

return Port
