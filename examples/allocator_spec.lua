-- A busted spec that holds an allocator written in Lua to the laws of first fit.
--     lua5.4 "$(command -v busted)" examples/allocator_spec.lua
local scenario = require("arena.scenario")

-- Keeps a list of holes in address order. With `merges` false it has the classic bug.
local function new_allocator(capacity, merges)
  local holes, sizes = { { start = 0, stop = capacity } }, {}

  local function alloc(size)
    for position, hole in ipairs(holes) do
      local address = hole.start
      if hole.stop - address >= size then
        hole.start, sizes[address] = address + size, size
        if hole.start == hole.stop then
          table.remove(holes, position)
        end
        return address
      end
    end
  end

  local function merge_with_next(position)
    local hole, following = holes[position], holes[position + 1]
    if merges and hole and following and hole.stop == following.start then
      hole.stop = table.remove(holes, position + 1).stop
    end
  end

  local function free(address)
    local position = 1
    while holes[position] and holes[position].start < address do
      position = position + 1
    end
    table.insert(holes, position, { start = address, stop = address + sizes[address] })
    merge_with_next(position)
    merge_with_next(position - 1)
  end

  return { alloc = alloc, free = free }
end

describe("the free list", function()
  it("keeps the laws of first fit", function()
    scenario.check({ subject = function(size) return new_allocator(size, true) end, fit = "first" })
  end)

  it("would not, if it did not merge its holes", function()
    assert.error_matches(function()
      scenario.check({ subject = function(size) return new_allocator(size, false) end })
    end, "the largest request that fitted at the start fits again")
  end)
end)
