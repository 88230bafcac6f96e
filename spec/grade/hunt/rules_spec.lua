-- The rules of blame and of steering, on solutions that run in this process.
local Solution = require("arena.grade.run").Solution
local Steering = require("arena.grade.hunt.steering")
local Transcript = require("arena.grade.run").Transcript
local arena = require("arena")
local blame = require("arena.grade.hunt").blame
local identify = require("arena.grade.hunt").identify
local scenario = require("arena.scenario")
local situations = require("arena.grade.hunt.situations")

-- `bug` gets each line, and a function that runs lines on the core. It gives the line's output.
local function solution_with(bug)
  local solution = Solution.new({ words = { "none" } }, { edition = "classic" })
  function solution.run(_, input)
    local session <close>, printed = arena.session(), {}
    local function exec(line)
      return (session:exec(line))
    end
    for _, line in ipairs(arena.lines(input)) do
      local output = bug(line, exec) or exec(line)
      if output == "crash" then
        return { ending = "crash", signal = "SIGSEGV", output = "", errors = "", seconds = 0 }
      end
      table.insert(printed, output)
    end
    return { ending = "exit", status = 0, output = table.concat(printed), errors = "", seconds = 0 }
  end
  return solution
end

local function on(wanted, act)
  return solution_with(function(line, exec)
    return line == wanted and act(line, exec) or nil
  end)
end

local function saying(output)
  return function(line, exec)
    exec(line)
    return output
  end
end

local function scribbling(fill)
  return function(line, exec)
    return exec(line) .. exec(fill)
  end
end

local SCRIPT = { "INITIALIZE 99", "ALLOC 1", "ALLOC 2", "ALLOC 3", "FREE 29", "SHOW FREE", "DUMP" }
table.insert(SCRIPT, "FINALIZE")

local function survey_of(script)
  return situations.survey(assert(scenario.parse(table.concat(script, "\n"))))
end

local function fault_of(solution, mask)
  local seen = solution:judge(Transcript.new(SCRIPT, "classic", mask))
  return seen and identify.fault(solution, survey_of(SCRIPT), seen)
end

describe("blame", function()
  for title, case in pairs({
    ["a wrong answer at its own line"] = { on("ALLOC 2", saying("30\n")), 3, 3 },
    ["wrong bytes where they are left"] = { on("ALLOC 2", scribbling("FILL 90 1 7")), 3, 4 },
    ["a crash at its line, though the output is lost"] = { on("FREE 29", saying("crash")), 5, 5 },
    ["surplus output at the line that prints it"] = { on("FREE 29", saying("freed\n")), 5, 5 },
    ["a crash at the end on FINALIZE"] = { on("FINALIZE", saying("crash")), 2, 2 },
  }) do
    it("puts " .. title, function()
      local solution, cause, line = table.unpack(case)
      local blamed = blame.by_inquiry(solution, solution:judge(Transcript.new(SCRIPT, "classic")))
      assert.same({ cause, line }, { blamed.cause, blamed.line })
    end)
  end

  it("tells two failed asserts of a program named allocator from a damaged heap", function()
    local function key(errors)
      local run = { ending = "crash", signal = "SIGABRT", errors = errors }
      local seen = { verdict = "crash", run = run, transcript = Transcript.new(SCRIPT, "classic") }
      return identify.plainly({ seen = seen, cause = 5, line = 5 }).key
    end
    assert.equal("damaged heap", key("malloc(): invalid size"))
    assert.not_equal("damaged heap", key("allocator: allocator.c:40: f: Assertion `p' failed."))
  end)

  it("suspects no ALLOC for making the block that a FREE needs", function()
    assert.same({ "FREE" }, blame.suspects({ "ALLOC", "FREE" }, "SHOW FREE"))
    assert.same({ "ALLOC" }, blame.suspects({ "ALLOC" }, "SHOW FREE"))
  end)
end)

describe("steering", function()
  for title, solution in pairs({
    ["a stale link"] = on("FREE 29", scribbling("FILL 35 1 17")),
    ["one wrong number"] = on("SHOW FREE", saying("9 blocks (67 bytes) free\n")),
  }) do
    it("masks " .. title .. ", once", function()
      local steering, fault = Steering.new(), fault_of(solution)
      assert.same({ true, false }, { steering:learn(fault), steering:learn(fault) })
      assert.is_nil(fault_of(solution, steering.mask))
    end)
  end

  it("still sees the other number of a masked line", function()
    local steering = Steering.new()
    steering:learn(fault_of(on("SHOW FREE", saying("9 blocks (67 bytes) free\n"))))
    local other = on("SHOW FREE", saying("9 blocks (1 bytes) free\n"))
    assert.equal("SHOW FREE", fault_of(other, steering.mask).command)
  end)

  it("masks no wrong length, which would mislead later commands", function()
    assert.is_false(Steering.new():learn(fault_of(on("ALLOC 3", scribbling("FILL 39 1 16")))))
  end)

  it("leaves out a situation that has failed three times, but not for ever", function()
    local steering, fault = Steering.new(), fault_of(on("FREE 29", saying("crash")))
    local function frees(number)
      local script = steering:around(survey_of(SCRIPT), Steering.is_wary_at(number)).script
      return script[5] == "FREE 29"
    end
    steering:learn(fault)
    steering:learn(fault)
    assert.is_true(frees(1))
    steering:learn(fault)
    assert.same({ false, true }, { frees(1), frees(32) })
  end)

  it("names the commands of the situations that never passed", function()
    local steering = Steering.new()
    steering:note_wanted(survey_of(SCRIPT))
    steering:note_pass(survey_of({ table.unpack(SCRIPT, 1, 4) }), {})
    assert.same({ FREE = true, ["SHOW FREE"] = true }, steering:unreached())
  end)
end)
