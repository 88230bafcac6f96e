-- What a rule draws its values from. It asks the source for each choice, and tells the trace what
-- the rule was given.
local arguments = require("arena.scenario.machine.arguments")
local keys_of = require("arena.host").tables.keys
local literal = require("arena.host").literal
local story = require("arena.scenario.machine.story")

local refuse = arguments.refuse

---@alias arena.scenario.Maker fun(draw: arena.scenario.Draw): any

---@class arena.scenario.Draw
---@field package source arena.scenario.Source
---@field package trace arena.scenario.Trace
---@field package depth integer How many lists and maps are being drawn, one inside another.
---@field package open integer Those, and the calls of `value`.
local Draw = {}
Draw.__index = Draw

---@param draw arena.scenario.Draw
---@return integer position Where the next value is shown.
local function next_position(draw)
  return #draw.trace.step.shown + 1
end

---For a report the parts of a value are shown until it is whole, since making it may fail.
---@generic T
---@param draw arena.scenario.Draw
---@param value T
---@param position? integer Of its first part.
---@return T
local function show(draw, value, position)
  local trace = draw.trace
  if (draw.open == 0 or trace.is_for_report) and not trace.step.is_overrun then
    trace:show(story.record(trace, value), position)
  end
  return value
end

---Gives a number or a string. Most draws do, so this is `show` with no call to spare.
---@param draw arena.scenario.Draw
---@param domain arena.scenario.Domain
---@return any
local function give(draw, domain)
  local value, trace = draw.source:choose(domain), draw.trace
  if trace.is_for_report then
    show(draw, value)
  elseif draw.open == 0 then
    trace:show(value)
  end
  return value
end

---@param draw any
---@param method string
local function check_colon(draw, method)
  if getmetatable(draw) ~= Draw then
    refuse(method, "call it with a colon")
  end
end

---@param low? integer Without bounds it gives any integer.
---@param high? integer Included.
---@return integer
function Draw:integer(low, high)
  check_colon(self, "integer")
  low, high = arguments.integer_bounds(low, high)
  local goal = low > 0 and low or high < 0 and high or 0
  return give(self, { type = "integer", low = low, high = high, goal = goal })
end

---@param low? number Without bounds it gives any float but NaN.
---@param high? number Included.
---@return number
function Draw:float(low, high)
  check_colon(self, "float")
  low, high = arguments.float_bounds(low, high)
  local goal = math.max(low, math.min(high, 0.0))
  return give(self, { type = "float", low = low, high = high, goal = goal })
end

local BOOLEAN = { type = "integer", low = 0, high = 1, goal = 0 }

---@return boolean
function Draw:boolean()
  check_colon(self, "boolean")
  local dice = self.source.dice
  return show(self, self.source:choose(BOOLEAN, dice and dice(0, 1)) == 1)
end

---@param min? integer
---@param max? integer
---@param alphabet? string Its characters, if it is UTF-8, or else its bytes. Default: all bytes.
---@return string
function Draw:string(min, max, alphabet)
  check_colon(self, "string")
  min, max = arguments.optional_lengths("string", min, max)
  if alphabet ~= nil and (type(alphabet) ~= "string" or alphabet == "") then
    refuse("string", "the alphabet must be a string that is not empty, not %s", literal(alphabet))
  end
  local domain = { type = "string", low = min, high = max, goal = "", alphabet = alphabet }
  return give(self, domain)
end

---@param min? integer In characters.
---@param max? integer
---@return string text It is valid UTF-8.
function Draw:text(min, max)
  check_colon(self, "text")
  min, max = arguments.optional_lengths("text", min, max)
  local domain = { type = "string", low = min, high = max, goal = "", is_text = true }
  return give(self, domain)
end

local IS_PLAIN = { string = true, number = true, boolean = true }

---@generic T
---@param list T[] The earlier an item, the simpler it counts.
---@return T
function Draw:pick(list)
  check_colon(self, "pick")
  if type(list) ~= "table" or #list == 0 then
    refuse("pick", "the list must be a table that is not empty, not %s", literal(list))
  end
  local position, trace = self.source:choose_position(list), self.trace
  local item = list[position]
  if item ~= nil and not IS_PLAIN[type(item)] then
    story.introduce(trace, item, position)
  elseif trace.is_for_report and item ~= nil and item == item then
    trace:add_picked(item)
  end
  return show(self, item)
end

---@generic K
---@param map table<K, any> Its keys are numbers, strings or booleans.
---@return K
function Draw:key(map)
  check_colon(self, "key")
  local keys = type(map) == "table" and keys_of(map) or {}
  if keys[1] == nil then
    refuse("key", "it takes a table that is not empty, not %s", literal(map))
  end
  for _, key in ipairs(keys) do
    if not IS_PLAIN[type(key)] then
      refuse("key", "a key that is a %s has no order that lasts: pick from a list", type(key))
    end
  end
  return self:pick(keys)
