local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")

local function from_hex(text)
  return (text:gsub("%s*(%x%x)", function(pair)
    return string.char(tonumber(pair, 16))
  end))
end

describe("an image", function()
  -- As release 1.0.0 stored them. They must open in every later one.
  for edition, image in pairs({
    classic = "04000000 15000000 00000000 0E000000 6869 000000 00000000 04000000 0D000000 21 00",
    ["2017"] = "11000000 00000000 02000000 6869 000000 00000000 00000000 01000000 21 00",
  }) do
    it("stored in the " .. edition .. " edition opens whole", function()
      local a, contents = assert(arena.load(from_hex(image), { edition = edition })), {}
      for block in a:blocks() do
        contents[#contents + 1] = a:read(block)
      end
      assert.same({ "hi", "!" }, contents)
      assert.equal(from_hex(image), a:bytes())
    end)

    it("of a random " .. edition .. " arena loads with the same blocks", function()
      local function reloads(world)
        local stats = world.arena:stats()
        local options = { edition = edition, first = stats.first }
        local copy <close> = assert(arena.load(world.arena:bytes(), options))
        return copy:map(#copy) == world.arena:map(#copy) and copy:stats().blocks == stats.blocks
      end
      scenario.check({ edition = edition, bonus = true, runs = 30, invariant = reloads })
    end)
  end

  it("of 2017 is never loaded with a wrongly guessed first block", function()
    local guessed = 0
    local function guesses_right(world)
      local copy, message = arena.load(world.arena:bytes(), { edition = "2017" })
      guessed = guessed + (copy and 1 or 0)
      return copy and copy:stats().first == world.arena:stats().first
        or not copy and message:find("say which is first") ~= nil
    end
    scenario.check({ edition = "2017", profile = "fragmentation", invariant = guesses_right })
    assert.is_true(guessed > 4000)
  end)

  it("is refused with the cause", function()
    expect.fails("the start index is 200", arena.load("\200\0\0\0" .. ("\0"):rep(20)))
    expect.fails("an arena has 4", arena.load("abc"))
    local zeroes = ("\0"):rep(20)
    expect.fails("in no block", arena.load(zeroes .. "x", { edition = "2017", first = 0 }))
    expect.fails("cannot be at 99", arena.load(zeroes, { edition = "2017", first = 99 }))
  end)
end)
