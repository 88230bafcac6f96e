local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local SCRIPT = "INITIALIZE 40\nALLOC 3\nFILL 16 3 255\nDUMP\nSHOW MAP 90\n"

local function without_color(text)
  return (text:gsub("\27%[[%d;]*m", ""))
end

describe("colour", function()
  local plain = shell.output(shell.allocator, SCRIPT)
  local file = shell.write(shell.path(), SCRIPT)

  local function on_terminal(environment, flags)
    local command = "env -u NO_COLOR TERM=xterm %s %s %s %s"
    return shell.on_terminal(command:format(environment, shell.allocator, flags, file))
  end

  it("sets each of the six kinds of byte apart, and changes no text", function()
    local colored = shell.output(shell.allocator .. " --color=always", SCRIPT)
    assert.equal(plain, without_color(colored))
    local spans, seen = {}, {}
    for paint, digits in colored:gmatch("\27%[([%d;]*)m(%x%x [%x ]*)") do
      spans[#spans + 1] = not seen[paint] and digits:gsub(" ", "") or nil
      seen[paint] = true
    end
    local free = ("00"):rep(13)
    assert.same({ "04000000", "00000000", "00000000", "0F000000", "FFFFFF", free }, spans)
    assert.matches("m%*+\27[%[%d;]*m%.+", colored)
  end)

  it("changes no text of a broken chain", function()
    local broken = "INITIALIZE 60\nALLOC 3\nALLOC 3\nFILL 27 1 200\nDUMP\n"
    local colored = shell.output(shell.allocator .. " --color=always", broken)
    assert.equal(shell.output(shell.allocator, broken), without_color(colored))
  end)

  it("is used on a terminal, and not in a pipe", function()
    expect.contains(on_terminal("", ""), "\27[")
    assert.not_matches("\27", plain)
  end)

  it("yields to NO_COLOR, and that to the flag", function()
    assert.equal(plain, on_terminal("NO_COLOR=1", ""))
    assert.equal(plain, on_terminal("", "--color=never"))
    expect.contains(on_terminal("NO_COLOR=1", "--color=always"), "\27[")
  end)
end)

describe("typing at a terminal", function()
  it("has a prompt and HELP, and a mistake costs one line", function()
    local typed = "help\nINITIALIZE 100\nALOC 1\nALLOC 1\nFINALIZE\n"
    local screen = shell.on_terminal(shell.allocator, typed)
    expect.contains(screen, "ALLOCALIGNED size align")
    expect.contains(screen, "ALOC 1: unknown command (HELP lists them)")
    expect.contains(screen, "arena> 16\n")
  end)
end)
