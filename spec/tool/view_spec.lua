local changes = require("arena.view.changes")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function view(script)
  return shell.run(shell.tool .. " view - -o -", script)
end

describe("arena view", function()
  it("writes a page that refers to nothing outside it", function()
    local page = view("INITIALIZE 100").output
    assert.matches("^<!DOCTYPE html>.*default%-src 'none'.*</html>\n$", page)
    assert.not_matches("https?:", page)
    assert.not_matches("{{", page)
  end)

  it("keeps a script's text from closing its element", function()
    local page = view("INITIALIZE 9 # </script><!-- {{code}} %1").output
    expect.contains(page, "\\u003c/script>\\u003c!-- {{code}} %1")
  end)

  it("fits a 1 MB arena with 2,000 commands in 5 MB #slow", function()
    local options = { size = 1 << 20, steps = 2700, bonus = true }
    local script = scenario.render(scenario.generate(options))
    assert.is_true(select(2, script:gsub("\n", "")) >= 2000)
    local run = view(script)
    assert.same({ 0, true }, { run.status, #run.output < 5e6 })
  end)

  for script, cause in pairs({
    ["INITIALIZE 4194305"] = "line 1: too large for a page: the arena may have 4194304 bytes",
    ["INITIALIZE 9\nshow  map 4000000000"] = "line 2: too large for a page: a map may have",
    ["INITIALIZE 9\n" .. ("DUMP\n"):rep(10000)] = "a script may have 10000 commands",
  }) do
    it("refuses, and keeps the old page, when " .. cause, function()
      local page = shell.write(shell.path(), "old")
      local run = shell.run(shell.tool .. " view - -o " .. page, script)
      assert.same({ 2, "old" }, { run.status, shell.read(page) })
      expect.contains(run.errors, cause)
    end)
  end

  it("does not write the page over its script", function()
    local script = shell.write(shell.path(), "INITIALIZE 9")
    assert.equal(2, shell.run(("%s view %s -o %s"):format(shell.tool, script, script)).status)
    assert.equal("INITIALIZE 9", shell.read(script))
  end)

  it("records runs of any byte value, across chunks", function()
    for value = 1, 255 do
      local new = "\0" .. string.char(value):rep(5000) .. "\0"
      assert.same({ 1, 5000, 0, value }, changes.of_bytes("", new))
      assert.same({ 1, 5000, value, 0 }, changes.of_bytes(new, ("\0"):rep(5002)))
    end
  end)
end)
