local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")

describe("misuse", function()
  -- A block of 8 bytes at 16, and a freed one at 36.
  local function prepared()
    local a = arena.new(100)
    a:alloc(8)
    a:free(a:alloc(8))
    return a
  end

  for call, message in pairs({
    ["arena.new(3)"] = "#1 to 'new' (size must be from 4 to 2147483647, got 3)",
    ["arena.new((1 << 32) + 100)"] = "#1 to 'new' (size must be from 4",
    ["arena.new(9, {editon = 1})"] = "#2 to 'new' (unknown option 'editon')",
    ["arena.new(9, {first = 0})"] = "unknown option 'first'",
    ["arena.run('', {edition = 'new'})"] = "edition must be 'classic' or '2017', got 'new'",
    ["a.alloc(io.stdout, 1)"] = "#1 to 'alloc' (arena expected, got FILE*)",
    ["a:alloc(-1)"] = "#1 to 'alloc' (size must not be negative, got -1)",
    ["a:alloc(1.5)"] = "#1 to 'alloc' (number has no integer representation)",
    ["a:alloc(1, 3)"] = "#2 to 'alloc' (the alignment 3 is not a power of two)",
    ["a:free(36)"] = "#1 to 'free' (no block starts at 36 (it is in free space))",
    ["a:free((1 << 32) + 16)"] = "#1 to 'free' (no block starts at 4294967312",
    ["a:free(nil)"] = "#1 to 'free' (block expected, got nil: did find find nothing",
    ["a:read(17)"] = "#1 to 'read' (no block starts at 17",
    ["a:read(16, 9)"] = "#2 to 'read' (offset 9 is outside the block of 8 bytes)",
    ["a:read(16, 1, math.maxinteger)"] = "#3 to 'read' (length 9223372036854775807 reaches",
    ["a:write(16, 6, 'abc')"] = "#3 to 'write' (length 3 reaches outside the block: 2 bytes",
    ["a:write(16, 0, 'abc', 1, 2)"] = "#4 to 'write' (too many arguments: write takes a whole",
    ["a:array(16, 'u8'):write(1, { 1, 2, 3 }, 1, 2)"] = "#3 to 'write' (one argument too many",
    ["a:copy(16, 0, 36, 0, 1)"] = "#3 to 'copy' (no block starts at 36",
    ["a:copy(16, 0, 16, 4, 5)"] = "#5 to 'copy' (length 5 reaches outside",
    ["a:get(16, 5, 'u32')"] = "#2 to 'get' (length 4 reaches outside",
    ["a:get(16, 0, 'u64')"] = "#3 to 'get' (type must be i8",
    ["a:set(16, 0, 'f32', 1e39)"] = "#4 to 'set' (value 1e+39 does not fit f32)",
    ["a:fill(16, 4, 8, 0)"] = "to fill a block, use a:array(p, 'u8'):fill(value)",
    ["a:fill(16, 1, 256)"] = "#3 to 'fill' (value must be from 0 to 255",
    ["a:fill(16, 1 << 32, 0)"] = "#2 to 'fill' (4294967296 bytes from 16 leave the arena",
    ["a:pack(16, 0, 'i4i8', 1, 2)"] = "#3 to 'pack' (length 12 reaches outside",
    ["a:pack(16, 0, 'i4B', 1, 256)"] = "#5 to 'pack' (unsigned overflow)",
    ["a:unpack(16, 4, 'i8')"] = "#3 to 'unpack' (format reaches outside the block: 4 bytes",
    ["a:unpack(16, 0, '?')"] = "#3 to 'unpack' (invalid format option '?')",
    ["a:dump(90, 11)"] = "#2 to 'dump' (length reaches outside the arena",
    ["a:map(1 << 32)"] = "#1 to 'map' (length must fit in 32 bits)",
  }) do
    it("such as " .. call .. " names the argument, and changes nothing", function()
      local a = prepared()
      expect.raises(message, assert(load("local arena, a = ...; " .. call)), arena, a)
      assert.equal(prepared():bytes(), a:bytes())
    end)
  end

  it("by random calls never reaches a header", function()
    local values = {
      0, 1, 4, 8, 12, 16, 16, 16, 36, 36, 99, -1, 0.5, 0 / 0, 1 << 31, 1 << 32, (1 << 32) + 16,
      math.maxinteger, math.mininteger, "", "u8", "i64", "s4", "z", "!8Xi8", "16", {}, false, print,
    }
    local methods = {
      "alloc", "realloc", "free", "size", "read", "write", "copy", "get", "set", "pack", "unpack",
      "dump", "stats", "blocks", "clone", "calloc", "find", "compact", "array", "record",
    }
    local random, accepted = scenario.random(1), 0
    for round = 1, 300 do
      local a <close> = prepared()
      for _ = 1, 200 do
        local arguments = { random:one_in(4) and random:pick(values) or 16 }
        for i = 2, random:integer(1, 5) do
          arguments[i] = random:pick(values)
        end
        local ok = pcall(a[random:pick(methods)], a, table.unpack(arguments))
        accepted = accepted + (ok and 1 or 0)
      end
      assert(arena.load(a:bytes()):check(), "round " .. round)
    end
    assert.is_true(accepted > 10000)
  end)
end)
