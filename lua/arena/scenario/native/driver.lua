-- Our end of the talk with src/subject/driver.c, which makes the calls in a process of its own.
local laws = require("arena.scenario.subject").laws
local program = require("arena.host").program
local system = require("arena.host").system

local ORDER, REPLY, REPLY_SIZE = "=I2I2I2I2i8i8", "=i8i8i8", 24
local ANSWER, TROUBLE, FRAME = 0, 1, 3
local NO_MEMORY = 125 -- its exit status
local MOST_QUEUED = 1024
local STARTING_SECONDS, DYING_SECONDS = 30, 1

local ORDERS = {
  open = 0, open_lab = 1, init = 2, init_lab = 3, alloc = 4, free = 5, realloc = 6, calloc = 7,
  aligned_alloc = 8, check = 9, paint = 10, compare = 11, touch = 12, report = 13,
}

local MEANINGS = {
  SIGSEGV = ", for touching memory that it may not",
  SIGABRT = ", as a failed assert is",
  SIGFPE = ", as a division by zero is",
}

---@class arena.scenario.Driver
---@field word integer The size of a pointer.
---@field timeout number
---@field is_hasty? boolean
---@field private partner arena.host.Partner
---@field private queued string Orders that need no reply, and go with the next that does.
local Driver = { INACCESSIBLE = 256 }
Driver.__index = Driver

---@param name string
---@param a? integer
---@param b? integer
---@param first? integer
---@param ramp? integer
---@return string
function Driver.order(name, a, b, first, ramp)
  return ORDER:pack(ORDERS[name], 0, first or 0, ramp or 0, a or 0, b or 0)
end

---@param path string
---@param timeout number
---@return arena.scenario.Driver
function Driver.start(path, timeout)
  local partner, cause = system.start_partner({ path }, program.environment())
  local hello = partner and partner:exchange("", REPLY_SIZE, STARTING_SECONDS)
  if not hello then
    local ending = partner and partner:close()
    cause = cause or "it ended before main, by " .. (ending.signal or "status " .. ending.status)
    error("cannot run the allocator: " .. cause, 0)
  end
  local word = select(2, REPLY:unpack(hello))
  return setmetatable({ partner = partner, word = word, timeout = timeout, queued = "" }, Driver)
end

function Driver:close()
  self.partner:close()
end

---@private
---@return integer[] frames
function Driver:last_words()
  local frames = {}
  repeat
    local reply = self.partner:exchange("", REPLY_SIZE, DYING_SECONDS)
    local what, address = REPLY:unpack(reply or REPLY:pack(ANSWER, 0, 0))
    frames[#frames + 1] = what == FRAME and address or nil
  until not reply
  return frames
end

---@private
---@param why? "hang"|"ended"
---@param address? integer That it faulted at.
function Driver:raise_death(why, address)
  if why == "hang" then
    self.partner:alarm()
  end
  local breach = { law = "crash", sentence = "every call returns", frames = self:last_words() }
  local ending = self.partner:close()
  if why == "hang" then
    breach.law, breach.sentence, breach.timed_out = "hang", "every call returns in time", true
    breach.detail = ("the last call was still running after %g s"):format(self.timeout)
  elseif ending.status == NO_MEMORY and not breach.frames[1] then
    error("there is no memory for a heap of that size", 0)
  elseif ending.signal == "SIGSEGV" and math.ult(address or -1, 4096) then
    breach.detail = "the last call was killed by SIGSEGV, for following a null pointer"
  else
    breach.detail = ending.status and "the last call called exit, with status " .. ending.status
      or "the last call was killed by " .. ending.signal .. (MEANINGS[ending.signal] or "")
  end
  laws.raise(breach)
end

---@param orders string
function Driver:queue(orders)
  self.queued = self.queued .. orders
end

---Raises a breach if the order is not answered.
---@param name string
---@param a? integer
---@param b? integer
---@return integer value, integer detail
function Driver:ask(name, a, b)
  local orders = self.queued .. ORDER:pack(ORDERS[name], 0, 0, 0, a or 0, b or 0)
  self.queued = ""
  local reply, why = self.partner:exchange(orders, REPLY_SIZE, self.timeout)
  if not reply then
    self:raise_death(why)
  end
  local what, value, detail = REPLY:unpack(reply)
  if what == TROUBLE then
    laws.raise({ law = "contents", sentence = "contents survive, and the heap stays sound",
      detail = "a block changed, or subject_check failed, during one of the last calls" })
  elseif what ~= ANSWER then
    self:raise_death(nil, detail)
  end
  return value, detail
end

---Asks what should give 0. In haste that answer is taken for granted, and any other ends the run at
---a later order, so that it takes a careful run to learn which call was at fault.
---@param name string
---@param a? integer
---@return integer value, integer? detail
function Driver:confirm(name, a)
  if not self.is_hasty then
    return self:ask(name, a)
  end
  self.queued = self.queued .. ORDER:pack(ORDERS[name], 1, 0, 0, a or 0, 0)
  if #self.queued > MOST_QUEUED then
    self:ask("report")
  end
  return 0
end

return Driver
