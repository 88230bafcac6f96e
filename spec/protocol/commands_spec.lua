local arena = require("arena")

-- Commands are separated by semicolons here.
local function output_of(commands, edition)
  local output, errors = arena.run((commands:gsub("; ", "\n")), { edition = edition })
  assert.same({}, errors)
  return output
end

describe("the classic edition", function()
  it("lays out a block, and ends a DUMP with the size", function()
    assert.equal(
      "16\n"
        .. "00000000\t04 00 00 00 00 00 00 00  00 00 00 00 0E 00 00 00 \n"
        .. "00000010\tAB AB 00 00 00 00 00 00  \n"
        .. "00000018\n",
      output_of("INITIALIZE 24; ALLOC 2; FILL 16 2 171; DUMP")
    )
  end)

  it("takes an exact fit, and prints 0 for one byte more", function()
    assert.equal("0\n16\n0\n", output_of("INITIALIZE 30; ALLOC 15; ALLOC 14; ALLOC 0"))
  end)

  it("leaves the space that alignment skips free", function()
    assert.equal("64\n16\n", output_of("INITIALIZE 100; ALLOCALIGNED 4 64; ALLOC 36"))
  end)

  it("keeps a block that REALLOC cannot move", function()
    assert.equal("16\n0\n", output_of("INITIALIZE 30; ALLOC 4; REALLOC 16 99; FREE 16"))
  end)

  it("shows a full arena as negatively fragmented", function()
    assert.equal(
      "16\n1 blocks (14 bytes) used\n46% efficiency\n-100% fragmentation\n",
      output_of("INITIALIZE 30; ALLOC 14; SHOW USAGE")
    )
  end)

  it("draws a map 80 cells to the line", function()
    local map = ("*"):rep(20) .. ("."):rep(60) .. "\n" .. ("."):rep(20) .. "\n"
    assert.equal("16\n" .. map, output_of("INITIALIZE 100; ALLOC 4; SHOW MAP 100; SHOW MAP 0"))
  end)

  it("does not overflow in the largest arena", function()
    assert.equal(
      "16\n1 blocks (2000000000 bytes) used\n99% efficiency\n0% fragmentation\n"
        .. "*******************.\n0\n0\n2000000028\n0 blocks (0 bytes) free\n",
      output_of(
        "INITIALIZE 2147483647; ALLOC 2000000000; SHOW USAGE; SHOW MAP 20; ALLOC 4294967295; "
          .. "ALLOCALIGNED 0 2147483648; ALLOC 147483619; SHOW FREE"
      )
    )
  end)

  it("prints numbers of every length", function()
    for digits = 1, 9 do
      for _, size in ipairs({ ("9"):rep(digits), "1" .. ("0"):rep(digits) }) do
        local script = "INITIALIZE " .. size + 4 .. "; SHOW FREE"
        assert.equal("1 blocks (" .. size .. " bytes) free\n", output_of(script))
      end
    end
  end)

  it("reads nothing after FINALIZE", function()
    assert.equal("", output_of("INITIALIZE 30; FINALIZE; nonsense"))
  end)
end)

describe("the 2017 edition", function()
  it("echoes as typed, runs a FILL on into the next block, and zeroes what it frees", function()
    assert.equal(
      "INITIALIZE 28\nalloc 1  \n12\nALLOC 3\n25\nFILL 12 3 255\nFREE 12\nDUMP\n"
        .. "00000000\t00 00 00 00 00 00 00 00  00 00 00 00 00 00 00 00 \n"
        .. "00000010\t00 00 00 00 00 03 00 00  00 FF FF 00 \n",
      output_of("INITIALIZE 28; alloc 1  ; ALLOC 3; FILL 12 3 255; # no; FREE 12; DUMP", "2017")
    )
  end)

  it("frees a block that REALLOC cannot move", function()
    local output = output_of("INITIALIZE 30; ALLOC 4; REALLOC 12 99; SHOW FREE", "2017")
    assert.matches("\n0\nSHOW FREE\n1 blocks %(30 bytes%) free\n$", output)
  end)

  it("goes on after FINALIZE, with an arena of any size", function()
    assert.equal(
      "INITIALIZE 20\nFINALIZE\nINITIALIZE 0\nALLOC 0\n0\nDUMP\nSHOW MAP 2\n..\n",
      output_of("INITIALIZE 20; FINALIZE; INITIALIZE 0; ALLOC 0; DUMP; SHOW MAP 2", "2017")
    )
  end)
end)
