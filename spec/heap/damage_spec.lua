local expect = require("spec.support.expect")
local heap = require("arena.heap")

local HEADER, FENCE = 5 * string.packsize("T") + 8, 16
local FRONT = HEADER + FENCE

local function flip(at, bits)
  heap.write(at, string.char(heap.read(at, 1):byte() ~ (bits or 1)))
end

local function snapshot()
  return heap.read(0, heap.stats().reserved_bytes)
end

describe("the heap's guards", function()
  local a, b, c, line
  before_each(function()
    heap.setup()
    a = heap.malloc(24)
    b, line = heap.malloc_debug(13), debug.getinfo(1, "l").currentline
    c = heap.malloc(24)
  end)
  after_each(function()
    heap.set_full_checks(false)
    heap.clean()
  end)

  it("notice every value of every header and fence byte, and its repair", function()
    heap.free(a)
    for _, range in ipairs({
      { b - FRONT, HEADER, 3 },
      { a - FRONT, HEADER, 3 },
      { b - FENCE, FENCE, 1 },
      { b + 13, FENCE, 1 },
    }) do
      local start, size, verdict = table.unpack(range)
      for at = start, start + size - 1 do
        for bits = 1, 255 do
          flip(at, bits)
          local damaged = heap.validate()
          flip(at, bits)
          assert(damaged == verdict and heap.validate() == 0, at .. " ~ " .. bits)
        end
      end
    end
  end)

  it("make every pointer but NULL corrupted", function()
    flip(b + 13)
    assert.same({ "heap_corrupted", "null" }, { heap.pointer_type(a), heap.pointer_type(nil) })
    assert.equal(0, heap.largest_used_block_size())
  end)

  it("count a double or wild free, which changes nothing", function()
    heap.free(b)
    local before = snapshot()
    for _, pointer in ipairs({ b, a + 1, a - 8, 0, -8, 1 << 40 }) do
      heap.free(pointer)
    end
    heap.free(nil)
    assert.is_nil(heap.realloc(b, 5))
    assert.equal(before, snapshot())
    assert.equal(7 + 2, select(2, heap.report()))
  end)

  local function report()
    local text, count = heap.report()
    return { (text:gsub("0x%x+", "P"):gsub("spec/heap/damage_spec.lua:" .. line, "SITE")), count }
  end

  it("say what a bad free was", function()
    heap.free(b + 4)
    heap.free(-8)
    for _, pointer in ipairs({ b, a, c, b, b }) do
      heap.free(pointer)
    end
    local said = "heap: free of P, which is inside a block: offset 4 of 13 bytes at P, allocated \z
      at SITE\n"
      .. "heap: free of P, which is no heap pointer\n"
      .. "heap: double free of the block at P, allocated at SITE (and 1 more like it)\n"
    assert.same({ said, 4 }, report())
  end)

  it("make one finding of one bad byte, however many frees it stops", function()
    local blocks = { a, b, c }
    for i = 4, 101 do
      blocks[i] = heap.malloc(5)
    end
    heap.set_full_checks(true)
    flip(b + 13)
    for _, pointer in ipairs(blocks) do
      heap.free(pointer)
    end
    assert.same(
      { "heap: overrun at offset 13: damaged rear fence of 13 bytes at P, allocated at SITE\n", 1 },
      report()
    )
  end)

  it("blame an overrun, and not the header that it reaches", function()
    heap.free(a)
    heap.write(b, ("x"):rep(100))
    heap.free(b)
    heap.free(c)
    local said = "heap: overrun at offset 13: damaged rear fence of 13 bytes at P, allocated at \z
      SITE\n"
      .. "heap: a header is hit, so the blocks above it cannot be listed\n"
    assert.same({ said, 1 }, report())
  end)

  it("group leaks by site, the largest first", function()
    for _ = 1, 1000 do
      heap.malloc(2)
    end
    local said =
      "heap: leak of 2048 bytes in 1002 blocks\nheap: leak of 13 bytes at P, allocated at SITE\n"
    assert.same({ said, 1003 }, report())
  end)

  it("take no copied header, and none left behind, for a block", function()
    local big, image = heap.malloc(500), heap.read(b - FRONT, FRONT + 13 + FENCE)
    heap.write(big, image)
    heap.free(big + FRONT)
    heap.free(a)
    heap.free(b)
    assert.equal(a, heap.malloc(120))
    assert.is_nil(heap.block(b) or heap.block(big + FRONT))
    heap.free(b)
    assert.same({ 0, 3, 2 }, { heap.validate(), heap.stats().blocks, heap.stats().bad_frees })
  end)

  it("take no header of an earlier heap for a block", function()
    local old = heap.read(a, 300)
    heap.clean()
    heap.setup()
    heap.write(heap.malloc(300), old)
    assert.is_nil(heap.block(b))
  end)

  for name, place in pairs({
    ["its own header"] = function()
      return b - FRONT
    end,
    ["the next header"] = function()
      return c - FRONT
    end,
    ["the rear fence before it"] = function()
      return a + 24
    end,
  }) do
    it("stop an allocation in a hole after damage to " .. name, function()
      heap.free(b)
      flip(place())
      local before = snapshot()
      assert.is_nil(heap.malloc(8))
      assert.equal(before, snapshot())
      flip(place())
      assert.equal(b, heap.malloc(8))
    end)
  end

  it("keep a damaged block as evidence", function()
    flip(b - 1)
    heap.free(b)
    assert.is_nil(heap.realloc(b, 100))
    assert.is_true(heap.block(b).front_fence_hit)
  end)

  it("see distant damage only with full checks", function()
    flip(a + 24)
    assert.is_number(heap.malloc(1))
    heap.set_full_checks(true)
    assert.is_nil(heap.malloc(1))
  end)

  for finding, offset in pairs({
    ["front fence of 13 bytes"] = -1,
    ["rear fence of 13 bytes"] = 13,
    ["header of the block"] = -FRONT,
  }) do
    it("report the " .. finding .. " with its file and line", function()
      flip(b + offset)
      collectgarbage()
      expect.contains(report()[1], finding .. " at P, allocated at SITE")
    end)
  end

  it("record the caller in all six debug functions, past the life of its code", function()
    local file = ("long/"):rep(20) .. "gone.lua"
    for _, call in ipairs({ "malloc%s(5)", "calloc%s(1, 5)", "realloc%s(nil, 5)" }) do
      for _, suffix in ipairs({ "_debug", "_aligned_debug" }) do
        local code = "local heap = ...\nlocal p = heap." .. call:format(suffix) .. " return p"
        local p = load(code, "@" .. file)(heap)
        collectgarbage()
        local block = heap.block(p)
        assert.same({ file, 2, 5 }, { block.file, block.line, block.size })
      end
    end
    assert.equal(9, select(2, heap.report()))
  end)
end)
