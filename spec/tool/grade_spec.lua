local expect = require("spec.support.expect")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local function grade(program, flags)
  return shell.run(("%s grade %s %s"):format(shell.tool, shell.quote(program), flags or ""))
end

local function filtered(name, filter)
  return shell.script(shell.built(name) .. " | " .. filter)
end

local function is_running(pid_file)
  local stat = shell.run("cat /proc/$(cat " .. pid_file .. ")/stat").output
  return stat ~= "" and not stat:find("%) Z ")
end

describe("arena grade", function()
  local stale
  setup(function()
    stale = solutions.build("classic", solutions.STALE_LINK)
  end)

  it("explains a wrong DUMP by the meaning of the byte", function()
    local report = grade(stale, "--runs 40").output
    expect.contains(report, "Line 4, FREE 16, leaves wrong bytes, which the DUMP shows.")
    local meaning = "byte 0x15, in the previous link of the block at 17: expected 0, found 4"
    expect.contains(report, meaning)
  end)

  it("#slow prints a command that gives the same report", function()
    local report = grade(stale, "--seed 9 --bonus --runs 60").output
    assert.equal(report, shell.run(shell.lua .. " " .. report:match("To reproduce: (.*)")).output)
  end)

  it("compares white space as each course does, unless it is told to be exact", function()
    local respaced = filtered("allocator", "sed 's/ /  /g; G'")
    assert.equal(0, grade(respaced, "--runs 20").status)
    local trimmed = filtered("allocator", "sed 's/ $//'")
    expect.contains(grade(trimmed, "--exact --runs 5").output, "only white space differs")
    assert.equal(0, grade(filtered("alocator", "sed 's/ *$//; G'"), "--runs 20").status)
    assert.equal(1, grade(filtered("alocator", "tr -s ' '"), "--runs 20").status)
  end)

  it("tells missing output from surplus output, and shows standard error", function()
    local report = grade(shell.script("echo oh no >&2; exit 3")).output
    assert.matches("prints nothing.*status 3.*standard error: oh no", report)
    expect.contains(
      grade(filtered("allocator", "head -1"), "--runs 5").output,
      "output stops early"
    )
    expect.contains(
      grade(filtered("allocator", "cat; echo bye"), "--runs 5").output,
      "more output than"
    )
  end)

  it("keeps binary output away from the terminal, and out of the JSON", function()
    local program = shell.script([[printf '\033[2J\377\n']])
    expect.contains(grade(program).output, "\\x1B[2J\\xFF")
    expect.contains(grade(program, "--json").output, [["actual":"\u001b[2J\u00ff\n"]])
  end)

  it("runs a program with spaces and quotes in its path", function()
    local path = shell.directory() .. [[/it's "my" $(solution)]]
    assert.equal(0, grade(shell.script("exec " .. shell.allocator, path), "--runs 3").status)
  end)

  it("ends a hanging program's whole group, and leaves no file", function()
    local pid_file, empty = shell.path(), shell.directory()
    local program = shell.script("sleep 100 & echo $! >" .. pid_file .. "; wait")
    local command = "TMPDIR=%s %s grade %s --timeout 0.2"
    local run = shell.run(command:format(empty, shell.tool, program))
    expect.contains(run.output, "still running after 0.2 s")
    assert.is_false(is_running(pid_file))
    assert.equal("", shell.output("ls -A " .. empty))
  end)

  it("ends the program when it is ended itself", function()
    local pid_file = shell.path()
    local program = shell.script("echo $$ >" .. pid_file .. "; exec sleep 100")
    local command = "%s grade %s --timeout 99 & until [ -s %s ]; do sleep 0.05; done; kill $!; wait"
    shell.run(command:format(shell.tool, program, pid_file))
    assert.is_false(is_running(pid_file))
  end)

  it("stops at Ctrl-C, wherever that finds it", function()
    for delay = 2, 5 do
      local command = "timeout --preserve-status -s INT -k 20 0.%d %s grade %s --runs 100000"
      assert.equal(130, shell.run(command:format(delay, shell.tool, shell.allocator)).status)
    end
  end)

  it("#slow shows progress on a terminal only", function()
    local slow, flags =
      shell.script("sleep 0.2; exec " .. shell.allocator), "--runs 4 --profile course "
    expect.contains(shell.on_terminal(shell.tool .. " grade " .. flags .. slow), "\rscript 4 of 4")
    assert.equal("", grade(slow, flags).errors)
  end)

  it("does not save over the program, and still reports if it cannot save", function()
    expect.contains(grade(stale, "--save " .. stale).errors, "will not write over")
    local run = grade(stale, "--runs 40 --save /dev/full")
    assert.same({ 2, "FAILED" }, { run.status, run.output:match("%u+") })
  end)

  describe("--cases", function()
    local function test_set(then_do)
      local set = shell.directory()
      shell.output(shell.tool .. " gen --count 4 --out " .. set)
      shell.output("cd " .. set .. " && " .. then_do)
      return set
    end

    it("shrinks a stored case", function()
      local run = grade(stale, "--cases " .. test_set("true"))
      assert.matches("^%d of 4 cases failed.*Shrunk from %d%d lines to 6", run.output)
    end)

    it("reads cases as Windows saves them", function()
      local set = test_set("true")
      for _, name in ipairs({ "/course_1.in", "/course_2.ref" }) do
        local crlf = shell.read(set .. name):gsub("\n", "\r\n")
        shell.write(set .. name, "\xFF\xFE" .. crlf:gsub(".", "%0\0"))
      end
      expect.contains(grade(solutions.build("classic"), "--exact --cases " .. set).output, "4 of 4")
    end)

    it("shrinks a case whose FILLs drop a block that it goes on to name", function()
      local set = shell.directory()
      local script = "INITIALIZE 90;ALLOC 4;FILL 0 4 0;FILL 0 1 4;FILL 16 4 1;ALLOC 1;FREE 16;DUMP;"
      shell.write(set .. "/a.in", (script:gsub(";", "\n")))
      expect.contains(grade(stale, "--cases " .. set).output, "Shrunk from 9 lines")

      -- This fault needs the data FILL, so shrinking tries it with the block still dropped.
      local no_ones = solutions.build("classic", { "index, value, (", "index, value & ~1, (" })
      script = "INITIALIZE 90;ALLOC 4;FILL 0 4 0;SHOW FREE;FILL 0 1 4;FILL 16 4 1;DUMP;"
      shell.write(set .. "/a.in", (script:gsub(";", "\n")))
      expect.contains(grade(no_ones, "--cases " .. set).output, "Shrunk from 8 lines")
    end)

    it("finds references under ref/, and believes them over the core", function()
      local set = test_set("mkdir -p input/a ref/a && mv *.in input/a && mv *.ref ref/a")
      expect.contains(grade(shell.allocator, "--cases " .. set).output, "4 of 4 cases")
      shell.write(set .. "/ref/a/course_2.ref", "42\n")
      local report = grade(shell.allocator, "--cases " .. set .. "/input").output
      assert.matches("^1 of 4 cases failed.*expected: 42.*its .ref is not what", report)
    end)
  end)
end)
