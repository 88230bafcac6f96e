-- One run of an allocator in C: our end of the talk with src/subject/driver.c. It writes each call
-- down as C.
local Driver = require("arena.scenario.allocator.c.driver")
local failure = require("arena.scenario.engine").failure
local glue = require("arena.scenario.allocator.c.glue")
local system = require("arena.host").system
local with = require("arena.host").tables.with

local byte, pack, unpack = string.byte, string.pack, string.unpack

local ORDERS = {
  start = 0,
  alloc = 1,
  calloc = 2,
  aligned_alloc = 3,
  realloc = 4,
  free = 5,
  write = 6,
  null = 7,
  inspect = 8,
  finish = 9,
  restart = 10,
  weigh = 11,
}
local DONE, ANSWER, UNWRITABLE, SKIPPED = 0, 1, 2, 3
local CHANGED, NOT_ZERO, UNSOUND, DIED, FRAME, GONE = 4, 5, 6, 7, 8, -1
local WATCHES_CONTENTS, WATCHES_ZEROS, ASKS_CHECKER, IS_THOROUGH, IS_RACING = 1, 2, 4, 8, 16
local HAS_NO_JUNK = 32
local REPLY_SIZE, PERIOD, INACCESSIBLE = 32, 251, 256
local LOST_THE_CHANNEL, NO_MEMORY = 124, 125 -- exit statuses
local LEAST_NAME = -8 -- of a block; the driver counts them from there
local SENT_AT_ONCE, STARTING_SECONDS, DYING_SECONDS = 256, 30, 1
local MARGIN = 1 << 21 -- inaccessible, on each side of memory that we supply

local MEANINGS = {
  SIGSEGV = ", for touching memory that it may not",
  SIGABRT = ", as a failed assert is",
  SIGFPE = ", as a division by zero is",
}

---@class arena.scenario.CSession: arena.scenario.Session
---@field subject arena.scenario.Native
---@field conditions arena.scenario.Conditions
---@field driver arena.scenario.Driver
---@field process arena.host.Partner Its.
---@field stopped_for? string Why we had it die: "hang", "bloat" or "flood".
---@field words integer[] Of the orders that are yet to be sent.
---@field unsent string What the socket had no room for.
---@field replies string From `position` on they are unread.
---@field position integer
---@field idle table<integer, arena.scenario.Driver>
---@field given? arena.scenario.Region The memory that its start was handed.
---@field grown arena.scenario.Region
---@field has_not_started? boolean
local Session = { window = 1024 }
Session.__index = Session

---@param subject arena.scenario.Native
---@param idle table<integer, arena.scenario.Driver> Those ready for a run, by their owners.
---@param conditions arena.scenario.Conditions
---@return arena.scenario.CSession
function Session.new(subject, idle, conditions)
  local has, waived = subject.functions, conditions.waived
  local flags = (waived.contents and 0 or WATCHES_CONTENTS)
    | (waived.zeroed and 0 or WATCHES_ZEROS)
    | (has.check and not waived.check and ASKS_CHECKER or 0)
    | (conditions.is_thorough and IS_THOROUGH or 0)
    | (conditions.warmed and IS_RACING or 0)
    | (conditions.has_no_junk and HAS_NO_JUNK or 0)
  local limit = conditions.warmed or conditions.most_live or -1
  local order = pack("jjj", ORDERS.start | flags << 8, conditions.size, limit)
  local session = { subject = subject, conditions = conditions, has = has, idle = idle }
  session.driver = idle[system.process_id()] or Driver.start(subject, conditions.size)
  session.process, idle[system.process_id()] = session.driver.process, nil
  session.can_restart = glue.stopping(subject, conditions.size) ~= nil
  session.words, session.unsent, session.replies, session.position = {}, order, "", 1
  return setmetatable(session, Session)
end

