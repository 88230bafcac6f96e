local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function referrers_of(a, p)
  local found = {}
  for block, field, row in a:referrers(p) do
    table.insert(found, { block, field, row })
  end
  return found
end

for _, edition in ipairs({ "classic", "2017" }) do
  describe("a typed ref, in a " .. edition .. " arena,", function()
    local LAYOUT = "n:u32 dep:ref<Pkg> deps:ref<Pkg>[] pair:ref<Pkg>[2] by:ref<Team> any:ref"
    local a, Pkg, lib, app
    before_each(function()
      a = arena.new(1 << 17, { edition = edition })
      Pkg = a:record(LAYOUT, { name = "Pkg" })
      lib = Pkg.new()
      app = Pkg.new()
    end)

    local function is_held(b, p)
      local before = b:bytes()
      expect.raises("names the block at " .. p .. ": unlink it first", b.free, b, p)
      expect.raises("names the block at " .. p, b.realloc, b, p, 99)
      assert(b:bytes() == before)
    end

    it("holds a block of its record, which may be declared later, or nil", function()
      expect.raises("a ref<Team> cannot name the block at " .. lib, Pkg.set.by, app, lib)
      expect.raises("which holds no named record", Pkg.push.deps, app, a:alloc(40))
      local team = a:record("x:u8", { name = "Team" }).new()
      expect.raises("'pair': a ref<Pkg> cannot name", Pkg.new, { pair = { lib, team } })
      Pkg.write(app, { by = team, dep = false })
      assert.equal(team, Pkg.get.by(app))
    end)

    it("keeps its block from being freed or moved, and says where it is", function()
      Pkg.push.deps(app, lib)
      expect.raises(("the ref 'deps' in the Pkg at %d names"):format(app), a.free, a, lib)
      a:free(app)
      a:free(lib)
    end)

    it("does not keep the block that it lies in, and follows that", function()
      Pkg.write(lib, { dep = lib, deps = { lib, lib } })
      local moved = a:realloc(lib, 500)
      assert.same({ moved, { moved, moved } }, { Pkg.get.dep(moved), Pkg.get.deps(moved) })
      a:free(moved)
    end)

    it("is counted however many there are", function()
      a:free(Pkg.new())
      for _ = 1, 600 do
        Pkg.push.deps(app, lib)
      end
      for _ = 1, 600 do
        assert(not pcall(a.free, a, lib))
        Pkg.pop.deps(app)
      end
      a:free(lib)
    end)

    it("holds after clone, open, compact and migrate", function()
      local path = shell.path()
      a:set_root("held", Pkg.new())
      Pkg.set.dep(app, a:root("held"))
      a:free(lib)
      assert(a:save(path))
      is_held(a:clone(), a:root("held"))
      is_held(arena.open(path), a:root("held"))
      a:compact()
      is_held(a, a:root("held"))
      a:migrate("Pkg", "pad:c50 dep:ref<Pkg>")
      is_held(a, a:root("held"))
    end)

    for how, write in pairs({
      set = "a:set(app, 4, 'u32', lib)",
      write = "a:write(app, 3, ('<BI4'):pack(0, lib))",
      pack = "a:pack(app, 4, '<I4', lib)",
      array = "a:array(app, 'u32')[2] = lib",
      add = "local v = a:array(app, 'u32') v:add(lib) v:write(3, { 0, 0, 0, 0, 0 })",
      fill = "a:fill(app, 5, lib)",
      ["a record without a name"] = "a:record('n:u32 dep:u32').write(app, { dep = lib })",
      ["its setter"] = "a:record('n:u32 dep:u32').set.dep(app, lib)",
    }) do
      it("holds when it was written raw, by " .. how, function()
        a:free(Pkg.new())
        assert(load("local a, app, lib = ...; " .. write))(a, app, lib)
        is_held(a, lib)
      end)
    end

    it("that a raw write has spoiled fails check and save", function()
      a:set(app, 4, "u32", a:alloc(1))
      expect.fails("where a block of another kind starts", a:check())
      expect.fails("the ref 'dep' in the Pkg", a:save(shell.path()))
    end)

    it("comes from a plain ref by migrate, if that names the right record", function()
      Pkg.set.any(app, a:alloc(1))
      expect.raises("a ref<Pkg> cannot name", a.migrate, a, "Pkg", "any:ref<Pkg>")
      Pkg.set.any(app, lib)
      is_held(a, select(2, a:migrate("Pkg", "any:ref<Pkg>"))[lib])
    end)

    it("is listed by referrers and cleared by unlink, as a plain ref is", function()
      Pkg.write(app, { dep = lib, deps = { lib, app, false, lib }, pair = { app, lib }, any = lib })
      local Edge = a:record("to:ref<Pkg>", { name = "Edge" })
      local edges = Edge.new_array(3)
      Edge.array(edges).to:write(1, { lib, app, lib })
      local listed = { { app, "dep" }, { app, "deps" }, { app, "pair" }, { app, "any" } }
      table.move({ { edges, "to", 1 }, { edges, "to", 3 } }, 1, 2, 5, listed)
      assert.same(listed, referrers_of(a, lib))
      assert.equal(7, a:unlink(lib))
      assert.same({ n = 0, deps = { app, false }, pair = { app } }, Pkg.read(app))
      a:free(lib)
      is_held(a, app)
      assert.equal(3, a:unlink({ app, edges }))
      a:free(app)
    end)

    it("is found and cleared where all refs are typed, also one to itself", function()
      local b <close> = arena.new(200)
      local Node = b:record("to:ref<Node>", { name = "Node" })
      local p, q = Node.new(), Node.new()
      Node.set.to(p, p)
      assert.same({ { { p, "to" } }, {} }, { referrers_of(b, p), referrers_of(b, q) })
      assert.same({ 0, 1, 0 }, { b:unlink(q), b:unlink({ q, p }), b:unlink(p) })
    end)

    it("lets a loop over referrers free them, but not compact", function()
      for _ = 1, 5 do
        Pkg.new({ dep = lib, deps = { lib } })
      end
      local step = a:referrers(lib)
      for block in a:referrers(lib) do
        a:free(block)
      end
      a:free(lib)
      a:compact()
      expect.raises("compacted during this loop", step)
    end)

    it("is not cleared by an unlink that raises", function()
      Pkg.set.dep(app, lib)
      expect.raises("no block starts at 7", a.unlink, a, { lib, 7 })
      expect.raises("item 2: block expected, got string", a.unlink, a, { lib, "x" })
      expect.raises("a table with other keys", a.unlink, a, { [lib] = true })
      expect.raises("or a list of them", a.unlink, a, lib, app)
      assert.equal(lib, Pkg.get.dep(app))
    end)

    it("must be declared well", function()
      for _, layout in ipairs({ "x:ref<>", "x:ref<A", "x:ref<A>b", "x:ref<A>string" }) do
        expect.raises("or ref<Name>", a.record, a, layout, { name = "A" })
      end
      expect.raises("needs a record with a name", a.record, a, "x:ref<A>")
      expect.raises("another layout", a.record, a, (LAYOUT:gsub("Team", "Tean")), { name = "Pkg" })
    end)
  end)
end
