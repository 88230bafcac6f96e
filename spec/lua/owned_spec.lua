local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

for _, edition in ipairs({ "classic", "2017" }) do
  describe("in a " .. edition .. " arena,", function()
    local a, Word, Row
    before_each(function()
      a = arena.new(2000, { edition = edition })
      Word = a:record("text:string count:u32 lines:u32[] kin:ref[]", { name = "Word" })
      Row = a:record("id:u8 name:string", { name = "Row" })
    end)

    local function refuses(message, call, ...)
      local bytes, peak = a:bytes(), a:stats().peak_used_bytes
      expect.raises(message, call, ...)
      assert.same({ bytes, peak }, { a:bytes(), a:stats().peak_used_bytes })
    end

    describe("a string", function()
      it("holds any bytes, and is empty at first", function()
        local p = Word.new()
        assert.same({ text = "", count = 0, lines = {}, kin = {} }, Word.read(p))
        for _, text in ipairs({ "\0a\0\0", ("x"):rep(1900), "short", "" }) do
          Word.set.text(p, text)
          assert.equal(text, Word.get.text(p))
          assert.equal(Word.size + (text == "" and 0 or 8 + #text), a:stats().used_bytes)
        end
        refuses("string expected, got number", Word.set.text, p, 5)
      end)

      it("may grow into the room that it had", function()
        local p = Word.new({ text = ("x"):rep(1500) })
        Word.set.text(p, ("y"):rep(1600))
        assert.equal(("y"):rep(1600), Word.get.text(p))
      end)

      it("is a column in rows, which free what they lose", function()
        local p = Row.new_array(3)
        local names = Row.array(p).name
        names:fill("all")
        names[1] = "first"
        names:write(2, { "two", "three" })
        assert.same({ "first", "two", "three" }, names:read())
        refuses("no room", names.fill, names, ("x"):rep(700))
        refuses("item 2: string expected", names.write, names, 1, { "a", 2 })
        expect.fails("no room", a:realloc(p, 5, 4096))
        assert.equal("three", names[3])
        p = a:realloc(a:realloc(p, 2 * Row.size - 1), 100 * Row.size)
        assert.same({ { "first", "" }, 2 }, { Row.array(p).name:read(1, 2), a:stats().blocks })
      end)
    end)

    describe("a list", function()
      it("grows and shrinks, and leaves no block when it is empty", function()
        local p = Word.new({ lines = { 1, 2 } })
        for i = 3, 100 do
          Word.push.lines(p, i)
        end
        Word.set.lines(p, 100, 7)
        assert.same({ 100, 50 }, { Word.length.lines(p), Word.get.lines(p, 50) })
        assert.equal(7, Word.pop.lines(p))
        for i = 99, 1, -1 do
          assert.equal(i, Word.pop.lines(p))
        end
        assert.is_nil(Word.pop.lines(p))
        assert.equal(1, a:stats().blocks)
      end)

      it("fills the arena to its last bytes", function()
        local p = Word.new()
        repeat
        until not pcall(Word.push.lines, p, 1)
        refuses("no room", Word.push.lines, p, 1)
        assert.is_true(a:stats().free_bytes < 4)
      end)

      it("moves a few times, and not for each push", function()
        local large <close> = arena.new(nil, { edition = edition })
        local List = large:record("items:i64[]", { name = "List" })
        local p, places, count = List.new(), {}, 0
        for i = 1, 20000 do
          List.push.items(p, i)
          large:alloc(0)
          local place = large:get(p, 0, "u32")
          count, places[place] = count + (places[place] and 0 or 1), true
        end
        assert.is_true(count <= 16)
      end)

      it("refuses a bad index or item", function()
        local p = Word.new({ lines = { 1 } })
        refuses("index 2 is outside the list of 1", Word.get.lines, p, 2)
        refuses("index 2 is outside the list of 1", Word.set.lines, p, 2, 0)
        refuses("value -1 does not fit u32", Word.push.lines, p, -1)
        refuses("push takes one item", Word.push.lines, p, 1, 2)
        refuses("pop takes the last item", Word.pop.lines, p, 1)
        refuses("did the call that gave the block fail", Word.push.kin, p, nil, "no room")
        refuses("field 'lines': the list has a hole", Word.write, p, { lines = { 1, nil, 3 } })
        refuses("field 'lines': n is no index", Word.write, p, { lines = { n = 1 } })
      end)

      it("of refs follows compact, and keeps its length when they are nil", function()
        local junk, other = a:alloc(50), Word.new()
        local p = Word.new({ kin = { false, other, false } })
        a:free(junk)
        local moved = a:compact()
        assert.same({ false, moved[other], false }, Word.read(moved[p]).kin)
        assert.is_nil(Word.get.kin(moved[p], 1))
        a:free(moved[other])
        expect.fails("the ref 'kin[2]' in the Word at " .. moved[p], a:check())
      end)

      it("rules out rows", function()
        refuses("the record 'Word' has no rows, as it has a list", Word.new_array, 2)
        expect.raises("has no rows", Word.array, Word.new())
      end)
    end)

    describe("a record's own blocks", function()
      local FIELDS = { text = "word", count = 1, lines = { 4, 5 }, kin = {} }

      it("follow it everywhere, and are freed with it", function()
        local junk, path = a:alloc(30), shell.path()
        a:set_root("w", a:realloc(Word.new(FIELDS), 100))
        a:free(junk)
        a:compact()
        assert(a:resize(3000))
        assert(a:save(path))
        for _, b in ipairs({ a:clone(), arena.open(path), a }) do
          assert.same(FIELDS, b:record(b:records().Word, { name = "Word" }).read(b:root("w")))
          b:free(b:root("w"))
          assert.equal(0, b:stats().blocks)
        end
      end)

      it("change not at all when one of them has no room", function()
        a:fill(a:alloc(900), 900, 7)
        a:free(a:stats().first)
        local p = Word.new(FIELDS)
        local large = { count = 9, text = ("x"):rep(1000), lines = { ("x"):rep(300):byte(1, -1) } }
        refuses("no room for a block of", Word.write, p, large)
        refuses("no room for a block of 2008 bytes", Word.set.text, p, ("x"):rep(2000))
        local before = a:bytes()
        expect.fails("no room for a block of", Word.new(large))
        assert.equal(before, a:bytes())
      end)

      it("cannot be freed, moved or named by themselves", function()
        local p = Word.new(FIELDS)
        local own = a:get(p, 0, "u32")
        local message = ("the block at %d belongs to the field 'text' in the Word at %d"):format(
          own,
          p
        )
        refuses(message, a.free, a, own)
        refuses(message, a.realloc, a, own, 50)
        refuses(message, a.set_root, a, "r", own)
        refuses(message, Word.push.kin, p, own)
        assert.is_nil(a:type(own))
      end)

      it("are never taken for those of a raw copy of it", function()
        local p, copy, path = Word.new(FIELDS), Word.new(), shell.path()
        a:copy(copy, 0, p, 0, 4)
        local message = ("the field 'text' in the Word at %d is damaged"):format(copy)
        refuses(message, Word.get.text, copy)
        refuses(message, a.compact, a)
        expect.fails(message, a:save(path))
        assert.same({ nil, message, copy, "text" }, { a:check() })
        Word.set.text(copy, "mended")
        a:free(copy)
        assert.same({ FIELDS, true }, { Word.read(p), a:check() })
      end)

      it("become plain blocks when a raw write cuts them loose", function()
        local p = Word.new({ text = "word" })
        local own = a:get(p, 0, "u32")
        a:set(p, 0, "u32", 0)
        a:free(own)
        assert.same({ "", 1 }, { Word.get.text(p), a:stats().blocks })
      end)
    end)
  end)
end

describe("a field that owns memory", function()
  it("needs a named record, and items of one size", function()
    local a = arena.new(100)
    expect.raises("'s:string' needs a record with a name", a.record, a, "s:string")
    expect.raises("unless the record has a name", a.record, a, "s:u8[]")
    expect.raises("must be TYPE[N]", a.record, a, "s:string[]", { name = "S" })
    expect.raises("must be TYPE[N]", a.record, a, "s:c4[]", { name = "S" })
    a:record("s:u32[]", { name = "S" })
    expect.raises("another layout", a.record, a, "s:u32", { name = "S" })
  end)
end)

describe("owned fields", function()
  it("lie in the layout's order, whatever that of the table", function()
    local names, fields = {}, {}
    for i = 1, 12 do
      names[i], fields["f" .. i] = "f" .. i .. ":string", "x"
    end
    local a <close> = arena.new(1000)
    local Wide = a:record(table.concat(names, " "), { name = "Wide" })
    local made, written = Wide.new(fields), Wide.new()
    Wide.write(written, fields)
    for _, p in ipairs({ made, written }) do
      for i = 1, 11 do
        assert.equal(a:get(p, 4 * i - 4, "u32") + 21, a:get(p, 4 * i, "u32"))
      end
    end
  end)
end)

describe("a list as a value", function()
  local a, Pkg, p
  before_each(function()
    a = arena.new(1000)
    Pkg = a:record("deps:ref[] sizes:u8[] pair:u8[2]", { name = "Pkg" })
    p = Pkg.new({ sizes = { 1, 2 } })
  end)

  it("is got and set whole", function()
    Pkg.set.deps(p, { p, false })
    Pkg.set.pair(p, { 9 })
    assert.same({ { p, false }, { 1, 2 } }, { Pkg.get.deps(p), Pkg.get.sizes(p) })
    assert.same({ 9, 0 }, Pkg.get.pair(p))
    expect.raises("list expected, got nil", Pkg.set.sizes, p, nil)
    expect.raises("number expected, got no value", Pkg.set.sizes, p, 1)
    expect.raises("the index of an item expected, got nil", Pkg.get.sizes, p, nil)
  end)

  it("takes and loses items at its end, without an index", function()
    Pkg.insert.sizes(p, 3)
    assert.same({ 3, 2, 1 }, { Pkg.remove.sizes(p), Pkg.remove.sizes(p), Pkg.remove.sizes(p) })
    assert.is_nil(Pkg.remove.sizes(p))
  end)

  it("refuses the indexes that Lua refuses", function()
    for _, i in ipairs({ -1, 0, 4, 1.5 }) do
      expect.raises("is outside the list of 2", Pkg.insert.sizes, p, i, 1)
      expect.raises("is outside the list of 2", Pkg.remove.sizes, p, i)
    end
    expect.raises("did the call that gave the block fail", Pkg.insert.deps, p, 1, a:alloc(9999))
  end)
end)
