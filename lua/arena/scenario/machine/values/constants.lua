-- The numbers and strings that are written in the code under test, which are where its cases part.
--
-- They stand in a ring, in the order of their hashes, and a throw of the dice points at a place on
-- it. So one constant more or less changes few of a seed's values.
local sources_of = require("arena.scenario.machine.values.sources")
local system = require("arena.host").system

-- Longer ones are messages.
local LONGEST_STRING = 40

-- A throw takes one of the next so many, which evens out the gaps between hashes.
local SPREAD = 8

local IS_FOLDED = { ["^"] = true, ["<<"] = true, ["*"] = true }

-- To add the options that a report advises must not change the run.
local IS_AN_OPTION = { seed = true, runs = true }

---@alias arena.scenario.Ring {hashes: integer[], values: table<integer, any>} Values are by hash.

---@class arena.scenario.Constants
---@field private near table<string, arena.scenario.Ring> By type.
---@field private far table<string, arena.scenario.Ring>
local Constants = {}
Constants.__index = Constants

---@param ring arena.scenario.Ring
---@param value number|string
local function add(ring, value)
  local text, hash = ("%q"):format(value), 0
  for i = 1, #text do
    hash = hash * 257 + text:byte(i)
  end
  hash = system.splitmix(hash)()
  if not ring.values[hash] then
    ring.values[hash], ring.hashes[#ring.hashes + 1] = value, hash
  end
end

---@param tokens arena.scenario.Passage
---@param at integer Of a number.
---@return number? value Of the product or power that starts there, such as `1 << 20`.
local function folded(tokens, at)
  local texts = { tokens[at].text }
  while tokens[at + 2] and IS_FOLDED[tokens[at + 1].text] and tokens[at + 2].kind == "number" do
    texts[#texts + 1], at = tokens[at + 1].text .. tokens[at + 2].text, at + 2
  end
  local chunk = texts[2] and load("return " .. table.concat(texts), "=constant", "t", {})
  local has_worked, value = pcall(chunk or error)
  return has_worked and value or nil
end

---The smallest whole numbers are in all code, and are drawn anyway.
---@param ring arena.scenario.Ring
---@param number? number
local function add_number(ring, number)
  local whole = math.tointeger(number)
  if number and number == number and not (whole and math.ult(whole, 5)) then
    add(ring, whole or number)
  end
end

---@param passages arena.scenario.Passage[]
---@return table<string, arena.scenario.Ring>
local function rings_of(passages)
  local numbers, strings = { hashes = {}, values = {} }, { hashes = {}, values = {} }
  for _, tokens in ipairs(passages) do
    for at, token in ipairs(tokens) do
      local value = token.value
      local is_an_option = value and at > 2 and IS_AN_OPTION[tokens[at - 2].text]
      if type(value) == "number" and not is_an_option then
        add_number(numbers, value)
        add_number(numbers, folded(tokens, at))
      elseif type(value) == "string" and not is_an_option and #value <= LONGEST_STRING then
        add(strings, value)
      end
    end
  end
  table.sort(numbers.hashes)
  table.sort(strings.hashes)
  return { number = numbers, string = strings }
end

---@param roots function[] The test's own.
---@return arena.scenario.Constants
function Constants.gather(roots)
  local near, far = sources_of(roots)
  return setmetatable({ near = rings_of(near), far = rings_of(far) }, Constants)
end

---@param kind "number"|"string"
---@param dice arena.scenario.Dice
---@return any constant Nothing if there is none.
function Constants:pick(kind, dice)
  local place = dice()
  local ring = place & 3 == 0 and self.far[kind] or self.near[kind]
  if not ring.hashes[1] then
    ring = self.near[kind].hashes[1] and self.near[kind] or self.far[kind]
  end
  local hashes = ring.hashes
  if not hashes[1] then
    return nil
  end
  local low, high = 1, #hashes + 1
  while low < high do
    local middle = (low + high) // 2
    if hashes[middle] < place then
      low = middle + 1
    else
      high = middle
    end
  end
  local spread = #hashes < SPREAD and #hashes or SPREAD
  return ring.values[hashes[(low + (place >> 2) % spread) % #hashes + 1]]
end

return Constants
