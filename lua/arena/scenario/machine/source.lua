-- Where a run's values come from: dice, or a case that is replayed. Each is noted in the trace, and
-- a replayed one is first made to fit, so it is always within its bounds.
--
-- A step that has used up its case, or its budget, gets the simplest values. That ends a generator
-- that calls itself. One that draws until it likes a value needs more, so after a while some values
-- are random again, from dice that are the same each time. A step that outlasts those is a hang.
local failure = require("arena.scenario.engine").failure
local system = require("arena.host").system
local values = require("arena.scenario.machine.values")

local AWKWARD, TYPES, lengths = values.AWKWARD, values.TYPES, values.lengths

local BUDGET, SIMPLEST_DRAWS = 1 << 18, 2000
local MOST_DRAWS, MOST_DRAWS_IN_A_HURRY = 1 << 21, 20000

-- So many draws pass between two looks at the depth of the stack.
local DRAWS_PER_LOOK = 256

-- In calls. A step that is this deep has spent its budget: the first figure is for a run that is
-- not rich, until that has happened once. A step that goes on down with the simplest values
-- would overflow the stack.
local VERY_DEEP, DEEP, BOTTOMLESS = 1000, 120, 3000

-- A list of this length adds so many draws for each item to the budget.
local LONG_LIST, DRAWS_PER_ITEM = 1024, 8

-- How far back a value is sought that may have begun a record like the one that is being drawn.
local LONGEST_RECORD = 16

local NOTHING = {}

---Why a step was ended from inside a draw. The rule may catch that error, so the source keeps it.
---@class arena.scenario.Ending
---@field kind "hang"|"dropped run"|"dropped step"
---@field reason string

local Ending = {}

---@return string
function Ending:__tostring()
  return self.reason
end

---@class arena.scenario.Source
---@field trace arena.scenario.Trace
---@field dice? arena.scenario.Dice Nothing in a replay, or once the step's budget is spent.
---@field ending arena.scenario.Ending|false
---@field has_cut_a_loop? boolean A step spent its budget without calling itself.
---@field has_lost_a_pick? boolean A kept item is no longer in its list.
---@field private provoker arena.scenario.Provoker|false Only in a rich run.
---@field private boldness integer How many of 8 numbers, or of 6 strings, are to be awkward.
---@field private echo {at: integer, last: integer}|false The values that this step is copying.
---@field private run_dice? arena.scenario.Dice
---@field private late_dice arena.scenario.Dice
---@field private given arena.scenario.MachineStep
---@field private taken integer Draws, in this step.
---@field private last_given integer
---@field private next_look number
---@field private extra integer Draws that long lists have added to the budget.
---@field private most_draws integer
---@field private floor integer Calls on the stack when the test began.
---@field private most_calls integer
---@field private earlier table<string, any[]> The values so far, by type.
local Source = { BUDGET = BUDGET }
Source.__index = Source

---@param trace arena.scenario.Trace
---@param how arena.scenario.MachineRun
---@param floor integer
---@return arena.scenario.Source
function Source.new(trace, how, floor)
  local dice = how.seed and system.splitmix(how.seed)
  local source = setmetatable({
    trace = trace,
    dice = dice,
    run_dice = dice,
    taken = 0,
    extra = 0,
    next_look = DRAWS_PER_LOOK,
    -- A field that is absent would be sought in the metatable too, at each draw.
    provoker = false,
    echo = false,
    ending = false,
    most_draws = how.is_hurried and MOST_DRAWS_IN_A_HURRY or MOST_DRAWS,
    floor = floor,
    most_calls = VERY_DEEP,
    earlier = { integer = {}, float = {}, string = {} },
  }, Source)
  if dice and how.constants then
    source.provoker = { dice = dice, constants = how.constants, may_be_long = true }
    source.boldness, source.most_calls = dice(2, 6), DEEP
  end
  return source
end

---@param given? arena.scenario.MachineStep To replay.
function Source:start_step(given)
  if given then
    self.given, self.last_given, self.next_look = given, #given.values, math.huge
    self.taken, self.extra = 0, 0
  elseif self.taken > 0 then
    self.dice, self.taken, self.extra, self.next_look = self.run_dice, 0, 0, DRAWS_PER_LOOK
    if self.provoker then
      self.provoker.may_be_long, self.echo = true, false
    end
  end
end

---Raises.
---@param kind "hang"|"dropped run"|"dropped step"
---@param reason string
function Source:end_step(kind, reason)
  self.ending = self.ending or setmetatable({ kind = kind, reason = reason }, Ending)
  if kind == "hang" then
    error(self.ending)
  end
  failure.raise(self.ending, kind) -- it needs no traceback, which takes longer than the step
end

---@param min integer
---@param max integer
---@param depth integer How many lists it lies in. Those inside others are short.
---@return integer? length Nothing unless values are being invented.
function Source:plan_list(min, max, depth)
  local dice, provoker, length = self.dice, self.provoker, nil
  local room = depth > 0 and 64 >> depth or nil
  if dice and provoker and dice(1, 32) <= self.boldness then
    length = lengths.awkward(provoker, min, max, "list", room)
  end
  if dice and not length then
    length = lengths.ordinary(dice, min, room and math.min(max, min + room) or max)
  end
  if (length or min) >= LONG_LIST and self.extra == 0 then
    self.extra = (length or min) * DRAWS_PER_ITEM
  end
  return length
