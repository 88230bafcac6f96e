local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")

local NAN = 0 / 0
local FLOATS =
  { -math.huge, -2.0 ^ 63, -1.5, -0.0, 0.0, 2.0 ^ -140, 2.0 ^ 53, 2.0 ^ 63, math.huge, NAN }
local TEXTS =
  { "", "a", "a\0b", "ab", "\255", "long text", "long text, too", "long tex", "long\0\0\0\0a" }
local VALUES = {
  i8 = { -128, -1, 0, 1, 127 },
  u8 = { 0, 1, 128, 255 },
  i16 = { -32768, -1, 0, 2048, 32767 },
  u16 = { 0, 2047, 2048, 65535 },
  i32 = { -(1 << 31), -1, 0, 1 << 22, (1 << 31) - 1 },
  u32 = { 0, 1, 1 << 11, 1 << 31, (1 << 32) - 1 },
  i64 = { math.mininteger, -1, 0, (1 << 53) + 1, 1 << 33, math.maxinteger },
  f32 = FLOATS,
  f64 = { 0.1, 2.0 ^ -1074, table.unpack(FLOATS) },
  bool = { false, true },
  c16 = TEXTS,
  string = { "a\0", "\0", table.unpack(TEXTS) },
}
local NUMBERS = { -0.5, 0.5, 300, -300, (1 << 53) + 1, math.maxinteger, math.mininteger + 1, 1e300 }
table.move(FLOATS, 1, #FLOATS, #NUMBERS + 1, NUMBERS)

-- Lua compares strings by their bytes, since the specs set no locale.
local function is_below(x, y)
  if type(x) == "boolean" then
    return y and not x
  elseif x ~= x or y ~= y then
    return x == x
  end
  return x < y
end

local function random_rows(kind, count, random)
  local a = arena.new(1 << 16)
  local t = a:record("id:u16 note:string x:" .. kind, { name = "Row" }).rows("rows")
  for id = 1, count do
    t:push({ id = id, note = "n" .. id, x = VALUES[kind][random:integer(1, #VALUES[kind])] })
  end
  return t, a
end

local function is_in_order(first, second, descends)
  local lower, higher = first.x, second.x
  if descends and lower == lower and higher == higher then
    lower, higher = higher, lower
  end
  return is_below(lower, higher) or not is_below(higher, lower) and first.id < second.id
end

local function range_of(column, x)
  local first, last = 1, 0
  for i = 1, #column do
    first = is_below(column[i], x) and i + 1 or first
    last = is_below(x, column[i]) and last or i
  end
  return { first, last }
end

for kind, values in pairs(VALUES) do
  describe("rows by a field of type " .. kind, function()
    it("are sorted whole, stably, and with NaN last", function()
      local random = scenario.random(1)
      for _, count in ipairs({ 0, 1, 2, 3, 150 }) do
        for _, order in ipairs({ "ascending", "descending" }) do
          local t, a = random_rows(kind, count, random)
          t:sort("x", order)
          for i = 1, #t do
            assert(t:read(i).note == "n" .. t:read(i).id)
            assert(i == 1 or is_in_order(t:read(i - 1), t:read(i), order == "descending"), i)
          end
          assert.same({ count * (count + 1) // 2, true }, { t.columns.id:sum(), a:check() })
        end
      end
    end)

    it("are searched as a loop would search them", function()
      local random = scenario.random(2)
      local sought = type(values[1]) == "number" and NUMBERS or {}
      for _, count in ipairs({ 0, 1, 2, 3, 7, 90 }) do
        local t = random_rows(kind, count, random)
        t:sort("x")
        for _, list in ipairs({ values, sought }) do
          for _, x in ipairs(list) do
            assert.same(range_of(t.columns.x, x), { t.columns.x:search(x) }, x)
          end
        end
      end
    end)
  end)
end

describe("sort and search", function()
  it("take refs by their indexes, with nil first", function()
    local a <close> = arena.new(500)
    local t = a:record("to:ref", { name = "Edge" }).rows("edges")
    local p, q = a:alloc(1), a:alloc(1)
    for _, to in ipairs({ q, p, false, p }) do
      t:push({ to = to })
    end
    t:sort("to")
    assert.same({ 2, 3 }, { t.columns.to:search(p) })
    assert.same({ 1, 1 }, { t.columns.to:search(false) })
  end)

  it("search any array, and a cN with its padding too", function()
    local a <close> = arena.new(500)
    local v = a:array(a:calloc(6), "c2")
    v:write(1, { "a", "b", "c" })
    assert.same({ 2, 2 }, { v:search("b\0") })
    assert.same({ 3, 2 }, { v:search("bcd") })
  end)

  it("refuse what has no order", function()
    local t, a = random_rows("u8", 2, scenario.random(1))
    expect.raises("Row: unknown field 'y'", t.sort, t, "y")
    expect.raises("to sort by two fields", t.sort, t, "x", "id")
    expect.raises("number expected, got nil", t.columns.x.search, t.columns.x, nil)
    expect.raises("search takes one value", t.columns.x.search, t.columns.x, 1, 2)
    expect.raises("string expected", t.columns.note.search, t.columns.note, 1)
    local lists = a:record("x:u8[2]", { name = "Pair" }).rows("pairs")
    expect.raises("a list has no order", lists.sort, lists, "x")
  end)
end)
