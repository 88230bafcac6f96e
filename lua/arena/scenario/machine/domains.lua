-- What a draw may give, by type: how a value is made up, made to fit, and made simpler.

---@class arena.scenario.Domain
---@field type arena.scenario.DomainType
---@field low any With `high`: the bounds of a number, or of a string's length.
---@field high any
---@field goal any The simplest value.
---@field alphabet? arena.scenario.Alphabet
---@field is_structural? boolean It says whether a list goes on.

---@class arena.scenario.Alphabet
---@field text string
---@field letters string[] The simplest first.
---@field ranks table<string, integer>
---@field pattern string That matches one.

---SplitMix64, as `system.splitmix` gives it.
---@alias arena.scenario.Dice fun(low?: integer, high?: integer): integer

---@class arena.scenario.DomainType
---@field name string
---@field invent fun(domain: arena.scenario.Domain, dice: arena.scenario.Dice, earlier: any): any
---@field fit fun(domain: arena.scenario.Domain, value: any): any The nearest value that it has.
---@field weigh fun(domain: arena.scenario.Domain, value: any, weights: number[]) Appends to them.
---@field lower fun(domain: arena.scenario.Domain, value: any, try: fun(value: any): boolean)

local domains = {}

---@param domain arena.scenario.Domain
---@param value number
---@return any
local function clamped(domain, value)
  return math.max(domain.low, math.min(domain.high, value))
end

---@param dice arena.scenario.Dice
---@param most integer It is unsigned.
---@return integer
local function up_to(dice, most)
  if most >= 0 and most < math.maxinteger then
    return dice(0, most)
  end
  local bits = dice()
  return math.ult(most, bits) and bits >> 1 or bits
end

---Finds about the most of `distance` for which `try` holds, if it holds for little.
---@param distance integer It is unsigned.
---@param try fun(part: integer): boolean
function domains.go_far(distance, try)
  if distance == 0 or try(distance) then
    return
  end
  local good, bad = 0, distance
  while math.ult(1, bad - good) do
    local middle = good + ((bad - good) >> 1)
    if try(middle) then
      good = middle
    else
      bad = middle
    end
  end
end

---@param dice arena.scenario.Dice
---@param least integer
---@param most integer
---@return integer length Mostly a short one, and often a bound.
function domains.length(dice, least, most)
  local room, way = math.min(most - least, 1000), dice(1, 16)
  if way <= 2 then
    return least
  elseif way == 3 then
    return least + room
  end
  return least + dice(0, way <= 6 and room or math.min(room, way <= 11 and 16 or 4))
end

