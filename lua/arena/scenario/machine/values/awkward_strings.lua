-- The strings that break code. Each is made of a few pieces, so that a piece meets itself and the
-- others in every order: two backslashes before a quote, or a line end inside brackets.
local alphabet_of = require("arena.scenario.machine.values.alphabets")
local lengths = require("arena.scenario.machine.values.lengths")

---@param text string
---@return string[]
local function words(text)
  local list = {}
  for word in text:gmatch("[^ \n]+") do
    list[#list + 1] = word
  end
  return list
end

local DELIMITERS = words("\r \0 \t \" ' \\ \\ [ ] ] %")
table.move({ "\n", "\n", " " }, 1, 3, #DELIMITERS + 1, DELIMITERS)
local SIGNS = words("( ) { } < > ^ $ . . * + - - ? = , ; : / / # & | _ @ ` ~ ! \v \f \27 \127")
local SEQUENCES = words([==[ [[ ]] [=[ ]=] -- \\ \" \n \u0041 \0 %% %1 %s %20 .. ../ // /* */
  <!-- &amp; ${a} '' "" () {} [] ]==])
local KEYWORDS = words([[and break do else elseif end false for function goto if in local nil not
  or repeat return then true until while null nan inf n __index]])
local NUMERALS = words("0 1 -1 00 007 10 255 1.5 .5 1. 1e3 1e400 0x1F -0 +1 9223372036854775808")
local UTF8 = words("\u{80} \u{A0} \u{E9} \u{DF} \u{130} \u{301} \u{7FF} \u{800} \u{20AC} "
  .. "\u{2028} \u{4E2D} \u{D7FF} \u{E000} \u{FEFF} \u{FFFF} \u{10000} \u{1F600} \u{10FFFF}")
local BROKEN_UTF8 = words("\x80 \xC3 \xE2\x82 \xF0\x9F\x98 \xC0\x80 \xED\xA0\x80 \xFF")
local PLAIN = words("a a a b A z 0 1")
table.move({ "\r\n", "\r\n", "\r\n", "\n\n", "  " }, 1, 5, #SEQUENCES + 1, SEQUENCES)

---@alias arena.scenario.PieceMaker
---| fun(provoker: arena.scenario.Provoker, earlier?: string): string?

---@param list string[]
---@return arena.scenario.PieceMaker
local function from(list)
  return function(provoker)
    return list[provoker.dice(1, #list)]
  end
end

---@param dice arena.scenario.Dice
---@param text? string
---@param most integer Bytes.
---@return string? part
local function part_of(dice, text, most)
  local first = text and dice(1, #text)
  return text and first and text:sub(first, first + dice(1, most) - 1)
end

---@type arena.scenario.PieceMaker
local function constant(provoker)
  return provoker.constants:pick("string", provoker.dice)
end

---A pattern has the bytes that matter among others.
---@type arena.scenario.PieceMaker
local function part_of_a_constant(provoker)
  return part_of(provoker.dice, constant(provoker), 2)
end

---Code compares bytes and code points with numbers.
---@type arena.scenario.PieceMaker
local function numbered(provoker)
  local dice = provoker.dice
  local code = math.tointeger(provoker.constants:pick("number", dice))
  if not code or dice(1, 4) == 1 then
    return code and tostring(code)
  end
  code = code + dice(-1, 1)
  if code >= 0 and code <= 0x10FFFF then
    return code <= 0xFF and dice(1, 4) > 1 and string.char(code) or utf8.char(code)
  end
end

---What is looked for should often be there.
---@type arena.scenario.PieceMaker
local function part_of_an_earlier(provoker, earlier)
  return part_of(provoker.dice, earlier, 4)
end

---Each as often as it is to be used.
---@type arena.scenario.PieceMaker[]
local MAKERS = {}
for _, row in ipairs({
  { 5, from(DELIMITERS) },
  { 2, from(SIGNS) },
  { 2, from(SEQUENCES) },
  { 1, from(KEYWORDS) },
  { 1, from(NUMERALS) },
  { 2, from(UTF8) },
  { 1, from(BROKEN_UTF8) },
  { 3, from(PLAIN) },
  { 4, constant },
  { 2, part_of_a_constant },
  { 1, numbered },
  { 2, part_of_an_earlier },
}) do
  for _ = 1, row[1] do
    table.insert(MAKERS, row[2])
  end
end

-- These matter most where they are the whole string, as a key or a name.
local WHOLE = { from(KEYWORDS), from(KEYWORDS), from(NUMERALS), from(UTF8), constant, constant }
local ONLY_DELIMITERS = { from(DELIMITERS) }
local ONLY_CONSTANTS = { constant, constant, constant, part_of_a_constant }

local MOST_PIECES, MOST_JOINED = 4, 32

---@param alphabet arena.scenario.Alphabet
---@param provoker arena.scenario.Provoker
---@param earlier? string
---@return string[] pieces None is empty, and all are in the alphabet.
local function some_pieces(alphabet, provoker, earlier)
  local dice, pieces = provoker.dice, {}
  local makers, count = MAKERS, dice(1, MOST_PIECES)
  local way = dice(1, 8)
  if way == 1 then
    makers, count = WHOLE, 1
  elseif way == 2 then
    makers = ONLY_CONSTANTS
  elseif way <= 4 then
    makers, count = ONLY_DELIMITERS, dice(2, MOST_PIECES)
  end
  for i = 1, count do
    local piece = makers[dice(1, #makers)](provoker, earlier)
    if not piece or piece == "" or not alphabet.count(piece) then
      piece = alphabet.letters[dice(1, math.min(alphabet.size, 256))]
    end
    pieces[i] = piece
  end
  return pieces
end

---@param dice arena.scenario.Dice
---@param pieces string[]
---@param count integer
---@return string
local function joined(dice, pieces, count)
  local parts = {}
  for i = 1, count do
    parts[i] = pieces[dice(1, #pieces)]
  end
  return table.concat(parts)
end

---@param domain arena.scenario.Domain
---@param provoker arena.scenario.Provoker
---@param earlier? string
---@return string
return function(domain, provoker, earlier)
  local alphabet, dice = alphabet_of(domain), provoker.dice
  local pieces = some_pieces(alphabet, provoker, earlier)
  local text = table.concat(pieces)
  if dice(1, 4) > (pieces[2] and 1 or 3) then
    text = joined(dice, pieces, dice(2, 6 * dice(1, 2)))
  end
  -- Code treats the ends of a string apart: it trims them, or puts its own delimiters there.
  local way, delimiter = dice(1, 8), DELIMITERS[dice(1, #DELIMITERS)]
  if pieces[2] and way <= 3 and alphabet.count(delimiter) then
    text = way == 1 and delimiter .. text or text .. delimiter
  end
  local count = assert(alphabet.count(text))
  local length = dice(1, 4) == 1 and lengths.awkward(provoker, domain.low, domain.high, "string")
  length = length or math.max(domain.low, math.min(count, domain.high))
  if length > count then
    text = text .. joined(dice, pieces, math.min(length - count, MOST_JOINED))
    text = text:rep(length // alphabet.count(text) + 1)
  end
  return alphabet:first(text, length)
end
