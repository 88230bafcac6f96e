-- The letters of a string's domain, in order from the simplest.

---@class arena.scenario.Alphabet
---@field size integer
---@field letters table<integer, string> By rank.
---@field ranks table<string, integer>
---@field pattern string That matches one letter.
---@field count fun(text: string): integer? Its letters. Nothing if it has one from elsewhere.
local Alphabet = {}
Alphabet.__index = Alphabet

---@param text string
---@return string[] letters
function Alphabet:split(text)
  local letters = {}
  for letter in text:gmatch(self.pattern) do
    letters[#letters + 1] = letter
  end
  return letters
end

---@param text string It is in the alphabet, and has at least so many letters.
---@param count integer
---@return string
function Alphabet:first(text, count)
  return text:sub(1, self.pattern == "." and count or utf8.offset(text, count + 1) - 1)
end

---@param text string Its letters, perhaps with repeats.
---@param pattern string
---@return arena.scenario.Alphabet
local function listed(text, pattern)
  local letters, ranks = {}, {}
  for letter in text:gmatch(pattern) do
    if not ranks[letter] then
      table.insert(letters, letter)
      ranks[letter] = #letters
    end
  end
  local function count(other)
    local length, bytes = 0, 0
    for letter in other:gmatch(pattern) do
      if not ranks[letter] then
        return nil
      end
      length, bytes = length + 1, bytes + #letter
    end
    return bytes == #other and length or nil
  end
  local fields = { size = #letters, letters = letters, ranks = ranks, pattern = pattern }
  fields.count = count
  return setmetatable(fields, Alphabet)
end

---@return arena.scenario.Alphabet bytes All of them, the most readable first.
local function all_bytes()
  local bytes = {}
  for _, range in ipairs({ { 97, 122 }, { 65, 90 }, { 48, 57 }, { 32, 126 }, { 0, 255 } }) do
    for byte = range[1], range[2] do
      bytes[#bytes + 1] = string.char(byte)
    end
  end
  local alphabet = listed(table.concat(bytes), ".")
  alphabet.count = string.len
  return alphabet
end

local BYTES = all_bytes()

local ASCII, FIRST_SURROGATE, SURROGATES, CODE_POINTS = 0x80, 0xD800, 0x800, 0x110000

---@return arena.scenario.Alphabet characters Unicode: ASCII as among the bytes, then the rest.
local function all_characters()
  local alphabet = listed(table.concat(BYTES.letters, "", 1, ASCII), utf8.charpattern)
  alphabet.size, alphabet.count = CODE_POINTS - SURROGATES, utf8.len
  setmetatable(alphabet.letters, {
    __index = function(_, rank)
      return utf8.char(rank <= FIRST_SURROGATE and rank - 1 or rank - 1 + SURROGATES)
    end,
  })
  setmetatable(alphabet.ranks, {
    __index = function(_, letter)
      local code = utf8.len(letter) == 1 and utf8.codepoint(letter)
      return code and (code < FIRST_SURROGATE and code + 1 or code + 1 - SURROGATES)
    end,
  })
  return alphabet
end

local CHARACTERS = all_characters()

---@type table<string, arena.scenario.Alphabet>
local known = setmetatable({}, { __mode = "v" })

---@param domain arena.scenario.Domain
---@return arena.scenario.Alphabet
return function(domain)
  local text = domain.alphabet
  if not text then
    return domain.is_text and CHARACTERS or BYTES
  end
  local alphabet = known[text] or listed(text, utf8.len(text) and utf8.charpattern or ".")
  known[text] = alphabet
  return alphabet
end
