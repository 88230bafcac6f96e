-- Strings. One is simpler if it is shorter, or else if its letters come earlier in the alphabet.
local alphabet_of = require("arena.scenario.machine.values.alphabets")
local integers = require("arena.scenario.machine.values.integers")
local lengths = require("arena.scenario.machine.values.lengths")

local strings = {}

---@param domain arena.scenario.Domain
---@param value any
---@return string
function strings.fit(domain, value)
  local alphabet, text = alphabet_of(domain), type(value) == "string" and value or ""
  local count = alphabet.count(text)
  if count and domain.low <= count and count <= domain.high then
    return text
  end
  local letters, simplest = alphabet:split(text), alphabet.letters[1]
  local length = math.min(#letters, domain.high)
  for i = 1, length do
    letters[i] = alphabet.ranks[letters[i]] and letters[i] or simplest
  end
  return table.concat(letters, "", 1, length) .. simplest:rep(domain.low - length)
end

---@param domain arena.scenario.Domain
---@param dice arena.scenario.Dice
---@param earlier? string
---@return string
function strings.invent(domain, dice, earlier)
  if earlier and dice(1, 4) == 1 then
    return strings.fit(domain, earlier)
  end
  local alphabet, letters = alphabet_of(domain), {}
  local all, size = alphabet.letters, alphabet.size
  local most = math.min(size, (select(dice(1, 4), 2, 26, 95, size)))
  for i = 1, lengths.ordinary(dice, domain.low, domain.high) do
    letters[i] = all[dice(1, most)]
  end
  return table.concat(letters)
end

---@param domain arena.scenario.Domain
---@param value string
---@return integer length, integer ranks, integer
function strings.weigh(domain, value)
  local alphabet, length, ranks = alphabet_of(domain), 0, 0
  for letter in value:gmatch(alphabet.pattern) do
    length, ranks = length + 1, ranks + alphabet.ranks[letter]
  end
  return length, ranks, 0
end

---A string that is being made simpler.
---@class (private) arena.scenario.Lowering
---@field alphabet arena.scenario.Alphabet
---@field least integer Letters.
---@field letters string[]
---@field try fun(value: string): boolean

---@param lowering arena.scenario.Lowering
---@param first integer
---@param last integer
---@param text string It takes the place of the letters from `first` to `last`.
---@return boolean is_kept
local function try_in_place(lowering, first, last, text)
  local letters = lowering.letters
  local before, after = table.concat(letters, "", 1, first - 1), table.concat(letters, "", last + 1)
  local whole = before .. text .. after
  if not lowering.try(whole) then
    return false
  end
  lowering.letters = lowering.alphabet:split(whole)
  return true
end

---Where the length is what matters, this finds it in a few tries.
---@param lowering arena.scenario.Lowering
local function cut_the_end(lowering)
  local length = #lowering.letters
  integers.go_far(length - lowering.least, function(count)
    return try_in_place(lowering, length - count + 1, #lowering.letters, "")
  end)
end

---Gives each run of letters to `change`, from the end and the longest first.
---@param lowering arena.scenario.Lowering
---@param change fun(first: integer, last: integer, run: string)
local function each_run(lowering, change)
  local length = #lowering.letters
  while length > 0 do
    for first = #lowering.letters - length + 1, 1, -length do
      local last = first + length - 1
      change(first, last, table.concat(lowering.letters, "", first, last))
    end
    length = length // 2
  end
end

---@param lowering arena.scenario.Lowering
local function blank_runs(lowering)
  each_run(lowering, function(first, last, run)
    local blank = lowering.alphabet.letters[1]:rep(last - first + 1)
    if run ~= blank then
      try_in_place(lowering, first, last, blank)
    end
  end)
end

---@param lowering arena.scenario.Lowering
local function cut_runs(lowering)
  local needed = nil -- to cut its equal, which lies beside it, would give the same string
  each_run(lowering, function(first, last, run)
    local may_go = run ~= needed and #lowering.letters - (last - first + 1) >= lowering.least
    if may_go and try_in_place(lowering, first, last, "") then
      needed = nil
    else
      needed = run
    end
  end)
end

---@param lowering arena.scenario.Lowering
---@param position integer
---@param with_twins boolean Change all the letters that equal it.
local function lower_letter(lowering, position, with_twins)
  local alphabet = lowering.alphabet
  local ranks = { type = "integer", low = 1, high = alphabet.size, goal = 1 }
  integers.lower(ranks, alphabet.ranks[lowering.letters[position]], function(rank)
    local old, new = lowering.letters[position], alphabet.letters[rank]
    if not with_twins then
      return try_in_place(lowering, position, position, new)
    end
    local changed = table.concat(lowering.letters):gsub(alphabet.pattern, { [old] = new })
    return try_in_place(lowering, 1, #lowering.letters, changed)
  end)
end

---@param domain arena.scenario.Domain
---@param value string
---@param try fun(value: string): boolean
function strings.lower(domain, value, try)
  local alphabet = alphabet_of(domain)
  local letters = alphabet:split(value)
  local lowering = { alphabet = alphabet, least = domain.low, letters = letters, try = try }
  cut_the_end(lowering)
  blank_runs(lowering)
  cut_runs(lowering)
  for position = 1, #lowering.letters do
    if lowering.letters[position] ~= alphabet.letters[1] then
      lower_letter(lowering, position, true)
      lower_letter(lowering, position, false)
    end
  end
end

return strings
