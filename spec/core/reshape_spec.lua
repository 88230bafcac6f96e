-- resize, compact, calloc, find, and the pages that were never written.
local arena = require("arena")
local arenas = require("spec.support.arenas")
local expect = require("spec.support.expect")

describe("a:resize", function()
  it("keeps every byte and block, down to the last block's end", function()
    arenas.each(function(a, edition)
      local contents, bytes, tail = arenas.contents(a), a:bytes(), edition == "classic" and 4 or 0
      for p, size in a:blocks() do
        tail = p + size
      end
      assert.is_true(a:resize(#a + 70000))
      assert.equal(bytes .. ("\0"):rep(70000), a:bytes())
      a:free(assert(a:alloc(69000, 64)))
      assert.is_true(a:resize(tail))
      if next(contents) then
        expect.fails("is in the way: it needs a size of " .. tail, a:resize(tail - 1))
      end
      assert.same({ tail, contents }, { #a, arenas.contents(a) })
    end)
  end)

  it("works on a session's arena, and refuses a bad size or chain", function()
    local s <close> = arena.session()
    s:exec("INITIALIZE 20")
    local a = s:arena()
    assert(a:resize(100))
    assert.equal("16\n1 blocks (34 bytes) free\n", (s:exec("ALLOC 50\nSHOW FREE")))
    expect.raises("size must be from 4 to 2147483647, got 3", a.resize, a, 3)
    a:fill(0, 1, 1)
    expect.raises("broken chain", a.resize, a, 200)
    expect.raises("broken chain", a.compact, a)
  end)
end)

describe("a:compact", function()
  for _, align in ipairs({ 1, 8 }) do
    it("slides each block left to a multiple of " .. align .. ", with its data", function()
      local moves = 0
      arenas.each(function(a, edition)
        local contents, moved, stop = {}, {}, edition == "classic" and 4 or 0
        for p, size in a:blocks() do
          local place = math.min(p, (stop + 12 + align - 1) // align * align)
          contents[place], moved[p], stop = a:read(p), place ~= p and place or nil, place + size
          moves = moves + (moved[p] and 1 or 0)
        end
        assert.same(
          { moved, contents, {} },
          { a:compact(align), arenas.contents(a), a:compact(align) }
        )
        local loaded = assert(arena.load(a:bytes(), { edition = edition, first = a:stats().first }))
        assert.same(arenas.next_allocations(loaded), arenas.next_allocations(a))
        assert.is_true(align > 1 or a:stats().gaps <= 1)
      end)
      assert.is_true(moves > 300)
    end)
  end

  it("refuses an alignment that is no power of two", function()
    local a = arena.new(100)
    expect.raises("the alignment 3 is not a power of two", a.compact, a, 3)
  end)
end)

describe("a:calloc", function()
  it("zeroes a block of any size, and nothing else", function()
    for _, size in ipairs({ 0, 5, 200000 }) do
      local a = arena.new(300000)
      a:fill(4, 90000, 7)
      a:fill(190000, 20000, 7)
      local twin = a:clone()
      twin:fill(twin:alloc(size, 32), size, 0)
      assert.equal(32, a:calloc(size, 32))
      assert.is_true(twin:bytes() == a:bytes())
    end
  end)
end)

describe("a:find", function()
  it("gives the first offset, and looks inside the block only", function()
    local a = arena.new(100)
    a:fill(4, 96, 99)
    local p = a:alloc(6)
    a:write(p, 0, "aa\0aab")
    assert.same(
      { 3, 2, 3, 6 },
      { a:find(p, "aab"), a:find(p, "\0"), a:find(p, "a", 2), a:find(p, "", 6) }
    )
    assert.same({}, { a:find(p, "bc"), a:find(p, "a", 6), a:find(p, "aa\0aabc") })
    expect.raises("offset 7 is outside the block", a.find, a, p, "a", 7)
  end)
end)

describe("a write far into a large block", function()
  local FAR = 3 * 65536 - 20
  for call in
    ([[
    a:set(p, FAR, "i64", -1)
    a:write(p, FAR, ("x"):rep(70000))
    a:pack(p, FAR, "i8", -1)
    a:write(p, 0, "12345678") a:copy(p, FAR, p, 0, 8)
    a:fill(p, FAR, 1)
    a:record("skipped:c" .. FAR .. " x:i64").set.x(p, -1)
    a:record("skipped:c" .. FAR .. " x:i64").write(p, { x = -1 })
    a:array(p, "u8")[FAR] = 1
    a:array(p, "u8"):write(FAR, { 1, 2, 3, 4, 5, 6, 7 })
    a:array(p, "i32"):fill(1)
    a:alloc(1) a:set(p, FAR, "u8", 1) a:realloc(p, 300001)
    a:write(a:alloc(300000), FAR, "x") a:free(p) a:compact()
    a:reset() a:write(a:alloc(FAR + 1), FAR, "x")]]):gmatch("%S[^\n]*")
  do
    it("reaches a clone and a dump: " .. call, function()
      for _, edition in ipairs({ "classic", "2017" }) do
        local a = arena.new(700000, { edition = edition })
        assert(load("local a, p, FAR = ...; " .. call))(a, a:alloc(300000), FAR)
        local bytes = a:bytes()
        assert.is_true(a:clone():bytes() == bytes)
        local dumped = a:dump(FAR + 5, 48):gsub("%x%x%x%x%x%x%x%x", ""):gsub("%s", "")
        assert.equal(("%02X"):rep(48):format(bytes:byte(FAR + 6, FAR + 53)), dumped)
      end
    end)
  end
end)

describe("large blocks that are mostly zero", function()
  for _, edition in ipairs({ "classic", "2017" }) do
    it("keep their bytes as they move in a " .. edition .. " arena", function()
      local random = require("arena.scenario").random(1)
      local a <close>, held = arena.new(1 << 21, { edition = edition }), {}
      for step = 1, 300 do
        local i, size = random:integer(1, 6), random:integer(1, 150000)
        local old = held[i] and a:read(held[i])
        if not old then
          held[i] = assert(a:calloc(size))
        elseif random:one_in(4) then
          a:free(held[i])
          held[i] = nil
        else
          held[i] = assert(a:realloc(held[i], size, 1 << random:integer(0, 14)))
          assert(a:read(held[i], 0, math.min(size, #old)) == old:sub(1, size), step)
        end
        if held[i] then
          a:write(held[i], random:integer(0, size - 1), "x")
        end
      end
      assert(a:clone():bytes() == a:bytes())
      assert(arena.load(a:bytes(), { edition = edition, first = a:stats().first }))
    end)
  end
end)
