-- What a rule draws its values from. Each is made up, or is taken from a case that is replayed, and
-- either way it is noted in the trace. So a replayed value is always within its bounds.
local domains = require("arena.scenario.machine.domains")
local literal = require("arena.host").literal

local INTEGER, FLOAT, STRING = domains.INTEGER, domains.FLOAT, domains.STRING

-- A changed case may run out of values, and then gets the simplest. A rule that draws until it
-- likes one would go on for ever.
local MOST_MISSING = 2000

---@class arena.scenario.Draw
---@field private trace arena.scenario.Trace
---@field private dice? arena.scenario.Dice Nothing in a replay.
---@field private given any[] The values for this step, in a replay.
---@field private taken integer
---@field private depth integer Of lists.
---@field private earlier table<arena.scenario.DomainType, any[]>
local Draw = { RAN_OUT = setmetatable({}, { __name = "the end of a shrunk case" }) }
Draw.__index = Draw

---@param trace arena.scenario.Trace
---@param dice? arena.scenario.Dice
---@return arena.scenario.Draw
function Draw.new(trace, dice)
  local earlier = { [INTEGER] = {}, [FLOAT] = {}, [STRING] = {} }
  return setmetatable({ trace = trace, dice = dice, earlier = earlier, depth = 0 }, Draw)
end

---@param draw arena.scenario.Draw
---@param given any[]
function Draw.replay(draw, given)
  draw.given, draw.taken, draw.depth = given, 0, 0
end

---@private
---@param domain arena.scenario.Domain
---@param wanted? any What to give if it is not replaying.
---@return any
function Draw:choose(domain, wanted)
  local value = wanted
  if not self.dice then
    self.taken = self.taken + 1
    if self.taken > #self.given + MOST_MISSING then
      error(Draw.RAN_OUT)
    end
    value = domain.type.fit(domain, self.given[self.taken])
  elseif not wanted then
    local earlier, dice = self.earlier[domain.type], self.dice --[[@as function]]
    local count = #earlier
    value = domain.type.invent(domain, dice, count > 0 and earlier[dice(1, count)] or nil)
    earlier[count + 1] = value
  end
  self.trace:add_value(value, domain)
  return value
end

---@private
---@generic T
---@param value T
---@return T
function Draw:show(value)
  if self.depth == 0 then
    -- The rule may change a table. Only a replay takes the time to write it down before that.
    self.trace:show(
      not self.dice and type(value) == "table" and { literal(value) } or { nil, value }
    )
  end
  return value
end

---@param method string
---@param problem string
---@param ... any
local function refuse(method, problem, ...)
  error(("bad argument to draw:%s: %s"):format(method, problem:format(...)), 0)
end

---@param draw any
---@param method string
local function check_colon(draw, method)
  if getmetatable(draw) ~= Draw then
    refuse(method, "call it with a colon")
  end
end

---@param method string
---@param low any
---@param high any
---@param names string[]
---@return integer low, integer high
local function whole_bounds(method, low, high, names)
  local least, most =
    math.type(low) and math.tointeger(low), math.type(high) and math.tointeger(high)
  if not (least and most) then
    refuse(
      method,
      "%s must be an integer, not %s",
      names[least and 2 or 1],
      literal((select(least and 2 or 1, low, high)))
    )
  elseif least > most then
    refuse(method, "%s is %d, which is above %s, %d", names[1], least, names[2], most)
  elseif least < 0 and names[1] == "min" then
    refuse(method, "min must be 0 or more, not %d", least)
  end
  ---@cast least integer
  ---@cast most integer
  return least, most
end

local BOUNDS, LENGTHS = { "low", "high" }, { "min", "max" }

---@param low integer
---@param high integer Included.
---@return integer
function Draw:integer(low, high)
  check_colon(self, "integer")
  low, high = whole_bounds("integer", low, high, BOUNDS)
  local goal = math.max(low, math.min(high, 0))
  return self:show(self:choose({ type = INTEGER, low = low, high = high, goal = goal }))
