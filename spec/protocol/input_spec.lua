local arena = require("arena")
local shell = require("spec.support.shell")

local CLEAN = "INITIALIZE 40\nALLOC 10 # caf\u{E9} \u{1F600}\nFREE 1\nSHOW FREE\nDUMP\n"

local function utf16(text, order)
  local units = { string.pack(order .. "I2", 0xFEFF) }
  for _, code in utf8.codes(text) do
    local high, low = 0xD7C0 + (code >> 10), 0xDC00 + (code & 0x3FF)
    units[#units + 1] = code > 0xFFFF and string.pack(order .. "I2I2", high, low)
      or string.pack(order .. "I2", code)
  end
  return table.concat(units)
end

describe("a script", function()
  local crlf = CLEAN:gsub("\n", "\r\n")

  for name, saved in pairs({
    CRLF = crlf,
    CR = CLEAN:gsub("\n", "\r"),
    ["no last newline"] = CLEAN:sub(1, -2),
    ["a UTF-8 mark"] = "\u{FEFF}" .. crlf,
    ["a Ctrl-Z"] = crlf .. "\26",
    ["little-endian UTF-16"] = utf16(crlf, "<"),
    ["big-endian UTF-16"] = utf16(crlf, ">"),
    ["UTF-16 and a Ctrl-Z"] = utf16(crlf, "<") .. "\26",
    ["Latin-1"] = CLEAN:gsub("\u{E9}", "\xE9"),
  }) do
    it("saved with " .. name .. " prints and echoes as a clean one", function()
      for _, options in ipairs({ { edition = "classic" }, { edition = "2017" } }) do
        assert.same({ arena.run(CLEAN, options) }, { arena.run(saved, options) })
      end
    end)

    it("saved with " .. name .. " may be split at any byte", function()
      assert.equal(0, shell.run(shell.built("spec/protocol/split"), saved).status)
    end)
  end

  it("may be split at any byte of a line that is too long", function()
    local script = "INITIALIZE 40\r\n" .. ("x"):rep(4200) .. "\r\nALLOC 1\r\n"
    assert.equal(0, shell.run(shell.built("spec/protocol/split"), script).status)
  end)

  for name, typed in pairs({
    ["lower case"] = CLEAN:lower(),
    ["tabs and runs of spaces"] = CLEAN:gsub(" ", "\t  "):gsub("\n", " \n "),
    ["no-break spaces"] = CLEAN:gsub(" ", "\u{A0}"),
    ["leading zeros"] = CLEAN:gsub(" (%d)", " 000000000000%1"),
    ["blank lines and comments"] = CLEAN:gsub("\n", "\n\n  # ALLOC 1\n"),
  }) do
    it("typed with " .. name .. " prints as a clean one", function()
      local output, errors = arena.run(typed)
      assert.equal(arena.run(CLEAN), output)
      assert.equal(1, #errors)
    end)
  end

  it("in UTF-16 with no mark is told how to be saved", function()
    assert.matches("save scripts as UTF%-8", select(2, arena.run(utf16(CLEAN, "<"):sub(3)))[1])
  end)
end)
