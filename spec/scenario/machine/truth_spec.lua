local expect = require("spec.support.expect")
local machines = require("spec.support.machines")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local failing, rule, warnings = machines.failing, machines.rule, machines.warnings

local function nothing() end

describe("a machine ends", function()
  for name, code in pairs({
    ["a loop whose error a scheduler drops"] = "coroutine.resume(coroutine.create(function() "
      .. "while true do end end))",
    ["a loop after a machine inside it"] = "require('arena.scenario').machine({ timeout = 5, "
      .. "runs = 1, rules = { x = os.clock } }) while true do end",
    ["a loop in a machine inside it"] = "require('arena.scenario').machine({ rules = { "
      .. "x = function() while true do end end } })",
    ["a loop that draws"] = "while draw:integer(0, 9) < 10 do end",
  }) do
    it(name .. ", with a short report", function()
      local _, report = failing({ rules = { r = rule(code) }, timeout = 0.05 })
      assert.matches("shrunk to:\n    r%([^\n]*%)\na hang: ", report)
      assert.is_true(#report < 1000)
    end)
  end

  it("a loop that draws, without a timeout #slow", function()
    local steps, report = failing({ rules = { r = rule("repeat draw:boolean() until false") } })
    assert.equal("r(" .. ("false, "):rep(10) .. "...)", steps)
    expect.contains(report, "a hang: the last step went on drawing values, at rule:1")
  end)

  for _, code in ipairs({ "draw:boolean()", "not draw:boolean()", "draw:integer(0, 9) > 0" }) do
    it("a generator that calls itself if " .. code, function()
      local tree = "local function tree() return %s and { tree(), tree() } or 0 end tree()"
      local rules = { r = rule(tree:format(code)) }
      assert.is_true(scenario.machine({ rules = rules, seed = 1, runs = 2, steps = 20 }).r > 0)
    end)
  end

  it("a step's budget with a warning, but not a rule that draws until it is pleased", function()
    local code = "for _ = 1, 270000 do draw:boolean() end repeat until draw:boolean()"
    local said = warnings(scenario.machine, { rules = { r = rule(code) }, runs = 1, steps = 1 })
    expect.contains(said, "a step drew more than 262144 values")
  end)

  it("its shrinking before the next try, once the time is up", function()
    local tries = 0
    local function put(_, draw)
      tries = tries + 1
      return draw:string(2000, 2000) == nil
    end
    local _, report = failing({ rules = { put = put }, shrink_seconds = 0 })
    assert.same({ 3, "ran out" }, { tries, report:match("ran out") })
  end)

  it("the shrinking of a long string in few tries", function()
    local tries = 0
    local function put(_, draw)
      tries = tries + 1
      return draw:string(32768, 32768) == nil
    end
    assert.equal('put(("a"):rep(32768))', (failing({ rules = { put = put } })))
    assert.is_true(tries < 20)
  end)

  for name, case in pairs({
    ["while it searches"] = { "calls == 9", "true", "^[^\n]*interrupted!" },
    ["while it shrinks"] = { "calls == 3", "false", "^scenario.*was interrupted.*interrupted!" },
  }) do
    it("at Ctrl-C " .. name .. ", though the rule catches the error #unsanitized", function()
      local code = [[
        local calls = 0
        require("arena.scenario").machine({ seed = 1, rules = { r = function(_, draw)
          calls = calls + 1
          if %s then pcall(function() io.popen("kill -INT $PPID"):close() end) end
          return draw:string(5, 9) and %s
        end } })
        print("went on")]]
      local script = shell.write(shell.path(), code:format(case[1], case[2]))
      local output = shell.output(("%s %s 2>&1 || true"):format(shell.lua, script))
      assert.matches(case[3], output)
      assert.not_matches("flaky", output)
      assert.not_matches("went on", output)
    end)
  end
end)

describe("a report", function()
  for name, broken in pairs({ error = "error('no')", hang = "while true do end" }) do
    it("shrinks the steps before a `when` that ends in: " .. name, function()
      local rules = { push = nothing, close = rule("state.is_closed = true") }
      rules.pop = { run = nothing, when = rule("if state.is_closed then " .. broken .. " end") }
      for _, isolate in ipairs({ false, true }) do
        local steps, report = failing({ rules = rules, timeout = 0.05, isolate = isolate })
        assert.equal("close() -- and then the `when` of pop", steps)
        assert.not_matches("flaky", report)
      end
    end)
  end

  it("offers no seed, and keeps nothing, where state leaks between runs", function()
    for _, limit in ipairs({ 120, 101 }) do
      local count, path = 0, shell.path()
      local function add()
        count = count + 1
        assert(count < limit)
      end
      local _, report = failing({ rules = { add = add }, keep = path })
      expect.contains(report, "state leaks from run to run")
      assert.not_matches("runs = 1", report)
      assert.is_nil(io.open(path))
    end
  end)

  it("shows a list as it was drawn, even of a failure that does not repeat", function()
    local calls = 0
    local function once(_, draw)
      calls = calls + 1
      table.remove(draw:list(1, 1, function()
        return draw:list(1, 1, rule("return 7"))
      end)[1])
      return calls > 1
    end
    assert.equal("r({{7}})", (failing({ rules = { r = once } })))
  end)

  it("shows the items so far of a list whose item raised", function()
    local code = "draw:list(1, 9, function() assert(draw:integer(0, 9) < 5) end)"
    assert.equal("r(5)", (failing({ rules = { r = rule(code) } })))
  end)

  it("and the kept file have points in any locale #slow", function()
    local folder, path = shell.path(), shell.path()
    shell.output(("mkdir %s && localedef -i de_DE -f UTF-8 %s/de"):format(folder, folder))
    local code = [[
      assert(os.setlocale("de") and tostring(0.5) == "0,5")
      print(select(2, pcall(require("arena.scenario").machine, { keep = arg[1], timeout = 0.05,
        rules = { r = function(_, draw) draw:float(0.25, 0.35) while true do end end } })))]]
    local script = shell.write(shell.path(), code)
    for _ = 1, 2 do
      local report = shell.output(("LOCPATH=%s %s %s %s"):format(folder, shell.lua, script, path))
      assert.matches("r%(0%.3%).*after 0%.05 s", report)
    end
    assert.matches('first[^\n]*\nmachine %d+ {{"setup"}, {"r", 0%.3}}\n$', shell.read(path))
  end)
end)

describe("a warning is given once", function()
  for _, isolate in ipairs({ false, true }) do
    it("for a teardown that refuses" .. (isolate and ", in isolation" or ""), function()
      local options = { rules = { r = nothing }, runs = 3, isolate = isolate }
      options.teardown = rule("return nil, 'a leak'")
      assert.equal(
        "arena.scenario: teardown returned nil: a leak, which does not fail it: raise an error\n",
        (warnings(scenario.machine, options))
      )
    end)
  end

  local function step()
    return { op = "mine" }
  end

  for said, parts in pairs({
    ["the move 'mine' has no weight, so it is never made"] = { nil, step, error },
    ["the move 'mine' never gave a step"] = { 5, nothing, error },
    ["the action 'mine' returned nil: no, which does not fail it: raise an error"] = {
      5,
      step,
      rule("return nil, 'no'"),
    },
  }) do
    it("that " .. said, function()
      local profile = { base = "course", weights = { mine = parts[1] } }
      profile.moves, profile.actions = { mine = parts[2] }, { mine = parts[3] }
      local options = { profile = profile, runs = 3 }
      assert.equal("arena.scenario: " .. said .. "\n", (warnings(scenario.check, options)))
    end)
  end
end)
