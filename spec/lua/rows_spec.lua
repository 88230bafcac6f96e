local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

for _, edition in ipairs({ "classic", "2017" }) do
  describe("rows that grow, in a " .. edition .. " arena,", function()
    local LAYOUT = "n:u32 text:string pair:u8[2]"
    local a, Row, t, n
    before_each(function()
      a = arena.new(3000, { edition = edition })
      Row = a:record(LAYOUT, { name = "Row" })
      t = Row.rows("all")
      n = t.columns.n
      for i = 1, 3 do
        t:push({ n = i, text = "t" .. i })
      end
    end)

    local function refuses(message, call, ...)
      local before = { a:bytes(), #t }
      expect.raises(message, call, ...)
      assert.same(before, { a:bytes(), #t })
    end

    it("are pushed, inserted, written and removed, and their columns follow", function()
      t:insert(1, { n = 9, pair = { 4, 5 } })
      t:insert({ text = "last" })
      t:write(3, { text = "two" })
      assert.same({ { 9, 1, 2, 3, 0 }, 5, 5, 15 }, { n:read(), #t, #n, n:sum() })
      assert.same({ n = 9, text = "", pair = { 4, 5 } }, t:read(1))
      t:remove(1, 2)
      t:remove(2)
      t:remove(3, 2)
      assert.same({ { "two", "last" }, 3 }, { t.columns.text:read(), a:stats().blocks })
      assert.is_nil(n[3])
    end)

    it("are the same by their name, also after compact, clone and open", function()
      local path = shell.path()
      Row.rows("none")
      t:remove(1)
      a:compact()
      assert(a:save(path))
      for _, b in ipairs({ a, a:clone(), arena.open(path) }) do
        local Same = b:record(LAYOUT, { name = "Row" })
        Same.rows("all"):push({ text = "new" })
        assert.same({ "t2", "t3", "new" }, Same.rows("all").columns.text:read())
        assert.same({ 0, true }, { #Same.rows("none"), b:check() })
      end
      assert.same({ 2, 3, 0 }, n:read())
    end)

    it("refuse a row outside them, and a bad value", function()
      refuses("row 4 is outside the 3 rows of 'all'", t.read, t, 4)
      refuses("row 0 is outside", t.write, t, 0, {})
      refuses("row 5 is outside", t.insert, t, 5, {})
      refuses("row 4 is outside", t.remove, t, 4)
      refuses("row 4 is outside", t.remove, t, 2, 4)
      refuses("ends before it starts", t.remove, t, 3, 1)
      refuses("Row's field 'n': value -1", t.push, t, { text = "x", n = -1 })
      refuses("a row is one table", t.push, t, {}, {})
      refuses("table expected", t.push, t)
      refuses("use t:read(i)", ipairs(t), t, 0)
      refuses("index 4 is outside", load("(...)[4] = 1"), n)
    end)

    it("fill the arena, and then refuse and change nothing", function()
      while pcall(t.push, t, {}) do
        assert(#t < 300)
      end
      assert.is_true(#t > 250)
      refuses("no room", t.push, t, { text = "x" })
      refuses("no room", t.insert, t, 1, {})
    end)

    it("own their block, which is none of the record's", function()
      local block
      for p in a:blocks() do
        block = a:type(p) and p or block
      end
      refuses("belongs to the rows 'all'", a.free, a, block)
      refuses("belongs to the rows 'all'", a.realloc, a, block, 0)
      refuses("belongs to the rows 'all'", a.set_root, a, "r", block)
      refuses("belongs to the rows 'all'", a:record("x:ref", { name = "R" }).new, { x = block })
      assert.same({ 0 }, { Row.count(), Row.all()() })
    end)

    it("end with free or reset, and their name starts afresh", function()
      t:free()
      assert.equal(0, a:stats().blocks)
      local again = Row.rows("all")
      expect.raises("these rows of Row were freed", t.push, t, {})
      expect.raises("were freed", n.sum, n)
      assert.equal(0, #again)
      a:reset()
      expect.raises("were freed", again.push, again, {})
    end)

    it("are migrated, without their spare room", function()
      expect.raises("cannot migrate row 1 of 'all': field 'text'", a.migrate, a, "Row", "text:c1")
      local converted = 0
      local New, moved = a:migrate("Row", "text:c4 n:i64", {
        convert = function(old)
          converted = converted + 1
          return old
        end,
      })
      assert.same({ 3, {} }, { converted, moved })
      assert.same({ text = "t3", n = 3 }, New.rows("all"):read(3))
      expect.raises("was migrated", t.read, t, 1)
      expect.raises("was migrated", n.sum, n)
      New.rows("all"):remove(1, 3)
      expect.raises("free the rows 'all' first", a.migrate, a, "Row", "n:i64", { key = "n" })
    end)

    it("stop a migration that pushes one", function()
      expect.raises("changed or moved", a.migrate, a, "Row", "n:u8", {
        convert = function(old)
          if old.n == 3 then
            t:push({})
          end
          return old
        end,
      })
    end)

    it("hold what their refs name, and may be removed in a loop over referrers", function()
      local Edge = a:record("from:ref<Row> to:ref<Row>", { name = "Edge" })
      local p, q = Row.new(), Row.new()
      local edges = Edge.rows("edges")
      for _, ends in ipairs({ { p, q }, { p, p }, { q, q }, { q, p }, { q, p } }) do
        edges:push({ from = ends[1], to = ends[2] })
      end
      expect.raises("the ref 'from' in row 1 of 'edges' names", a.free, a, p)
      for _, _, row, name in a:referrers(p) do
        Edge.rows(name):remove(row)
      end
      assert.same({ 1, { from = q, to = q } }, { #edges, edges:read(1) })
      a:free(p)
    end)

    it("must be asked for well", function()
      expect.raises("are of the record 'Row'", a:record("x:u8", { name = "B" }).rows, "all")
      expect.raises("has no rows", a:record("x:u8[]", { name = "C" }).rows, "c")
      expect.raises("only a record with a name", a:record("x:u8").rows, "c")
      expect.raises("rows need a name", Row.rows)
      expect.raises("1 to 64 bytes", Row.rows, "")
      for i = 2, 1024 do
        Row.rows("r" .. i)
      end
      expect.raises("at most 1024 sets of rows", Row.rows, "more")
    end)

    it("stop a column's write whose list removes rows", function()
      local list = setmetatable({}, {
        __len = function()
          return 3
        end,
        __index = function()
          t:remove(1)
          return 1
        end,
      })
      expect.raises("rows were removed during this call", n.write, n, 1, list)
    end)
  end)
end