end

---@private
---@param calls integer
---@return boolean
function Source:is_deeper_than(calls)
  return debug.getinfo(self.floor + calls, "") ~= nil
end

---@private
function Source:look_at_budget()
  self.next_look = self.next_look + DRAWS_PER_LOOK
  if self.taken > BUDGET + self.extra or self:is_deeper_than(self.most_calls) then
    if self:is_deeper_than(DEEP) then
      self.most_calls = DEEP
    elseif self.extra == 0 then
      self.has_cut_a_loop = true
    end
    self.dice, self.next_look = nil, math.huge
    self.given, self.last_given = { values = NOTHING }, self.taken - 1
  end
end

---@private
---@param domain arena.scenario.Domain
---@return any
function Source:late_value(domain)
  local count = self.taken - self.last_given - SIMPLEST_DRAWS
  if count == 1 then
    self.trace:overrun(self.last_given)
    self.late_dice = system.splitmix(0)
  elseif count > self.most_draws + self.extra then
    self:end_step("hang", "a hang: the last step went on drawing values")
  elseif count % DRAWS_PER_LOOK == 0 and self:is_deeper_than(BOTTOMLESS) then
    self:end_step("dropped run", "a generator calls itself even with the simplest values")
  end
  local kind = TYPES[domain.type]
  return self.late_dice(1, 8) == 1 and kind.invent(domain, self.late_dice) or kind.fit(domain, nil)
end

---Two records that are drawn apart are never equal, nor nearly so. So now and then one is a copy.
---@param maker string Of the value that is about to be made.
function Source:consider_a_copy(maker)
  local dice, spans = self.dice, self.trace.step.spans
  if dice and self.provoker and spans and not self.echo and dice(1, 4) == 1 then
    local span = spans[dice(0, 1) == 0 and #spans or dice(1, #spans)]
    self.echo = span.maker == maker and { at = span.first, last = span.last }
  end
end

---The same for a record that is drawn field by field, which is known by the bounds of its first.
---@private
---@param domain arena.scenario.Domain
function Source:seek_a_record(domain)
  local domains = self.trace.step.domains
  for at = #domains - 1, math.max(1, #domains - LONGEST_RECORD), -1 do
    local other = domains[at]
    if other.type == domain.type and other.low == domain.low and other.high == domain.high then
      self.echo = { at = at, last = #domains }
      return
    end
  end
end

---@private
---@param domain arena.scenario.Domain
---@param dice arena.scenario.Dice
---@return any value Nothing where the copy is to differ, or has ended.
function Source:copy(domain, dice)
  local step, echo = self.trace.step, self.echo --[[@as table]]
  local at = echo.at
  if at > echo.last or step.domains[at].type ~= domain.type then
    self.echo = false
    return nil
  end
  echo.at = at + 1
  if domain.is_structural or dice(1, 6) > 1 then
    return TYPES[domain.type].fit(domain, step.values[at])
  end
end

---@private
---@param domain arena.scenario.Domain
---@param dice arena.scenario.Dice
---@return any
function Source:invent(domain, dice)
  local kind = domain.type
  local earlier = self.earlier[kind]
  local count, provoker = #earlier, self.provoker
  local one, value = count > 0 and earlier[dice(1, count)] or nil, nil
  if provoker and dice(1, kind == "string" and 6 or 8) <= self.boldness then
    value = AWKWARD[kind](domain, provoker, one)
  end
  value = value or TYPES[kind].invent(domain, dice, one)
  earlier[count + 1] = value
  return value
end

---@param domain arena.scenario.Domain
---@param wanted? any What to give, in place of an invented value or one from the case.
---@return any
function Source:choose(domain, wanted)
  local taken, value = self.taken + 1, wanted
  self.taken = taken
  if taken > self.next_look then
    self:look_at_budget()
    value = self.dice and wanted
  end
  local dice = self.dice
  if dice then
    if not value and taken > 2 and self.provoker and not self.echo and dice(1, 16) == 1 then
      self:seek_a_record(domain)
    end
    value = self.echo and self:copy(domain, dice) or value or self:invent(domain, dice)
  elseif taken <= self.last_given + SIMPLEST_DRAWS then
    value = value or TYPES[domain.type].fit(domain, self.given.values[taken])
  else
    return self:late_value(domain)
  end
  self.trace:add_value(value, domain)
  return value
end

---A kept case has the item that a pick gave, since the list may have changed.
---@private
---@param list any[]
---@return integer? position
function Source:find_kept_item(list)
  local picked, place = self.given.picked, self.taken + 1
  local item = picked and picked[place]
  if item == nil or list[self.given.values[place]] == item then
    return nil
  end
  for position = 1, #list do
    if list[position] == item then
      return position
    end
  end
  self.has_lost_a_pick = true
end

---@param list any[] It is not empty.
---@return integer position
function Source:choose_position(list)
  local dice, count = self.dice, #list
  local position
  if dice then
    position = dice(1, 8) == 1 and select(dice(1, 2), 1, count) or dice(1, count)
  else
    position = self:find_kept_item(list)
  end
  return self:choose({ type = "integer", low = 1, high = count, goal = 1 }, position)
end

return Source
