-- A mark takes the course's time, and the reasons come after it.
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function cases_of(...)
  local folder = shell.directory()
  for number, size in ipairs({ ... }) do
    local script = ("INITIALIZE %d\nALLOC 1\nFINALIZE\n"):format(size)
    shell.write(("%s/basic_%d.in"):format(folder, number), script)
  end
  return folder
end

-- A right program, but for what it does on an arena of 77 bytes. It logs each start there.
local function odd_on_77(action)
  local log = shell.write(shell.path(), "")
  local text = 'input=$(cat); case $input in *77*) echo >>%s; %s;; esac; echo "$input" | %s'
  return shell.script(text:format(log, action:gsub("LOG", log), shell.allocator)), log
end

local function grade(program, cases, flags)
  local command = "%s grade %s --edition classic --points basic=5 --cases %s %s"
  return shell.run(command:format(shell.tool, program, cases, flags))
end

describe("#slow a stored case that times out", function()
  it("is run once, and the mark is told before the reasons", function()
    local program, log = odd_on_77("exec sleep 99")
    local run = grade(program, cases_of(77, 50, 77), "--timeout 0.5 --budget 0.000001")
    expect.contains(run.errors, "1 of 3 cases passed, for 5 of 15 points")
    assert.matches("FAILED.*a hang.*the time for explaining.*Total: 5\n$", run.output)
    assert.same({ 1, "\n\n" }, { run.status, shell.read(log) })
  end)

  it("is not run under valgrind, nor is any other script of a program that always hangs", function()
    local log = shell.write(shell.path(), "")
    local program = shell.script(("echo >>%s; exec sleep 99"):format(log))
    grade(program, cases_of(50), "--timeout 0.2 --budget 0.000001 --deduct leak=2")
    assert.equal("\n", shell.read(log))
  end)

  it("is cut short while it is explained, when the budget ends", function()
    local program, log = odd_on_77("exec sleep 99")
    grade(program, cases_of(77), "--timeout 2 --budget 0.5")
    assert.is_true(#shell.read(log) <= 6)
  end)
end)

describe("#slow a stored case that had to share a processor", function()
  local Solution = require("arena.grade.run").Solution
  local cases = require("arena.grade.run").cases
  local silent = require("arena.host").Progress.new(true)

  local function starts(processor_seconds, is_beside_others)
    local solution = Solution.new({ words = { shell.allocator } }, { edition = "classic" })
    local hang = { ending = "hang", output = "", errors = "", seconds = 2 }
    hang.processor_seconds = processor_seconds
    local play = stub(solution, "play", hang)
    local options = { cores = 1, is_beside_others = is_beside_others }
    cases.run(solution, cases.find(cases_of(50)), options, silent)
    return #play.calls
  end

  it("is tried again once, unlike one that slept, had a whole one, or ran alone", function()
    assert.same({ 2, 1, 1, 1 }, { starts(1, true), starts(0, true), starts(2, true), starts(1) })
  end)
end)
