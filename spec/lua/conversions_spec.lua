-- Migrates a field from each type to each other, beside a model of what the new type holds.
local arena = require("arena")

local RANGES = {
  i8 = { -128, 127 },
  u8 = { 0, 255 },
  i16 = { -32768, 32767 },
  u16 = { 0, 65535 },
  i32 = { -(1 << 31), (1 << 31) - 1 },
  u32 = { 0, (1 << 32) - 1 },
  i64 = { math.mininteger, math.maxinteger },
}
local TARGET = 16 -- the only block that a ref may name. In the model a ref that is nil is false.

local SAMPLES = {
  f32 = { 0.0, 16.0, -0.5, math.huge },
  f64 = { 0.0, 16.0, 0.1, 1e300 },
  bool = { false, true },
  ref = { false, TARGET },
  c2 = { "", "16", "a" },
  c5 = { "", "16", "a\0b", "1e2" },
  string = { "", "16", "a\0", "longer" },
}
for name, range in pairs(RANGES) do
  SAMPLES[name] = { 0, TARGET, range[1], range[2] }
end

local types = {}
for item in pairs(SAMPLES) do
  table.insert(types, { name = item, item = item })
  if item ~= "string" and not item:find("^c") then
    table.insert(types, { name = item .. "[2]", item = item, length = 2 })
    table.insert(types, { name = item .. "[3]", item = item, length = 3 })
    table.insert(types, { name = item .. "[]", item = item, grows = true })
  end
end

local function is_list(kind)
  return kind.length or kind.grows
end

local function zero_of(item)
  return SAMPLES[item][1]
end

-- These give what the type holds of the value, or nil if that does not fit.

local function as_number(item, value)
  local number = type(value) ~= "boolean" and tonumber(value) or nil
  if not number or item == "f64" then
    return number and number + 0.0
  elseif item == "f32" then
    local is_too_large = math.abs(number + 0.0) > 1e39 and number ~= math.huge
    return not is_too_large and (("f"):unpack(("f"):pack(number))) or nil
  end
  local whole = math.tointeger(number)
  return whole and whole >= RANGES[item][1] and whole <= RANGES[item][2] and whole or nil
end

local function as_text(item, value)
  if type(value) ~= "string" then
    return nil
  elseif item == "string" then
    return value
  end
  return #value <= tonumber(item:sub(2)) and (value:gsub("\0+$", "")) or nil
end

local function as_item(item, value)
  if item == "bool" or item == "ref" and value == false then
    if type(value) == "boolean" then
      return value
    end
  elseif item == "ref" then
    return value == TARGET and TARGET or nil
  elseif type(zero_of(item)) == "string" then
    return as_text(item, value)
  else
    return as_number(item, value)
  end
end

local function as_list(from, to, items)
  local list = {}
  for i = 1, math.max(#items, to.length or 0) do
    -- Only in a list that grows, or will, does a ref that is nil take a place.
    local is_absent = items[i] == nil
      or from.item == "ref" and not items[i] and from.length and to.length
    if i > (to.length or math.huge) then
      if not is_absent then
        return nil
      end
    elseif is_absent then
      list[i] = zero_of(to.item)
    else
      list[i] = as_item(to.item, items[i])
      if list[i] == nil then
        return nil
      end
    end
  end
  return list
end

local function converted(from, to, value)
  if from.name == "ref" and not value then
    return is_list(to) and as_list(from, to, {}) or zero_of(to.item)
  elseif is_list(from) and is_list(to) then
    return as_list(from, to, value)
  elseif not is_list(from) and not is_list(to) then
    return as_item(to.item, value)
  end
end

local function samples_of(kind)
  if not is_list(kind) then
    return SAMPLES[kind.item]
  end
  local lists = { kind.grows and {} or nil }
  for i, sample in ipairs(SAMPLES[kind.item]) do
    local list = { zero_of(kind.item), zero_of(kind.item), zero_of(kind.item) }
    list[i % 2 + 1] = sample
    table.insert(lists, { table.unpack(list, 1, kind.length or 2 + i % 2) })
  end
  return lists
end

local function stored_in(Record, p, kind)
  if not is_list(kind) then
    return Record.get.x(p) or false
  end
  local list = {}
  for i = 1, kind.length or Record.length.x(p) do
    list[i] = Record.get.x(p, i) or false
  end
  return list
end

local function shown(value)
  if type(value) ~= "table" then
    return ("%q"):format(value)
  end
  local items = {}
  for i, item in ipairs(value) do
    items[i] = shown(item)
  end
  return "{" .. table.concat(items, ", ") .. "}"
end

-- What the field holds after the migration, or nil if that was refused.
local function migrated(from, to, value)
  local a <close> = arena.new(200)
  a:alloc(1)
  a:set_root("r", a:record("x:" .. from.name, { name = "R" }).new({ x = value }))
  local before = a:bytes()
  local ok, New = pcall(a.migrate, a, "R", "x:" .. to.name)
  if ok then
    return stored_in(New, a:root("r"), to)
  end
  assert(New:find("field 'x'") and a:bytes() == before, New)
end

describe("migrate", function()
  it("carries a value from each type to each other, or refuses it", function()
    local carried = 0
    for _, from in ipairs(types) do
      for _, to in ipairs(types) do
        for _, value in ipairs(samples_of(from)) do
          local ours, theirs = shown(migrated(from, to, value)), shown(converted(from, to, value))
          if ours ~= theirs then
            local case = ("%s from %s to %s"):format(shown(value), from.name, to.name)
            error(("%s gives %s, and not %s"):format(case, ours, theirs))
          end
          carried = carried + (ours ~= "nil" and 1 or 0)
        end
      end
    end
    assert.is_true(carried > 2000)
  end)
end)
