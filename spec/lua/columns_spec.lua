local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")

local TYPES = { "i8", "u8", "i16", "u16", "i32", "u32", "i64", "f32", "f64" }

local function array_of(a, type_name, items)
  local Row = a:record("pad:u8 item:" .. type_name)
  local v = Row.array(Row.new_array(#items)).item
  v:write(1, items)
  return v
end

describe("a whole column", function()
  local a
  before_each(function()
    a = arena.new()
  end)
  after_each(function()
    a:close()
  end)

  it("changes as a Lua loop would, or raises where that would and changes nothing", function()
    local random, changed, refused = scenario.random(1), 0, 0
    local function random_array(type_name)
      local items = {}
      for i = 1, 4 do
        items[i] = random:integer(0, 60) / (type_name:find("f") and 2 or 1)
      end
      return array_of(a, type_name, items)
    end
    for _ = 1, 3000 do
      local type_name = random:pick(TYPES)
      local v, factor = random_array(type_name), random:pick({ 1, 2, -1, 0.5, 2.0, 0.1, 9, 1e38 })
      local w = random:pick({ v, random_array(random:pick(TYPES)), 3, 0.25 })
      local before, scales = v:read(), random:one_in(3)
      local looped = array_of(a, type_name, before)
      local fits = pcall(function()
        for i = 1, #v do
          local term = type(w) == "number" and w or w[i]
          looped[i] = scales and v[i] * factor or v[i] + term * factor
        end
      end)
      local arguments = scales and { factor } or { w, factor }
      assert.equal(fits, (pcall(scales and v.scale or v.add, v, table.unpack(arguments))))
      assert.same(fits and looped:read() or before, v:read())
      changed, refused = changed + (fits and 1 or 0), refused + (fits and 0 or 1)
    end
    assert.is_true(changed > 1000 and refused > 500)
  end)

  it("names the item whose result does not fit", function()
    local v = array_of(a, "u8", { 1, 250 })
    expect.raises("item 2: the result 260.0 does not fit u8", v.add, v, 10)
    expect.raises("item 1: the result 0.5 does not fit u8", v.scale, v, 0.5)
    expect.raises("item 1", v.scale, v, 0 / 0)
  end)

  it("of i64 is exact, and does not wrap around", function()
    local v = array_of(a, "i64", { (1 << 60) + 1, math.mininteger // 2 })
    v:scale(2.0)
    assert.same({ (1 << 61) + 2, math.mininteger }, v:read())
    expect.raises("item 2", v.add, v, -1)
    expect.raises("item 2", v.scale, v, -1)
  end)

  it("has a sum, a minimum and a maximum over any range", function()
    for _, type_name in ipairs(TYPES) do
      local v = array_of(a, type_name, { 5, 1, 9, 3 })
      assert.same({ 18, 1, 9 }, { v:sum(), v:min(), v:max() })
      assert.same({ 12, 3, 5, 10 }, { v:sum(3), v:min(3), v:max(1, 2), v:sum(2, 3) })
      assert.same({ 0, math.type(v[1]) }, { v:sum(3, 2), math.type(v:min()) })
      assert.same({}, { v:min(5), v:max(1, 0), array_of(a, type_name, {}):min() })
      expect.raises("index 5 is outside the array of 4", v.max, v, 1, 5)
    end
  end)

  it("refuses what is no number, another length, and items that overlap", function()
    local v, flags = array_of(a, "f64", { 1, 2 }), array_of(a, "bool", { true, true })
    expect.raises("it has 1 items, and this array has 2", v.add, v, array_of(a, "u8", { 1 }))
    expect.raises("number or array of numbers expected", v.add, v, { 1, 2 })
    expect.raises("number or array of numbers expected", v.add, v, flags)
    expect.raises("number expected", v.scale, v)
    expect.raises("one argument too many", v.scale, v, 2, 1)
    expect.raises("only an array of numbers", flags.max, flags)
    local p = a:calloc(8)
    local wide, narrow = a:record("x:u8 y:c3").array(p).x, a:record("x:u8 y:c2").array(p).x
    expect.raises("overlap", wide.add, wide, narrow)
  end)
end)