function Session:send()
  local orders = pack(("j"):rep(#self.words), table.unpack(self.words))
  self.unsent, self.words = self.process:send(self.unsent .. orders), {}
end

function Session:announce(call)
  local op, words = call.op, self.words
  local head, a, b, count = ORDERS[op] | (call.block or 0) - LEAST_NAME << 32, 0, 0, #words
  if op == "write" then
    head, a = head | call.value << 16 | call.ramp << 24, call.most or 0
  elseif call.size then
    head, a, b =
      call.spelled and head | 1 << 8 or head,
      call.count or call.align or 0,
      call.each or call.size
  elseif op == "start" then
    return
  end
  words[count + 1], words[count + 2], words[count + 3] = head, a, b
  if count >= 3 * SENT_AT_ONCE then
    self:send()
  end
end

---@param timeout number
---@return integer what, integer a, integer b, integer c
function Session:receive(timeout)
  local replies, position = self.replies, self.position
  local what = byte(replies, position)
  if what == DONE then
    self.position = position + 1
    return DONE, 0, 0, 0
  elseif position + REPLY_SIZE - 1 <= #replies then
    self.position = position + REPLY_SIZE
    return what, unpack("jjj", replies, position + 8)
  end
  self:send()
  local received, unsent = self.process:receive(timeout, self.unsent)
  if not received and unsent ~= "ended" and not self.stopped_for then
    self.stopped_for = unsent
    self.process:alarm() -- it sends what it has kept back, and then dies and says where
    return self:receive(math.min(DYING_SECONDS, 2 * timeout)) -- it may have blocked the signal
  elseif not received then
    return GONE, 0, 0, 0
  end
  self.replies, self.position, self.unsent = replies:sub(position) .. received, 1, unsent
  return self:receive(timeout)
end

---@param kind "init"|"check"
---@param variable string
---@return string statement, string claim
function Session:asking(kind, variable)
  local call = glue.call(self.subject, kind, self.conditions.size)
  local claim = assert(self.subject.signatures[kind].is_well):format(variable)
  return ("int %s = %s;"):format(variable, call), claim
end

---@param address? integer That it faulted at.
---@return string cause, string? kind If it is no crash.
function Session:cause_of_death(address)
  local ending = self.driver:close()
  if self.stopped_for == "hang" then
    return "was still running after " .. failure.seconds(self.conditions.timeout), "hang"
  elseif self.stopped_for == "bloat" then
    return ("was stopped for holding over %d MiB"):format(self.driver.memory_cap >> 20),
      "runaway"
  elseif self.stopped_for == "flood" or ending.signal == "SIGXFSZ" then
    return ("was stopped for writing over %d MiB"):format(Driver.FILE_CAP >> 20), "runaway"
  elseif ending.status == NO_MEMORY and not address then
    error("there is no memory for a heap of that size", 0)
  elseif ending.status == LOST_THE_CHANNEL and not address then
    error("no verdict: it closes descriptors by system calls of its own, and ours among them", 0)
  elseif ending.status then
    return "called exit, with status " .. ending.status
  elseif ending.signal == "SIGSEGV" and math.ult(address or -1, 4096) then
    return "was killed by SIGSEGV, for following a null pointer"
  end
  return "was killed by " .. ending.signal .. (MEANINGS[ending.signal] or "")
end

---Takes a dying driver's last replies.
---@param what integer
---@param a integer
---@param b integer
---@return boolean is_in_the_call, arena.scenario.Trouble
function Session:death(what, a, b)
  local frames, address, line = {}, nil, nil
  while what ~= GONE do
    if what == DIED then
      address, line = a, b ~= 0 and self:asking("check", "verdict") or nil
    elseif what == FRAME then
      table.insert(frames, a)
    end
    what, a, b = self:receive(DYING_SECONDS)
  end
  local cause, kind = self:cause_of_death(address)
  local trouble = { kind = kind or "crash", detail = "the last call " .. cause }
  trouble.frames, trouble.line = frames, line
  return not line, trouble
end

---@param call? arena.scenario.Call It learns of the memory that the start took.
---@return boolean is_shown, arena.scenario.Trouble?
function Session:start(call)
  local what, heap, start, word = self:receive(STARTING_SECONDS)
  if what ~= ANSWER then
    error(("cannot run the allocator: before main, it %s"):format((self:cause_of_death())), 0)
  end
  local size, name = self.conditions.size, heap ~= 0 and "sbrk's heap" or "heap"
  self.grown = {
    kind = "grown",
    name = name,
    start = start,
    stop = start,
    in_c = { "model_start", "model_end" },
  }
  if heap ~= 0 then
    self.given = { kind = "given", name = "heap", start = heap, stop = heap + size }
    self.given.in_c = { "heap", "heap + " .. size }
  end
  self.home = self.conditions.pool
    or self.given
    or { kind = "grown", name = name, start = start, stop = start + size }
  self.word = word
  local reply, has_started, status, stop = self:receive(self.conditions.timeout)
  if reply ~= ANSWER then
    return self:death(reply, has_started, status)
  elseif call and stop > start then
    call.region, self.grown.stop = self.grown, stop
  end
  return has_started == 0, has_started == 0 and self:no_start(status) or nil
end

---@param status integer
---@return arena.scenario.Trouble
function Session:no_start(status)
  local detail = ("%s returned %d"):format(self.has.init, status)
  self.has_not_started = true
  return { kind = "no start", detail = detail, claim = select(2, self:asking("init", "status")) }
end

---@param address integer
---@return arena.scenario.Region?
function Session:region_of(address)
  local given, grown, home = self.given, self.grown, self.conditions.pool
  if given and address >= given.start - MARGIN and address < given.stop + MARGIN then
    return given
  elseif home and address >= home.start and address < home.stop then
    return home
  elseif
    self.subject.memory == "lab"
    or math.ult(address - grown.start + MARGIN, glue.MOST_BREAK + 2 * MARGIN)
  then
    return grown
  end
  for _, pool in ipairs(address >> 32 == 0 and self.subject.pools or {}) do
    if address >= pool.start and address < pool.stop then
      return pool.is_ours and home or pool -- it has then run past the end of its own
    end
  end
  return home and address == home.stop and home or nil
end

function Session:perform(call, _, run)
  if byte(self.replies, self.position) == DONE then -- most calls get this, and it is all there
    self.position = self.position + 1
    return true
  elseif call.op == "start" then
    return self:start(call)
  end
  local what, a, b, c = self:receive(self.conditions.timeout)
  if what == DONE or what == SKIPPED then
    return what == DONE
  elseif what == ANSWER and call.op == "weigh" then
    call.weight = a
    return true
  elseif what == ANSWER and call.op == "restart" then
    self.unanswered = a == 0 and call or nil
    return true, a == 0 and self:no_start(b) or nil
  elseif what == ANSWER or what == UNWRITABLE then
    if a ~= 0 then
      call.address, call.region, self.grown.stop = a, self:region_of(a), b
    end
    if what == UNWRITABLE then
      call.unwritable = c
    end
    return true
  elseif what == UNSOUND then
    local line, claim = self:asking("check", "verdict")
    local detail = ("%s returned %d"):format(self.has.check, a)
    return false, { kind = "unsound", detail = detail, line = line, claim = claim }
  elseif what == CHANGED or what == NOT_ZERO then
    local place, found, wanted =
      ("%s[%d]"):format(run.named[a + LEAST_NAME].variable, b), c >> 8, c & 0xFF
    local state = found == INACCESSIBLE and "can no longer be read"
      or ("is 0x%02X, and not 0x%02X"):format(found, wanted)
    local claim = ("(unsigned char)%s == 0x%02X"):format(place, wanted)
    return false,
      {
        kind = what == CHANGED and "changed" or "not zero",
        detail = place .. " " .. state,
        claim = claim,
      }
  end
  self.unanswered = call
  return self:death(what, a, b)
end

function Session:close(has_passed)
  if has_passed then
    self:announce({ op = "finish" })
  end
  if has_passed and self:receive(DYING_SECONDS) == DONE then
    self.driver:tidy()
    self.idle[system.process_id()] = self.driver
  else
    self.driver:close()
  end
end

---@param call arena.scenario.Call
---@return string
function Session:starting(call)
  local subject, size, statements = self.subject, self.conditions.size, {}
  statements[1] = call.op == "restart" and glue.stopping(subject, size) or nil
  statements[#statements + 1] = glue.first(subject, size)
  if self.has_not_started and (call.op == "start" or call == self.unanswered) then
    table.insert(statements, (self:asking("init", "status")))
  elseif self.has.init then
    table.insert(statements, glue.call(subject, "init", size) .. ";")
  end
  local remark = call.op == "restart" and " /* the heap is started again */" or ""
  return table.concat(statements, " ") .. remark
end

function Session:statement(call, block, run)
  local op, written = call.op, block and math.min(block.size, call.most or block.size)
  if op == "start" or op == "restart" then
    return self:starting(call)
  elseif op == "free" then
    return glue.call(self.subject, op, block.variable) .. ";"
  elseif op == "write" and call.ramp == 0 then
    return ("memset(%s, %d, %d);"):format(block.variable, call.value, written)
  elseif op == "write" then
    local loop = "for (size_t i = 0; i < %d; i++) %s[i] = %d + i %% %d;"
    return loop:format(written, block.variable, call.value, PERIOD)
  elseif call.size then
    local arguments = {}
    if block then
      arguments[1] = block.variable
    elseif not call.spelled then
      arguments[1] = call.count or call.align
    end
    arguments[#arguments + 1] = call.spelled or call.each or call.size
    local text = ("char *%s = %s;"):format(
      call.variable,
      glue.call(self.subject, op, table.concat(arguments, ", "))
    )
    local result = call.address and run.spell(call.address, call.region) or "NULL"
    return call == self.unanswered and text or ("%s /* %s */"):format(text, result)
  end
end

---Takes some steps with no checks, on a heap of that size, of which it first warms some bytes. It
---gives the allocator's own time if all was served, and else whether a larger heap may help.
---@alias arena.scenario.Racer
---| fun(size: integer, patience: number, warmed?: integer): number?, true?

---@param open fun(conditions: arena.scenario.Conditions): arena.scenario.CSession
---@param conditions arena.scenario.Conditions
---@param steps arena.scenario.Step[]
---@return arena.scenario.Racer
function Session.racer(open, conditions, steps)
  local pieces = {}
  for _, step in ipairs(steps) do
    if step.size or step.op == "free" then
      local head = ORDERS[step.op] | step.block - LEAST_NAME << 32
      pieces[#pieces + 1] = pack("jjj", head, 0, step.size --[[@as integer?]] or 0)
    end
  end
  local orders = table.concat(pieces) .. pack("jjj", ORDERS.weigh, 0, 0)
  return function(size, patience, warmed)
    local changes = { size = size, warmed = math.min(size, warmed or 0) }
    local session = open(with(conditions, changes))
    local what, _, nanoseconds, refusals = GONE, 0, 0, 0
    if not session:start() then
      session.unsent = session.unsent .. orders
      what, _, nanoseconds, refusals = session:receive(patience)
    end
    session:close(what == ANSWER)
    if what == ANSWER and refusals == 0 then
      return nanoseconds / 1e9
    end
    return nil, what == ANSWER or session.has_not_started or nil
  end
end

function Session:loop(lines)
  local rounds = self.conditions.rounds
  local loop = {
    "size_t halfway = 0; /* the bytes that the allocator has taken by then */",
    ("for (int round = 0; round < %d; round++) {"):format(rounds),
    ("    if (round == %d) halfway = model_taken();"):format(rounds // 2),
  }
  for _, line in ipairs(lines) do
    table.insert(loop, "    " .. line:gsub(" /%*.*", ""))
  end
  table.insert(loop, "}")
  return loop
end

return Session
