local Blocks = require("arena.scenario.allocator.play.blocks")
local scenario = require("arena.scenario")

describe("live blocks", function()
  it("find the same overlaps, in the same order, as a map of every byte", function()
    local random, blocks, owners = scenario.random(1), Blocks.new({ start = 0, stop = 600 }, 0), {}
    for _ = 1, 20000 do
      local address, size = random:integer(0, 590), random:integer(1, 9)
      local block, lowest = { address = address, size = size, stop = address + size }, nil
      for at = block.stop - 1, address, -1 do
        lowest = owners[at] or lowest
      end
      assert(blocks:add(block) == lowest)
      if lowest then
        blocks:remove(lowest)
      end
      for at = (lowest or block).address, (lowest or block).stop - 1 do
        owners[at] = not lowest and block or nil
      end
    end
    local next_block = blocks:each()
    for at = 0, 600 do
      if owners[at] and owners[at].address == at then
        assert.equal(owners[at], next_block())
      end
    end
    assert.is_nil(next_block())
  end)
end)
