local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local KEYS = {
  string = function(i) return ("k\0"):rep(i % 9) .. i end,
  c12 = function(i) return "k" .. i end,
  i16 = function(i) return -i end,
  i64 = function(i) return i << 40 end,
}

for type_name, key_of in pairs(KEYS) do
  describe("a key of type " .. type_name, function()
    local a, Item
    before_each(function()
      a = arena.new(1 << 20)
      Item = a:record("n:u8 id:" .. type_name, { name = "Item", key = "id" })
    end)

    it("finds what a table finds, as blocks come, change and go", function()
      local random, blocks = scenario.random(1), {}
      for _ = 1, 20000 do
        local key, other = key_of(random:integer(1, 700)), key_of(random:integer(1, 700))
        local p = blocks[key]
        assert(Item.find(key) == p)
        if not p then
          blocks[key] = Item.new({ id = key })
        elseif random:one_in(3) then
          blocks[key] = a:realloc(p, Item.size + random:integer(0, 30))
        elseif blocks[other] then
          a:free(p)
          blocks[key] = nil
        else
          Item.set.id(p, other)
          blocks[key], blocks[other] = nil, p
        end
      end
    end)

    it("refuses a duplicate, and changes nothing", function()
      local first, second = Item.new({ id = key_of(1) }), Item.new()
      local before, message = a:bytes(), "another Item has it"
      expect.raises(message, Item.new, { id = key_of(1) })
      expect.raises(message, Item.set.id, second, key_of(1))
      expect.raises(message, Item.write, second, { n = 1, id = key_of(1) })
      expect.raises("duplicate key", Item.new)
      Item.write(first, Item.read(first))
      assert.same({ before, first }, { a:bytes(), Item.find(key_of(1)) })
    end)

    it("is found after compact, clone and open, and not after reset", function()
      local junk, path = a:alloc(9), shell.path()
      local p = Item.new({ id = key_of(5) })
      a:free(junk)
      p = a:compact()[p]
      assert(a:save(path))
      for _, b in ipairs({ a, a:clone(), arena.open(path) }) do
        assert.equal(p, b:record(a:records().Item, { name = "Item" }).find(key_of(5)))
      end
      a:reset()
      assert.is_nil(Item.find(key_of(5)))
    end)
  end)
end

describe("a key", function()
  local a, Item
  before_each(function()
    a = arena.new(1000)
    Item = a:record("id:u8", { name = "Item", key = "id" })
  end)

  it("that a raw write has changed never brings up a wrong block", function()
    local p = Item.new({ id = 1 })
    a:write(p, 0, "\2")
    assert.is_nil(Item.find(1))
    a:free(p)
    a:write(a:alloc(1), 0, "\1")
    assert.is_nil(Item.find(1))
  end)

  it("that does not fit is not found, and one of another type raises", function()
    local p = Item.new({ id = 1 })
    assert.same({ p }, { Item.find(1.0), Item.find(257), Item.find(1.5) })
    expect.raises("number expected, got string", Item.find, "one")
    expect.raises("number expected, got nil", Item.find, nil)
  end)

  it("of type cN is the string without its padding", function()
    local Name = a:record("text:c4", { name = "Name", key = "text" })
    Name.new({ text = "ab" })
    expect.raises("duplicate key 'ab'", Name.new, { text = "ab\0" })
    Name.new({ text = "\0\27" })
    expect.raises([[duplicate key '\x00\x1B']], Name.new, { text = "\0\27" })
    local p = Name.new({ text = "abc\0" })
    assert.same({ p, p }, { Name.find("abc\0"), Name.find("abc"), Name.find("abc\0\0") })
  end)

  it("is found by the numeral that made it", function()
    assert.equal(Item.new({ id = "007" }), Item.find("007"))
  end)

  it("must be declared well", function()
    expect.raises("a key needs a record with a name", a.record, a, "x:u8", { key = "x" })
    expect.raises("the key 'y' is no field", a.record, a, "x:u8", { name = "A", key = "y" })
    for _, layout in ipairs({ "x:f64", "x:ref", "x:bool", "x:u8[2]", "x:u8[]" }) do
      expect.raises("a string or an integer", a.record, a, layout, { name = "A", key = "x" })
    end
    expect.raises("only a record with a key", a:record("x:u8", { name = "A" }).find, 1)
    expect.raises("has no key in the arena", a.record, a, "x:u8", { name = "A", key = "x" })
    expect.raises("has no rows, as it has a key", Item.new_array, 2)
    expect.raises("has no rows, as it has a key", Item.array, Item.new())
  end)
end)
