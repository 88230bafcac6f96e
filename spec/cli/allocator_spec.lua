local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local SCRIPT = "INITIALIZE 100\nALLOC 10\n"

local function allocator(flags, input)
  return shell.run(shell.allocator .. " " .. flags, input)
end

describe("allocator", function()
  it("prints what the module does, across many buffers", function()
    for _, edition in ipairs({ "classic", "2017" }) do
      local options = { edition = edition, size = 5000, steps = 9000, bonus = true }
      local script = scenario.render(scenario.generate(options))
      local run = allocator("--edition " .. edition, script)
      assert.same({ "", 0 }, { run.errors, run.status })
      assert.is_true(run.output == arena.run(script, { edition = edition }))
    end
  end)

  it("follows the 2017 edition when it is called alocator", function()
    assert.equal("INITIALIZE 100\nALLOC 10\n12\n", shell.output(shell.built("alocator"), SCRIPT))
    assert.equal("16\n", shell.output(shell.built("alocator") .. " --edition=classic", SCRIPT))
  end)

  it("reports a bad line, goes on, and exits with 1", function()
    assert.same({
      output = "16\n38\n",
      errors = "allocator: line 3: FREE 17: no block starts at 17 (it is inside the block at 16)\n",
      status = 1,
    }, allocator("", SCRIPT .. "FREE 17\nALLOC 1"))
  end)

  it("runs files in order on one arena, and names the one at fault", function()
    local first, second = shell.write(shell.path(), SCRIPT), shell.write(shell.path(), "oops")
    local run = allocator(first .. " - " .. second, "ALLOC 1")
    assert.equal("16\n38\n", run.output)
    expect.contains(run.errors, second .. ": line 1: oops")
  end)

  it("lists every command in its help", function()
    local help = allocator("--help").output
    for name in ("INITIALIZE FINALIZE ALLOCALIGNED REALLOC FILL DUMP ALLOCATIONS"):gmatch("%u+") do
      expect.contains(help, name)
    end
    assert.equal(arena._VERSION:gsub("arena", "allocator") .. "\n", allocator("--version").output)
  end)

  for flags, cause in pairs({
    ["--nope"] = "unknown flag '--nope'",
    ["--edition"] = "--edition takes classic or 2017",
    ["--edition 2018"] = "not '2018'",
    ["--color=pink"] = "--color takes auto, always or never",
    ["no/such/file"] = "no/such/file: No such file or directory",
    ["spec"] = "spec: Is a directory",
    [">/dev/full"] = "cannot write output: No space left on device",
    ["--help >/dev/full"] = "cannot write output",
  }) do
    it("exits with 2 and the cause after " .. flags, function()
      local run = allocator(flags, SCRIPT)
      assert.equal(2, run.status)
      expect.contains(run.errors, cause)
    end)
  end

  it("answers each command before it is sent the next", function()
    local pipes = shell.directory()
    local client = [[
      cd %s && mkfifo to from && { timeout 20 %s <to >from & } && exec 3>to 4<from &&
      echo INITIALIZE 100 >&3 &&
      for ending in '\n' '\r' '\r\n'; do printf "ALLOC 10$ending" >&3; read n <&4; echo $n; done]]
    assert.equal("16\n38\n60\n", shell.output(client:format(pipes, shell.allocator)))
  end)
end)

describe("allocator under a memory cap #unsanitized", function()
  local function capped(command, input)
    return shell.run("ulimit -v 40000; " .. command, input)
  end

  it("refuses an impossible INITIALIZE, and keeps the arena it has", function()
    local run = capped(shell.allocator, SCRIPT .. "INITIALIZE 2147483647\nALLOC 1")
    assert.same({ "16\n38\n", 1 }, { run.output, run.status })
    expect.contains(run.errors, "not enough memory for an arena of 2147483647 bytes")
  end)

  it("refuses an endless line", function()
    local run = capped(shell.allocator .. " /dev/zero")
    assert.equal(1, run.status)
    expect.contains(run.errors, "the line is longer than 4096 bytes")
  end)

  it("streams more output than it has memory", function()
    local script = "INITIALIZE 16000000\nDUMP\nSHOW MAP 80000000\n"
    local printed = capped(shell.allocator .. " | wc -c", script).output
    assert.equal(59000009 + 81000000, tonumber(printed))
  end)
end)
