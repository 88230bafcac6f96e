local arena = require("arena")
local expect = require("spec.support.expect")

describe("a bad command", function()
  local start = "INITIALIZE 100\nALLOC 10\n"

  for line, cause in pairs({
    ["ALOC 1"] = "unknown command",
    ["HELP"] = "unknown command",
    ["SHOW ALL"] = "SHOW takes FREE, USAGE, ALLOCATIONS or MAP",
    ["ALLOC"] = "the size is missing (usage: ALLOC size)",
    ["ALLOC 1 2"] = "surplus argument '2'",
    ["FINALIZE now"] = "surplus argument 'now'",
    ["ALLOC -1"] = "never negative",
    ["ALLOC 0x10"] = "must be a whole decimal number, not '0x10'",
    ["ALLOC 1.5"] = "must be a whole decimal number",
    ["ALLOC 4294967296"] = "must fit in 32 bits",
    ["ALLOC 18446744073709551617"] = "must fit in 32 bits",
    ["INITIALIZE 3"] = "the size must be from 4 to 2147483647",
    ["INITIALIZE 2147483648"] = "the size must be from 4 to 2147483647",
    ["FREE 17"] = "no block starts at 17 (it is inside the block at 16)",
    ["FREE 5"] = "(it is in the header of the block at 16)",
    ["FREE 0"] = "(it is in the start index)",
    ["REALLOC 50 1"] = "(it is in free space)",
    ["FREE 4294967295"] = "(it is outside the arena)",
    ["FILL 99 2 0"] = "2 bytes from 99 leave the arena of 100 bytes",
    ["FILL 2 4294967295 0"] = "leave the arena",
    ["FILL 16 1 256"] = "the value must be from 0 to 255",
    ["ALLOCALIGNED 1 0"] = "the alignment 0 is not a power of two",
    ["ALLOCALIGNED 1 12"] = "the alignment 12 is not a power of two",
  }) do
    it("such as " .. line .. " names its cause, and changes nothing", function()
      local output, errors = arena.run(start .. line .. "\nDUMP")
      assert.equal(arena.run(start .. "DUMP"), output)
      assert.equal(1, #errors)
      expect.contains(errors[1], "line 3: " .. line .. ": ")
      expect.contains(errors[1], cause)
    end)
  end

  it("needs an arena", function()
    local _, errors = arena.run("\n# two lines down\nDUMP")
    assert.same({ "line 3: DUMP: no arena is open (INITIALIZE comes first)" }, errors)
  end)

  it("is a line of more than 4,096 bytes", function()
    local longest = "ALLOC 1" .. (" "):rep(4089)
    local output, errors = arena.run(start .. longest .. "\n" .. longest .. " \nALLOC 1")
    assert.equal("16\n38\n51\n", output)
    assert.same({ "line 4: ALLOC 1: the line is longer than 4096 bytes" }, errors)
  end)

  it("cannot send control codes to the terminal through its message", function()
    expect.contains(select(2, arena.run("\27[2J"))[1], "line 1: \\x1B[2J: ")
  end)

  it("still has its echo in 2017", function()
    assert.equal("FREE 1\n", (arena.run("FREE 1", { edition = "2017" })))
  end)

  it("suggests the edition that explains it", function()
    expect.contains(select(2, arena.run(start .. "FREE 12"))[1], "try --edition 2017")
    local _, errors = arena.run(start .. "FREE 16", { edition = "2017" })
    expect.contains(errors[1], "try --edition classic")
  end)

  it("suggests no edition once the script has shown its own", function()
    local _, errors = arena.run(start .. "FREE 16\nALLOC 1\nFREE 12")
    assert.not_matches("edition", errors[1])
  end)
end)