---@type arena.scenario.DomainType
domains.INTEGER = {
  name = "INTEGER",

  invent = function(domain, dice, earlier)
    local low, high, way = domain.low, domain.high, dice(1, 20)
    local value = nil
    if way <= 4 then
      value = earlier
    elseif way == 5 then
      value = earlier and earlier + (dice(0, 1) == 0 and 2 * dice(0, 1) - 1 or dice(-4, 4))
    elseif way <= 8 then
      value = select(way - 5, low, high, domain.goal)
    elseif way == 9 then
      value = select(dice(1, 3), low, high, domain.goal) + dice(-2, 2)
    elseif way <= 13 then -- each number of digits is as likely as the next
      value = domain.goal
        + (dice() >> dice(48, 63) - 48 * (dice(0, 2) // 2)) * (dice(0, 1) * 2 - 1)
    end
    if value and low <= value and value <= high then
      return value
    end
    return low + up_to(dice, high - low)
  end,

  fit = function(domain, value)
    return math.type(value) == "integer" and clamped(domain, value) or domain.goal
  end,

  weigh = function(domain, value, weights)
    local distance = value < domain.goal and domain.goal - value or value - domain.goal
    table.move(
      { distance >> 1, distance & 1, value < 0 and 1 or 0 },
      1,
      3,
      #weights + 1,
      weights
    )
  end,

  lower = function(domain, value, try)
    local goal, sign = domain.goal, value < domain.goal and -1 or 1
    for _, near in ipairs({ goal, goal + 1, goal - 1, goal + 2, goal - 2 }) do
      if near == value or (near == clamped(domain, near) and try(near)) then
        return
      end
    end
    -- A fault may need every second or tenth value, so it goes by strides of such sizes too.
    for _, stride in ipairs({ 1, 2, 3, 4, 5, 7, 8, 10, 16, 100 }) do
      local from, distance = value, (value - goal) * sign
      local strides = distance < 0 and math.maxinteger // stride or distance // stride
      if stride == 1 or strides > 0 and try(from - sign * stride) then
        domains.go_far(stride == 1 and distance or strides, function(count)
          local is_kept = try(from - sign * stride * count)
          value = is_kept and from - sign * stride * count or value
          return is_kept
        end)
      end
    end
    if value < 0 and -value == clamped(domain, -value) then
      try(-value)
    end
  end,
}

---@param value number
---@return integer digits After the point, that it takes to write it.
local function decimals(value)
  for digits = 0, 17 do
    if tonumber(("%." .. digits .. "f"):format(value)) == value then
      return digits
    end
  end
  return 18
end

---@type arena.scenario.DomainType
domains.FLOAT = {
  name = "FLOAT",

  invent = function(domain, dice, earlier)
    local way, share = dice(1, 16), (dice() >> 11) / (1 << 53)
    local low, high = math.max(domain.low, -1.7e308), math.min(domain.high, 1.7e308)
    local value = low * (1 - share) + high * share
    if way <= 3 then
      value = earlier or value
    elseif way <= 6 then
      value = select(way - 3, domain.low, domain.high, domain.goal)
    elseif way <= 8 then
      value = value // 1
    elseif way <= 10 then
      value = domain.goal + (2 * share - 1) * 2.0 ^ dice(-20, 20)
    end
    return clamped(domain, value)
  end,

  fit = function(domain, value)
    return math.type(value) and value == value and clamped(domain, value + 0.0) or domain.goal
  end,

  weigh = function(domain, value, weights)
    local parts = { decimals(value), math.abs(value - domain.goal), value < 0 and 1 or 0 }
    table.move(parts, 1, 3, #weights + 1, weights)
  end,

  lower = function(domain, value, try)
    local function try_inside(other)
      local is_kept = other ~= value and other == clamped(domain, other) and try(other)
      value = is_kept and other or value
      return is_kept
    end
    if try_inside(domain.goal) then
      return
    end
    for _, divisor in ipairs({ 1e300, 1e100, 1e10 }) do
      try_inside(math.max(-1.7e308, math.min(value, 1.7e308)) / divisor // 1)
    end
    for digits = 0, decimals(value) do
      local scale = 10.0 ^ digits
      local _ = try_inside(value * scale // 1 / scale)
        or try_inside((value * scale // 1 + 1) / scale)
      local units = decimals(value) <= digits and math.tointeger((value * scale + 0.5) // 1)
      if units then
        local whole = { low = math.mininteger, high = math.maxinteger, goal = 0 }
        whole.goal = math.tointeger(domain.goal * scale // 1) or 0
        return domains.INTEGER.lower(whole --[[@as any]], units, function(other)
          return try_inside(other / scale)
        end)
      end
    end
    try_inside(value / 2)
  end,
}

---@type table<string, arena.scenario.Alphabet>
local alphabets = setmetatable({}, { __mode = "v" })

---@param text string Its characters, if it is UTF-8, or else its bytes.
---@return arena.scenario.Alphabet
function domains.alphabet(text)
  local alphabet = alphabets[text]
  if not alphabet then
    alphabet = {
      text = text,
      letters = {},
      ranks = {},
      pattern = utf8.len(text) and utf8.charpattern or ".",
    }
    for letter in text:gmatch(alphabet.pattern) do
      if not alphabet.ranks[letter] then
        table.insert(alphabet.letters, letter)
        alphabet.ranks[letter] = #alphabet.letters
      end
    end
    alphabets[text] = alphabet
  end
  return alphabet
end

---@param domain arena.scenario.Domain
---@param value string
---@return string[]
function domains.letters_of(domain, value)
  local letters = {}
  for letter in value:gmatch(domain.alphabet.pattern) do
    letters[#letters + 1] = letter
  end
  return letters
end

---@type arena.scenario.DomainType
domains.STRING = {
  name = "STRING",

  invent = function(domain, dice, earlier)
    if earlier and dice(1, 4) == 1 then
      return domains.STRING.fit(domain, earlier)
    end
    local all, letters = domain.alphabet.letters, {}
    local most = math.min(#all, select(dice(1, 4), 2, 26, 95, #all))
    for i = 1, domains.length(dice, domain.low, domain.high) do
      letters[i] = all[dice(1, most)]
    end
    return table.concat(letters)
  end,

  fit = function(domain, value)
    local alphabet = assert(domain.alphabet)
    local letters = domains.letters_of(domain, type(value) == "string" and value or "")
    local length = clamped(domain, #letters)
    for i = 1, length do
      letters[i] = alphabet.ranks[letters[i]] and letters[i] or alphabet.letters[1]
    end
    return table.concat(letters, "", 1, length)
  end,

  weigh = function(domain, value, weights)
    for _, letter in ipairs(domains.letters_of(domain, value)) do
      table.move({ domain.alphabet.ranks[letter], 0, 0 }, 1, 3, #weights + 1, weights)
    end
  end,

  lower = function(domain, value, try)
    local letters, all = domains.letters_of(domain, value), domain.alphabet.letters
    local length = #letters
    while length > 0 do
      for first = #letters - length + 1, 1, -length do
        local rest = table.concat(letters, "", 1, first - 1)
          .. table.concat(letters, "", first + length)
        if #letters - length >= domain.low and try(rest) then
          letters = domains.letters_of(domain, rest)
        end
      end
      length = length // 2
    end
    local function try_letter(old, new, only_at)
      local changed = {}
      for i, letter in ipairs(letters) do
        changed[i] = (i == only_at or not only_at and (letter == old or not old)) and new or letter
      end
      local is_kept = try(table.concat(changed))
      letters = is_kept and changed or letters
      return is_kept
    end
    try_letter(nil, all[1])
    for i = 1, #letters do
      for _, only_at in ipairs({ false, i }) do -- first with all its twins
        local ranks = { low = 1, high = #all, goal = 1 } --[[@as any]]
        domains.INTEGER.lower(ranks, domain.alphabet.ranks[letters[i]], function(rank)
          return try_letter(letters[i], all[rank], only_at)
        end)
      end
    end
  end,
}

return domains
