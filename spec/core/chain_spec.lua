local arena = require("arena")
local expect = require("spec.support.expect")

-- Headers at 4, 26 and 48.
local function three_blocks()
  local a = arena.new(100)
  assert.same({ 16, 38, 60 }, { a:alloc(10), a:alloc(10), (a:alloc(10)) })
  return a
end

describe("a classic chain", function()
  for _, case in ipairs({
    { 0, 2, "start", "the start index is 2, which points into the start index itself" },
    { 0, 89, "start", "the start index is 89, which leaves the arena of 100 bytes" },
    { 26, 4, "next", "the next link in the header at 26 is 4, which runs backwards" },
    { 26, 26, "next", "the next link in the header at 26 is 26, which runs backwards" },
    { 26, 30, "next", "the next link in the header at 26 is 30, which points into its own" },
    { 26, 200, "next", "the next link in the header at 26 is 200, which leaves the arena" },
    { 34, 11, "length", "the length in the header at 26 is 11, which is less than" },
    { 34, 23, "length", "the length in the header at 26 is 23, which overlaps the next header" },
    { 56, 53, "length", "the length in the header at 48 is 53, which leaves the arena" },
  }) do
    local index, value, field, message = table.unpack(case)
    it("is broken, until it is mended, when " .. message, function()
      local a = three_blocks()
      local right = a:bytes():byte(index + 1)
      a:fill(index, 1, value)
      local broken = a:bytes()
      assert.same({ index, field }, { select(3, a:check()) })
      expect.raises(message, a.alloc, a, 1)
      expect.raises(message, a.free, a, 16)
      expect.raises(message, a.stats, a)
      assert.equal(broken, a:clone():bytes())
      a:fill(index, 1, right)
      assert.equal(82, a:alloc(1))
    end)
  end

  it("with a wrong previous link refuses only to free or move that block", function()
    local a = three_blocks()
    a:fill(30, 1, 7)
    local message = "the previous link in the header at 26 is 7, which should be 4"
    expect.fails(message, a:check())
    expect.raises(message, a.free, a, 38)
    expect.raises(message, a.realloc, a, 38, 1)
    assert.equal(82, a:alloc(1))
    a:free(16)
    assert.is_true(a:check())
  end)

  it("loses a block that its neighbour has grown over", function()
    local a = three_blocks()
    a:fill(12, 1, 30)
    a:fill(4, 1, 48)
    assert.same({ 2, 2, 28 }, { a:stats().blocks, a:stats().gaps, a:stats().used_bytes })
    assert.same({ 82, 46 }, { a:alloc(3), (a:alloc(2)) })
  end)

  it("counts toward the peak only what a finished edit leaves", function()
    local a = three_blocks()
    a:fill(12, 1, 30) -- the first block grows over the second
    a:fill(4, 1, 0) -- and becomes the last
    assert.same({ 18, 30 }, { a:stats().used_bytes, a:stats().peak_used_bytes })
  end)

  it("takes a forged block for a real one", function()
    local a = arena.new(100)
    a:fill(0, 1, 30)
    a:fill(38, 1, 15)
    assert.equal(3, a:size(42))
    assert.same({ 16, 57 }, { a:alloc(14), (a:alloc(1)) })
    a:fill(0, 4, 0)
    assert.equal(0, a:stats().blocks)
  end)
end)
