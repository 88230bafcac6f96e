local arena = require("arena")
local expect = require("spec.support.expect")

local LIMITS = {
  i8 = { -128, 127 },
  u8 = { 0, 255 },
  i16 = { -32768, 32767 },
  u16 = { 0, 65535 },
  i32 = { -(1 << 31), (1 << 31) - 1 },
  u32 = { 0, (1 << 32) - 1 },
  i64 = { math.mininteger, math.maxinteger },
  f32 = { -0.5, 2.0 ^ 127 },
  f64 = { -1e308, 0.1 },
}

describe("a record", function()
  local a, Point, p
  before_each(function()
    a = arena.new(200)
    a:fill(4, 196, 255)
    Point = a:record(" id:u8 x:f64\n name:c4 ")
    p = Point.new({ id = 7, name = "ab" })
  end)

  it("is packed in order, and zero where nothing was given", function()
    assert.same({ 13, ("<Bdc4"):pack(7, 0, "ab") }, { Point.size, a:read(p) })
    assert.same({ id = 7, x = 0, name = "ab" }, Point.read(p))
    assert.equal(("\0"):rep(13), a:read(Point.new()))
  end)

  it("changes only the fields that are named", function()
    Point.set.name(p, "a\0cd")
    Point.write(p, { x = 1.5 })
    assert.same({ 7, 1.5, "a\0cd" }, { Point.get.id(p), Point.get.x(p), Point.get.name(p) })
    Point.set.name(p, "z")
    assert.equal("z\0\0\0", a:read(p, 9))
  end)

  it("stores each type as a:get reads it, and as an array does", function()
    for name, limits in pairs(LIMITS) do
      local Pair = a:record(("low:%s high:%s"):format(name, name))
      local q = Pair.new({ low = limits[1], high = limits[2] })
      assert.same(limits, { a:get(q, 0, name), a:get(q, Pair.size // 2, name) })
      assert.same(limits, { Pair.get.low(q), Pair.get.high(q) })
      assert.same(limits, a:array(q, name):read())
      assert.equal(limits[1] + limits[2], a:array(q, name):sum())
      a:free(q)
    end
  end)

  for message, fields in pairs({
    ["unknown field 'nmae'"] = { id = 1, x = 2, nmae = "" },
    ["unknown field '1'"] = { 1, x = 2 },
    ["field 'id': value 256 does not fit u8"] = { id = 256, x = 2, name = "" },
    ["field 'id': number has no integer representation"] = { id = 0.5, x = 2 },
    ["field 'x': number expected, got boolean"] = { id = 1, x = false },
    ["field 'name': a string of 5 bytes does not fit c4"] = { id = 1, x = 2, name = "abcde" },
    ["field 'name': string expected, got number"] = { id = 1, name = 1 },
  }) do
    it("changes nothing when it says: " .. message, function()
      local before = a:bytes()
      expect.raises(message, Point.write, p, fields)
      expect.raises(message, Point.new, fields)
      assert.equal(before, a:bytes())
    end)
  end

  for layout, message in pairs({
    [" "] = "a record needs a field",
    ["x"] = "'x' is not name:type",
    ["1x:u8"] = "'1x:u8' is not name:type",
    ["x:u8, y:u8"] = "the type in 'x:u8,' must be",
    ["x:c0"] = "the type in 'x:c0' must be",
    ["x:c99999999999999999999"] = "must be",
    ["x:u8 x:u8"] = "the field 'x' comes twice",
    ["x:c2147483647 y:u8"] = "larger than any arena",
    ["x:u8\0"] = "zero byte",
  }) do
    it("refuses the layout " .. ("%q"):format(layout), function()
      expect.raises(message, a.record, a, layout)
    end)
  end

  it("gives nil when there is no room", function()
    expect.fails("no room for a block of 500 bytes", a:record("text:c500").new())
  end)

  it("raises once its block is freed or too small, or its arena is closed", function()
    local function all_raise(message)
      expect.raises(message, Point.get.id, p)
      expect.raises(message, Point.set.id, p, 1)
      expect.raises(message, Point.read, p)
      expect.raises(message, Point.write, p, {})
    end
    a:free(p)
    all_raise("no block starts at 16")
    a:alloc(12)
    all_raise("the block of 12 bytes is too small for a record of 13")
    a:close()
    all_raise("closed arena")
    expect.raises("closed arena", Point.new)
  end)

  it("keeps its arena alive, by a lone getter too", function()
    local get = Point.get.id
    a, Point = nil, nil
    collectgarbage()
    collectgarbage()
    assert.equal(7, get(p))
  end)
end)

describe("an array", function()
  local a, p, v
  before_each(function()
    a = arena.new(100)
    p = a:calloc(11)
    v = a:array(p, "i16")
    v:write(1, { 1, 2, 3, 4, 5 })
  end)

  it("is a list of the whole items in its block", function()
    v[2.0] = -2
    local seen = {}
    for i, value in ipairs(v) do
      seen[i] = value
    end
    assert.same({ 5, 11, { 1, -2, 3, 4, 5 } }, { #v, v:sum(), seen })
    assert.same({}, { v[0], v[6], v[-1], v[1.5], v[math.mininteger], v.size, v[true] })
    table.sort(v)
    assert.equal("-2 1 3 4 5", table.concat(v, " "))
  end)

  it("reads, writes and fills ranges", function()
    v:write(4, { 8, 9 })
    v:write(6, {})
    assert.same(
      { { 3, 8, 9 }, { 2, 3 }, {}, {} },
      { v:read(3), v:read(2, 3), v:read(6), v:read(3, 1) }
    )
    v:fill(-1)
    assert.equal(("\255"):rep(10) .. "\0", a:read(p))
    a:array(a:alloc(1), "f64"):fill(1)
    assert.is_true(a:check())
  end)

  it("may hold strings", function()
    local names = a:array(p, "c3")
    names:fill("ab")
    names[2] = "xyz"
    assert.same({ "ab", "xyz", "ab" }, names:read())
    expect.raises("has no sum", names.sum, names)
  end)

  for call, message in pairs({
    ["v[6] = 1"] = "index 6 is outside the array of 5",
    ["v[0] = 1"] = "index 0 is outside",
    ["v.x = 1"] = "index x is outside",
    ["v[1] = 40000"] = "item 1: value 40000 does not fit i16",
    ["v[1] = nil"] = "item 1: number expected, got nil",
    ["v:write(5, { 7, 7 })"] = "2 items from index 5 reach outside the array of 5",
    ["v:write(0, {})"] = "#1 to 'write' (index 0 is outside",
    ["v:write(1, { 7, 7, {} })"] = "item 3: number expected, got table",
    ["v:read(1, 6)"] = "#2 to 'read' (index 6 is outside",
    ["v:fill(0, 1, 2)"] = "one argument too many",
    ["v.sum(a)"] = "arena.array expected, got arena",
    ["a.size(v, 16)"] = "arena expected, got arena.array",
    ["a:array(16, 'int')"] = "#2 to 'array' (type must be i8",
  }) do
    it("refuses " .. call .. ", and changes nothing", function()
      local before = a:bytes()
      expect.raises(message, assert(load("local a, v = ...; " .. call)), a, v)
      assert.equal(before, a:bytes())
    end)
  end

  it("raises once its block is freed or too small, or its arena is closed", function()
    local function all_raise(message)
      for use in
        ("_=v[1] _=v[9] v[1]=1 _=#v v:read() v:write(1,{}) v:fill(0) v:sum()"):gmatch("%S+")
      do
        expect.raises(message, assert(load("local v, _ = ...; " .. use)), v)
      end
    end
    a:realloc(p, 9)
    all_raise("the block of 9 bytes is too small for its array of 10")
    a:free(p)
    all_raise("no block starts at 16")
    assert.equal(p, a:alloc(10))
    all_raise("its own was freed")
    a:close()
    all_raise("closed arena")
  end)

  it("keeps its arena alive, and follows it through a resize", function()
    assert(a:resize(1 << 20))
    a = nil
    collectgarbage()
    collectgarbage()
    assert.equal(15, v:sum())
  end)
end)

for _, options in ipairs({ {}, { name = "P" } }) do
  describe("a row's number, given to " .. (options.name or "an unnamed record"), function()
    local a, P, p
    before_each(function()
      a = arena.new(1000)
      P = a:record("hp:i32 name:c8 hits:u8[2]", options)
      p = P.new_array(5)
    end)

    for _, call in ipairs({
      "P.set.hp(p, 3, 777)", "P.get.hp(p, 3)", "P.write(p, { hp = 1 }, 3)", "P.write(p, 3, {})",
      "P.read(p, 3)", "P.set.name(p, 3, 'x')", "P.get.hits(p, 3, 1)", "P.set.hits(p, 3, 1, 9)",
      "P.array(p)[2] = {}",
    }) do
      it("raises in " .. call, function()
        local before = a:bytes()
        expect.raises("P.array", load("local P, p = ...; " .. call), P, p)
        assert.equal(before, a:bytes())
      end)
    end

    it("is not seen in what only looks like one", function()
      local single, rows = P.new(), P.array(p)
      P.set.name(p, ("a b"):gsub(" ", "_"))
      P.set.hp(single, ("<i4"):unpack("\7\0\0\0"))
      rows.count = 5
      assert.same({ "a_b", 7, 5 }, { rows.name[1], P.get.hp(single), rows.count })
    end)
  end)
end