end

local GOES_ON = { type = "integer", low = 1, high = 1, goal = 1, is_structural = true }
local MAY_GO_ON = { type = "integer", low = 0, high = 1, goal = 0, is_structural = true }
local ENDS = { type = "integer", low = 0, high = 0, goal = 0, is_structural = true }

-- A map ends when so many keys in a row are in it already. One that is too small goes on longer.
local MOST_MISSES, MISSES_PER_KEY = 10, 30

---Before each item it draws whether there is one more, so that an item can be cut out of a case.
---@param draw arena.scenario.Draw
---@param min integer
---@param max integer
---@param add fun(number: integer): boolean Draws an item, and says whether it is a new one.
local function draw_items(draw, min, max, add)
  local source, step, starts = draw.source, draw.trace.step, {}
  local length, count, misses = source:plan_list(min, max, draw.depth), 0, 0
  draw.depth, draw.open = draw.depth + 1, draw.open + 1
  for attempt = 1, math.maxinteger do
    starts[attempt] = #step.values + 1
    local domain, wanted = count < min and GOES_ON or count < max and MAY_GO_ON or ENDS, nil
    if source.dice then
      wanted = count < length and (count < min or misses < MOST_MISSES) and 1 or 0
    end
    if source:choose(domain, wanted) == 0 then
      break
    elseif add(count + 1) then
      count, misses = count + 1, 0
    elseif count < min and misses > MISSES_PER_KEY * (min + 3) then
      source:end_step("dropped run", ("draw:map found no %d different keys"):format(min))
    else
      misses = misses + 1
    end
  end
  draw.depth, draw.open = draw.depth - 1, draw.open - 1
  draw.trace:add_list(starts, min)
end

---@generic T
---@param min integer
---@param max integer
---@param item fun(draw: arena.scenario.Draw): T
---@return T[]
function Draw:list(min, max, item)
  check_colon(self, "list")
  min, max = arguments.lengths("list", min, max)
  arguments.maker("list", "the item", item)
  local list, position = {}, next_position(self)
  draw_items(self, min, max, function(number)
    list[number] = item(self)
    return true
  end)
  return show(self, list, position)
end

---@param min integer Keys.
---@param max integer
---@param key arena.scenario.Maker
---@param value arena.scenario.Maker
---@return table
function Draw:map(min, max, key, value)
  check_colon(self, "map")
  min, max = arguments.lengths("map", min, max)
  arguments.maker("map", "the key", key)
  arguments.maker("map", "the value", value)
  local map, position = {}, next_position(self)
  draw_items(self, min, max, function()
    local new = key(self)
    if new == nil or new ~= new then
      refuse("map", "the key's function gave %s", new == nil and "nil" or "NaN")
    elseif map[new] ~= nil then
      return false
    end
    map[new] = value(self)
    if map[new] == nil then
      refuse("map", "the value's function gave nil")
    end
    return true
  end)
  return show(self, map, position)
end

---A generator may make its function anew at each call, so that is known by where it is written.
---@type table<function, string>
local makers = setmetatable({}, { __mode = "k" })

---@generic T
---@param make fun(draw: arena.scenario.Draw, ...: any): T
---@param ... any For `make`.
---@return T value The report shows this, in place of the draws that made it.
function Draw:value(make, ...)
  check_colon(self, "value")
  arguments.maker("value", "its argument", make)
  if not makers[make] then
    local about = debug.getinfo(make, "S")
    makers[make] = about.short_src .. ":" .. about.linedefined
  end
  local position, first = next_position(self), #self.trace.step.values + 1
  self.source:consider_a_copy(makers[make])
  self.open = self.open + 1
  local value = make(self, ...)
  self.open = self.open - 1
  self.trace:add_span(first, makers[make])
  return show(self, value, position)
end

---Adds a line to the report.
---@generic T
---@param name string
---@param value T
---@return T value
function Draw:note(name, value)
  check_colon(self, "note")
  if type(name) ~= "string" then
    refuse("note", "the name must be a string, not %s", literal(name))
  end
  self.trace:add_note(name, story.record(self.trace, value))
  return value
end

---Unless the condition holds, this ends the step, or the run, as if it had not been tried.
---@param condition any
function Draw:assume(condition)
  check_colon(self, "assume")
  if not condition then
    local about = debug.getinfo(2, "Sl")
    local reason = ("draw:assume at %s:%d was false"):format(about.short_src, about.currentline)
    self.source:end_step(self.trace.step.rule and "dropped step" or "dropped run", reason)
  end
end

local draws = {}

---@param source arena.scenario.Source
---@return arena.scenario.Draw
function draws.new(source)
  return setmetatable({ source = source, trace = source.trace, depth = 0, open = 0 }, Draw)
end

---For after a dropped step, which may have ended inside a list.
---@param draw arena.scenario.Draw
function draws.close_all(draw)
  draw.depth, draw.open = 0, 0
end

return draws
