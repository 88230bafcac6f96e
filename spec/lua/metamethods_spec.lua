local arena = require("arena")
local expect = require("spec.support.expect")
local proxy = require("spec.support.proxy")

describe("a table with metamethods", function()
  local a, R, p
  before_each(function()
    a = arena.new(2000)
    R = a:record("hp:i32 name:string l:u8[] f:u8[2] kin:ref[]", { name = "R" })
    p = R.new({ hp = 1, l = { 7, 8, 9 } })
  end)

  local function counted(length, items)
    return setmetatable(items, {
      __len = function()
        return length
      end,
    })
  end

  it("gives its fields and lists to new, write and an array", function()
    local fields = { hp = 5, name = "n", l = { 1, 2 }, f = { 3, 4 }, kin = { p, false } }
    R.write(p, proxy(fields))
    assert.same({ fields, fields }, { R.read(p), R.read(R.new(proxy(fields))) })
    local v = a:array(a:calloc(3), "u8")
    v:write(2, proxy({ 1, 2 }))
    assert.same({ 0, 1, 2 }, v:read())
  end)

  it("gives an object's defaults, and not its methods", function()
    local Class = { hp = 5, name = print, colour = "red" }
    Class.f = setmetatable({}, { __index = { 6 } })
    local made = R.read(R.new(setmetatable({ l = { 1 } }, { __index = Class })))
    assert.same({ hp = 5, name = "", l = { 1 }, f = { 6, 0 }, kin = {} }, made)
  end)

  it("has its names checked, by __pairs if it has that", function()
    local function listed(fields)
      return setmetatable({ private = true }, {
        __pairs = function()
          return pairs(fields)
        end,
      })
    end
    assert.equal(3, R.get.hp(R.new(listed({ hp = 3 }))))
    expect.raises("unknown field 'ph'", R.new, listed({ ph = 3 }))
    expect.raises("unknown field 'ph'", R.new, setmetatable({ ph = 3 }, { __index = {} }))
  end)

  it("is as long as __len says", function()
    R.write(p, { l = counted(2, { 1, 2, 3, n = 2 }), kin = counted(3, { p }) })
    assert.same({ { 1, 2 }, { p, false, false } }, { R.read(p).l, R.read(p).kin })
    expect.raises("'l': the list has a hole", R.write, p, { l = counted(1 << 30, { 1 }) })
    expect.raises("'f': a list of 3 items does not fit", R.write, p, { f = counted(3, {}) })
    expect.raises("a list of -1 items", R.write, p, { l = counted(-1, {}) })
  end)

  it("gives the refs after a hole, by __pairs", function()
    local holed = { p, [4] = p }
    local list = proxy(holed)
    getmetatable(list).__pairs = function()
      return pairs(holed)
    end
    R.set.kin(p, list)
    assert.same({ p, false, false, p }, R.get.kin(p))
  end)

  it("may be an array, given as a list", function()
    R.write(p, { l = a:array(a:calloc(2), "u8") })
    assert.same({ 0, 0 }, R.read(p).l)
  end)

  it("gives options", function()
    assert.equal("2017", arena.new(9, proxy({ edition = "2017" })):stats().edition)
    assert.equal("S", a:type(a:record("x:u8", proxy({ name = "S" })).new()))
    assert.is_number(a:migrate("R", "hp:u8", proxy({ key = "hp" })).find(1))
  end)

  for deed, message in pairs({
    ["a:close()"] = "closed arena",
    ["a:free(p)"] = "no block starts",
    ["a:reset()"] = "no block starts",
    ["a:migrate('R', 'hp:u8')"] = "was migrated",
    ["a:fill(0, 4, 1)"] = "broken chain",
  }) do
    local function meddler()
      local meddle = load("local a, p = ...; " .. deed)
      return setmetatable({}, {
        __index = function()
          pcall(meddle, a, p)
        end,
      })
    end

    it("that does " .. deed .. " makes write raise", function()
      expect.raises(message, R.write, p, meddler())
    end)

    it("that does " .. deed .. " in a list does so too", function()
      expect.raises(message, R.write, p, { name = "n", f = meddler() })
    end)
  end

  it("that frees an array's block makes its write raise", function()
    local block = a:calloc(1)
    local v = a:array(block, "u8")
    local list = counted(1, {})
    getmetatable(list).__index = function()
      a:free(block)
      return 1
    end
    expect.raises("freed or reallocated", v.write, v, 1, list)
  end)
end)
