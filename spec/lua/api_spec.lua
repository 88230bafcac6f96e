local arena = require("arena")
local expect = require("spec.support.expect")

local function collect(iterator)
  local rows = {}
  for a, b, c in iterator do
    rows[#rows + 1] = { a, b, c }
  end
  return rows
end

for edition, first in pairs({ classic = 16, ["2017"] = 12 }) do
  describe("a " .. edition .. " arena", function()
    local a, p
    before_each(function()
      a = arena.new(1000, { edition = edition })
      p = a:alloc(16)
    end)

    it("describes itself", function()
      assert.same({ first, 16, 1000, 1000 }, { p, a:size(p), #a, #a:bytes() })
      expect.contains(tostring(a), "arena (" .. edition .. ", 1000 bytes)")
    end)

    it("is the largest there is when no size is given", function()
      local largest <close> = arena.new(nil, { edition = edition })
      assert.same({ (1 << 31) - 1, first }, { #largest, largest:alloc(2e9) })
      assert.equal(#largest, #arena.new())
    end)

    it("is all zero after a reset, however much was used", function()
      for _, used in ipairs({ 10, 70000, 3 << 20 }) do
        local large <close> = arena.new(4 << 20, { edition = edition })
        large:fill(large:alloc(used), used, 1)
        large:reset()
        assert.is_nil(large:bytes():find("\1"))
        assert.same({ first, 1 }, { large:alloc(1), large:clone():stats().blocks })
      end
    end)

    it("reads, writes and copies, with overlap too", function()
      a:write(p, 2, "ab\0d")
      assert.equal("\0\0ab\0d" .. ("\0"):rep(10), a:read(p))
      a:copy(p, 3, p, 2, 4)
      assert.same({ "aab\0d", "" }, { a:read(p, 2, 5), a:read(p, 16) })
    end)

    it("returns nil and a message when there is no room, at any size", function()
      a:write(p, 0, "kept")
      local before = a:bytes()
      for _, size in ipairs({ 1000, (1 << 31) - 1, 1 << 31, (1 << 32) + 1, math.maxinteger }) do
        expect.fails("no room for a block of " .. size .. " bytes", a:alloc(size))
        expect.fails("no room", a:realloc(p, size))
      end
      expect.fails("no room", a:alloc(1, 1 << 62))
      assert.same({ before, 11 }, { a:bytes(), a:stats().failed_allocs })
    end)

    it("moves a block with its data, to an alignment on request", function()
      a:write(p, 0, "data")
      assert.same({ 64, "data" }, { a:realloc(p, 4, 64), a:read(64) })
    end)

    for name, case in pairs({
      i8 = { "<i1", -128, 127 },
      u8 = { "<I1", 0, 255 },
      i16 = { "<i2", -32768, 32767 },
      u16 = { "<I2", 0, 65535 },
      i32 = { "<i4", -(1 << 31), (1 << 31) - 1 },
      u32 = { "<I4", 0, (1 << 32) - 1 },
      i64 = { "<i8", math.mininteger, math.maxinteger },
      f32 = { "<f", -0.15625, math.huge },
      f64 = { "<d", -0.1, 1e308 },
    }) do
      it("stores the extremes of " .. name .. " little-endian", function()
        local format, least, most = table.unpack(case)
        for _, value in ipairs({ least, most }) do
          a:set(p, 1, name, value)
          assert.equal(format:pack(value), a:read(p, 1, format:packsize()))
          assert.equal(value, a:get(p, 1, name))
          assert.equal(math.type(value), math.type(a:get(p, 1, name)))
        end
        if name:find("^[iu]") and name ~= "i64" then
          expect.raises("does not fit " .. name, a.set, a, p, 0, name, least - 1)
          expect.raises("does not fit " .. name, a.set, a, p, 0, name, most + 1)
        end
      end)
    end

    it("packs and unpacks, and gives the next offset", function()
      local q, long = a:alloc(700), ("x"):rep(600)
      assert.equal(610, a:pack(q, 3, "<i2 z s1", -7, long, "abc"))
      assert.same({ -7, long, "abc", 610 }, { a:unpack(q, 3, "<i2 z s1") })
    end)

    it("prints what DUMP and SHOW MAP print", function()
      local script = "INITIALIZE 1000\nALLOC 16\nDUMP\nSHOW MAP 99"
      local output = arena.run(script, { edition = edition })
      assert.equal(output:match("\n(00000000.*)"):gsub("SHOW MAP 99\n", ""), a:dump() .. a:map(99))
      assert.matches("^00000064\t00 00 \n", a:dump(100, 2))
    end)

    it("lists blocks while they are freed", function()
      local q, r, seen = a:alloc(0), a:alloc(5), {}
      for block, size in a:blocks() do
        seen[#seen + 1] = { block, size }
        a:free(block)
      end
      assert.same({ { p, 16 }, { q, 0 }, { r, 5 } }, seen)
      assert.same({}, collect(a:blocks()))
    end)

    it("is cloned apart from its original, and reset to new", function()
      local copy = a:clone()
      a:reset()
      assert.equal(16, copy:size(p))
      assert.same(arena.new(1000, { edition = edition }):stats(), a:stats())
      assert.equal(("\0"):rep(1000), a:bytes())
    end)
  end)
end

describe("an arena's summaries", function()
  local a = arena.new(100)
  local p = a:alloc(20)
  a:alloc(10)
  a:free(p)

  it("list its regions", function()
    assert.same(
      { { "start", 0, 4 }, { "free", 4, 32 }, { "block", 36, 22 }, { "free", 58, 42 } },
      collect(a:regions())
    )
  end)

  it("count it", function()
    assert.same({
      edition = "classic", size = 100, blocks = 1, gaps = 2, first = 48,
      used_bytes = 10, occupied_bytes = 26, free_bytes = 74, peak_used_bytes = 30,
      efficiency = 38, fragmentation = 100, failed_allocs = 0, largest_alloc = 30,
    }, a:stats())
  end)
end)

describe("a session", function()
  it("shares its arena with Lua, and counts lines across calls", function()
    local s <close> = arena.session()
    expect.fails("no arena is open", s:arena())
    s:exec("INITIALIZE 100")
    assert.equal(16, s:arena():alloc(10))
    assert.same({ "38\n", {} }, { s:exec("ALLOC 1") })
    expect.contains(select(2, s:exec("FREE 1"))[1], "line 3: FREE 1")
  end)
end)
