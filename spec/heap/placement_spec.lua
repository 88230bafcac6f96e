local expect = require("spec.support.expect")
local heap = require("arena.heap")
local scenario = require("arena.scenario")

local WORD = string.packsize("T")
local HEADER, FENCE, PAGE = 5 * WORD + 8, 16, 4096
local FRONT = HEADER + FENCE

local function round_up(size, unit)
  return (size + unit - 1) // unit * unit
end

local function span(size)
  return round_up(FRONT + size + FENCE, WORD)
end

describe("the heap", function()
  before_each(heap.setup)
  after_each(function()
    heap.set_limit()
    heap.clean()
  end)

  it("packs blocks to the word", function()
    assert.same({ FRONT, FRONT + span(1) }, { heap.malloc(1), (heap.malloc(1)) })
  end)

  it("merges holes on both sides, and splits them", function()
    local a, b, c = heap.malloc(40), heap.malloc(40), heap.malloc(40)
    heap.malloc(1)
    heap.free(a)
    heap.free(c)
    heap.free(b)
    assert.equal(a, heap.malloc(40 + 2 * span(40)))
    heap.free(a)
    assert.same({ a, b, c }, { heap.malloc(40), heap.malloc(40), (heap.malloc(40)) })
  end)

  it("takes slack back with the block that held it", function()
    local a = heap.malloc(64)
    heap.malloc(1)
    heap.free(a)
    assert.equal(a, heap.malloc(48))
    heap.free(a)
    assert.equal(a, heap.malloc(64))
  end)

  it("uses the space before a page-aligned block", function()
    assert.same({ PAGE, FRONT }, { heap.malloc_aligned(1), (heap.malloc(100)) })
    assert.equal(2 * PAGE, heap.realloc_aligned(FRONT, 100))
  end)

  it("resizes in place where it can, and otherwise moves the data", function()
    local a = heap.malloc(10)
    assert.equal(a, heap.realloc(a, 9000))
    heap.write(a, "kept")
    heap.malloc(1)
    assert.same({ a, a }, { heap.realloc(a, 4), (heap.realloc(a, 9000)) })
    local moved = heap.realloc(a, 9001)
    assert.same({ "kept", "unallocated" }, { heap.read(moved, 4), heap.pointer_type(a) })
    assert.is_nil(heap.realloc(moved, 0))
    assert.equal(1, heap.stats().blocks)
  end)

  it("zeroes what calloc gives", function()
    local a = heap.malloc(30)
    heap.write(a, ("x"):rep(30))
    heap.free(a)
    assert.equal(("\0"):rep(30), heap.read(heap.calloc(5, 6), 30))
  end)

  it("changes nothing for a request that cannot be met", function()
    local a = heap.malloc(10)
    heap.set_limit(2 * PAGE)
    local before = heap.read(0, PAGE)
    for _, size in ipairs({ 2 * PAGE, 1 << 32, math.maxinteger }) do
      assert.is_nil(heap.malloc(size))
      assert.is_nil(heap.malloc_aligned(size))
      assert.is_nil(heap.realloc(a, size))
    end
    assert.is_nil(heap.malloc(0))
    assert.is_nil(heap.calloc(0, 1))
    assert.is_nil(heap.calloc((1 << 62) + 1, 4))
    assert.same({ before, PAGE }, { heap.read(0, PAGE), heap.stats().reserved_bytes })
  end)

  it("gives memory back", function()
    heap.free(heap.malloc(100 << 20))
    assert.is_true(heap.stats().reserved_bytes <= 8 << 20)
    heap.clean()
    assert.same({ 2, 0 }, { heap.validate(), heap.stats().reserved_bytes })
    assert.is_nil(heap.malloc(1))
  end)

  it("tells what each byte is", function()
    local p = heap.malloc(3)
    heap.malloc(20)
    for offset, kind in pairs({
      [-FRONT] = "control_block", [-FENCE - 1] = "control_block", [-FENCE] = "inside_fences",
      [-1] = "inside_fences", [0] = "valid", [1] = "inside_data_block", [2] = "inside_data_block",
      [3] = "inside_fences", [2 + FENCE] = "inside_fences", [3 + FENCE] = "unallocated",
      [1 << 40] = "unallocated",
    }) do
      assert.equal(kind, heap.pointer_type(p + offset))
    end
    assert.same({ "null", 20 }, { heap.pointer_type(nil), heap.largest_used_block_size() })
  end)

  it("keeps Lua's reads and writes inside its memory", function()
    expect.raises("the range leaves the heap", heap.read, PAGE - 1, 2)
    expect.raises("the range leaves the heap", heap.write, math.maxinteger, "x")
    expect.raises("must not be negative", heap.write, -1, "x")
  end)

  -- The lowest place with room, from the live blocks alone. Slack is what a hole cannot use, so
  -- the heap may pass over a place whose room lies within a header of the request.
  local function certain_fit(size, align)
    local start = 0
    for block in heap.blocks() do
      local pointer = round_up(start + HEADER + FRONT, align)
      if pointer + span(size) <= block.pointer then
        return pointer
      end
      start = block.pointer - FRONT + span(block.size)
    end
    return round_up(start + HEADER + FRONT, align)
  end

  it("places first fit, and keeps all contents, through random runs", function()
    for seed = 1, 10 do
      local random, live = scenario.random(seed), {}
      for step = 1, 1200 do
        local slot, size = random:integer(1, 120), scenario.sizes.skewed(9000)(random)
        local old, suffix = live[slot], random:one_in(6) and "_aligned" or ""
        local limit = not old and certain_fit(size, suffix == "" and WORD or PAGE)
        local p = heap["realloc" .. suffix](old and old.p, old and random:one_in(2) and 0 or size)
        local kept = p and old and old.text:sub(1, size) or ""
        local right = not p or (p <= (limit or p) and p % (suffix == "" and WORD or PAGE) == 0)
        assert(right and (p or old) and heap.read(p or 0, #kept) == kept, seed .. ": " .. step)
        live[slot] = p and { p = p, text = string.char(step % 256):rep(size) }
        heap.write(p or 0, p and live[slot].text or "")
      end
      assert.equal(0, heap.validate())
      for _, block in pairs(live) do
        assert.equal(block.text, heap.read(block.p, #block.text))
        heap.free(block.p)
      end
      assert.same({ 0, 0 }, { heap.stats().used_bytes, heap.stats().bad_frees })
    end
  end)
end)