end

---@param low number
---@param high number Included.
---@return number
function Draw:float(low, high)
  check_colon(self, "float")
  if not (math.type(low) and math.type(high) and low <= high) then
    refuse(
      "float",
      "low and high must be numbers in that order, not %s and %s",
      literal(low),
      literal(high)
    )
  end
  local goal = math.max(low, math.min(high, 0)) + 0.0
  return self:show(self:choose({ type = FLOAT, low = low + 0.0, high = high + 0.0, goal = goal }))
end

local BOOLEAN = { type = INTEGER, low = 0, high = 1, goal = 0 }

---@return boolean
function Draw:boolean()
  check_colon(self, "boolean")
  return self:show(self:choose(BOOLEAN, self.dice and self.dice(0, 1)) == 1)
end

---@generic T
---@param list T[] The earlier an item, the simpler it counts.
---@return T
function Draw:pick(list)
  check_colon(self, "pick")
  if type(list) ~= "table" or #list == 0 then
    refuse("pick", "the list must be a table that is not empty, not %s", literal(list))
  end
  local dice, position = self.dice, nil
  if dice then
    position = dice(1, 8) == 1 and select(dice(1, 2), 1, #list) or dice(1, #list)
  end
  return self:show(list[self:choose({ type = INTEGER, low = 1, high = #list, goal = 1 }, position)])
end

---@return string bytes All of them, the most readable first.
local function all_bytes()
  local bytes = {}
  for _, range in ipairs({ { 97, 122 }, { 65, 90 }, { 48, 57 }, { 32, 126 }, { 0, 255 } }) do
    for byte = range[1], range[2] do
      bytes[#bytes + 1] = string.char(byte)
    end
  end
  return table.concat(bytes)
end

local ALL_BYTES = all_bytes()

---@param min integer
---@param max integer
---@param alphabet? string Its characters, if it is UTF-8, or else its bytes. Default: all bytes.
---@return string
function Draw:string(min, max, alphabet)
  check_colon(self, "string")
  min, max = whole_bounds("string", min, max, LENGTHS)
  if alphabet ~= nil and (type(alphabet) ~= "string" or alphabet == "") then
    refuse("string", "the alphabet must be a string that is not empty, not %s", literal(alphabet))
  end
  local letters = domains.alphabet(alphabet or ALL_BYTES)
  return self:show(self:choose({ type = STRING, low = min, high = max, alphabet = letters }))
end

local GOES_ON = { type = INTEGER, low = 1, high = 1, goal = 1, is_structural = true }
local MAY_GO_ON = { type = INTEGER, low = 0, high = 1, goal = 0, is_structural = true }
local ENDS = { type = INTEGER, low = 0, high = 0, goal = 0, is_structural = true }

---Before each item it draws whether the list goes on, so that an item can be cut out of a case.
---@generic T
---@param min integer
---@param max integer
---@param item fun(draw: arena.scenario.Draw): T
---@return T[]
function Draw:list(min, max, item)
  check_colon(self, "list")
  min, max = whole_bounds("list", min, max, LENGTHS)
  if type(item) ~= "function" then
    refuse("list", "the item must be a function of draw, not %s", literal(item))
  end
  local list, starts = {}, {}
  local most = self.depth == 0 and max or math.min(max, min + (64 >> self.depth))
  local length = self.dice and domains.length(self.dice, min, most)
  self.depth = self.depth + 1
  for count = 0, max do
    starts[count + 1] = self.trace:count_values() + 1
    local domain = count < min and GOES_ON or count < max and MAY_GO_ON or ENDS
    if self:choose(domain, length and (count < length and 1 or 0)) == 0 then
      break
    end
    list[count + 1] = item(self)
  end
  self.depth = self.depth - 1
  self.trace:add_list(starts, min)
  return self:show(list)
end

return Draw
