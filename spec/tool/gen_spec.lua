local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function tool(words)
  return shell.run(shell.tool .. " " .. words)
end

describe("arena", function()
  it("has help for itself and each verb", function()
    expect.contains(tool("--help").output, "usage: arena VERB")
    assert.equal(arena._VERSION .. "\n", tool("--version").output)
    for _, verb in ipairs({ "gen", "grade", "view" }) do
      assert.matches("^usage: arena " .. verb .. ".*%-%-edition", tool(verb .. " --help").output)
    end
  end)

  for words, cause in pairs({
    [""] = "a verb is missing",
    ["make"] = "unknown verb 'make'",
    ["gen --sede 1"] = "unknown flag '--sede' (see arena gen --help)",
    ["gen --seed"] = "--seed needs a value",
    ["gen --seed 99999999999999999999"] = "--seed takes a whole number",
    ["gen --steps 1e3"] = "--steps takes a whole number",
    ["gen --bonus=no"] = "--bonus takes no value",
    ["gen --edition 2018"] = "--edition takes classic or 2017, not '2018'",
    ["gen --count 3"] = "--count needs --out",
    ["gen --profile none.lua"] = "cannot read none.lua",
    ["gen --out README.md/x"] = "Not a directory",
    ["gen >/dev/full"] = "cannot write output: No space left",
    ["gen extra"] = "surplus argument 'extra'",
    ["grade"] = "SUBMISSION is missing",
    ["grade ./none"] = "cannot run ./none: No such file",
    ["grade Makefile"] = "cannot run ./Makefile: Permission denied",
    ["grade none.c"] = "cannot read none.c: No such file",
    ["grade cat cat"] = "several submissions need --out",
    ["grade cat --points a=1"] = "--points needs --cases",
    ["grade cat --points a"] = "--points takes GROUP=N",
    ["grade cat --profile corse"] = "unknown profile 'corse'",
    ["grade docs"] = "docs is refused: it holds no Makefile and no .c file",
    ["grade cat --timeout 0"] = "--timeout takes seconds",
    ["grade cat --cases src"] = "there is no .in file under src",
    ["grade cat --cases none"] = "none: No such file",
    ["view examples/tour.txt"] = "-o FILE is missing",
    ["view none -o -"] = "cannot read none: No such file",
    ["view src -o -"] = "cannot read src: Is a directory",
    ["view - -o -"] = "the script has no command",
  }) do
    it("exits with 2 and the cause after '" .. words .. "'", function()
      local run = tool(words)
      assert.same({ "", 2 }, { run.output, run.status })
      expect.contains(run.errors, cause)
      assert.not_matches("%.lua:%d", run.errors)
    end)
  end
end)

describe("arena gen", function()
  it("prints the library's script", function()
    local options = { edition = "2017", profile = "realloc", seed = -3, steps = 9, size = 77 }
    local flags = "--edition 2017 --profile realloc --seed -3 --steps=9 --size 77"
    assert.equal(scenario.render(scenario.generate(options)), tool("gen " .. flags).output)
  end)

  it("takes a profile from a file", function()
    local profile = shell.write(shell.path(".lua"), [[
      return { size = 50, weights = { bare_alloc = 1 }, sizes = function() return 7 end }]])
    local script = tool("gen --steps 2 --profile " .. profile).output
    assert.equal("INITIALIZE 50\nALLOC 7\nDUMP\nFINALIZE\n", script)
  end)

  it("names the seed at which a profile's move or action raises", function()
    for _, move in ipairs({ "error('oops')", "return { op = 'own' }" }) do
      local profile = shell.write(shell.path(".lua"), ([[return { weights = { own = 1 },
        moves = { own = function() %s end }, actions = { own = function() error('oops') end } }
      ]]):format(move))
      assert.matches("seed 42: .*oops", tool("gen --seed 42 --profile " .. profile).errors)
    end
  end)

  it("reads a profile that is in UTF-16, and says so of one that is damaged", function()
    local source = "return { weights = { alloc = 1 } }"
    local plain = shell.write(shell.path(".lua"), source)
    local wide = shell.write(shell.path(".lua"), "\xFF\xFE" .. source:gsub(".", "%0\0"))
    assert.same({ 0, tool("gen --profile " .. plain).output }, {
      tool("gen --profile " .. wide).status,
      tool("gen --profile " .. wide).output,
    })
    local cut = shell.write(shell.path(".lua"), "\xFF\xFEr")
    expect.contains(tool("gen --profile " .. cut).errors, "it is not valid UTF-16")
  end)

  it("writes a test set, and never over a different one", function()
    local set = shell.path() .. "/new/set"
    assert.equal(0, tool("gen --count 3 --seed 5 --out " .. set).status)
    assert.equal("6", shell.output("ls " .. set .. " | wc -l"):match("%d+"))
    local script = shell.read(set .. "/course_7.in")
    assert.equal(tool("gen --seed 7").output, script)
    assert.equal(arena.run(script), shell.read(set .. "/course_7.ref"))
    expect.contains(tool("gen --seed 7 --bonus --out " .. set).errors, "exists with other contents")
    assert.equal(script, shell.read(set .. "/course_7.in"))
  end)
end)

describe("the help of a verb", function()
  for _, name in ipairs({ "check", "gen", "grade", "guard", "record", "view" }) do
    it("ends with examples that it takes: " .. name, function()
      local examples = tool(name .. " --help").output:match("\nExamples:\n(.+)$")
      for line in examples:gmatch("  arena %l+ ([^\n]*)") do
        local words = {}
        for word in line:gmatch("%S+") do
          table.insert(words, word)
        end
        assert.is_table(
          require("arena.tool.arguments").parse(require("arena.tool." .. name), words)
        )
      end
    end)
  end
end)
