local challenges = require("spec.support.challenges")
local expect = require("spec.support.expect")
local failing = require("spec.support.machines").failing
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local system = require("arena.host").system

local function shrunk(rule)
  return (failing({ rules = { r = rule } }))
end

local function nothing() end

describe("a machine", function()
  it("that passes gives how often each rule ran, and warns of one that never did", function()
    local warn = stub(require("arena.host").files, "warn")
    finally(function()
      warn:revert()
    end)
    local rules = { often = { weight = 9, run = nothing }, seldom = nothing }
    rules.never = { when = nothing, run = error }
    local counts = scenario.machine({ rules = rules, seed = 1, runs = 200, steps = 10 })
    assert.same({ 2000, 0 }, { counts.often + counts.seldom, counts.never })
    assert.is_true(counts.often > 2 * counts.seldom)
    assert.stub(warn).was_called_with("arena.scenario: the rule 'never' never ran\n")
  end)

  it("fails if no step ever ran", function()
    local rules = { never = { when = nothing, run = nothing } }
    expect.raises("no step ever ran", scenario.machine, { rules = rules })
  end)

  it("finds two equal keys out of 2^30, and a long row of one rule", function()
    for seed = 1, 20 do
      local function insert(seen, draw)
        local key = draw:integer(1000, 1 << 30)
        assert(not seen[key] or key < 5000 or key > 1 << 29)
        seen[key] = true
      end
      assert.equal(
        "insert(5000) insert(5000)",
        (failing({ rules = { insert = insert }, seed = seed }))
      )
      local rules = { a = nothing, b = nothing, c = nothing }
      function rules.add(list)
        list[#list + 1] = true
        return #list < 30
      end
      function rules.clear(list)
        table.move({}, 1, #list, 1, list)
      end
      assert.equal(("add()"):rep(30, " "), (failing({ rules = rules, seed = 1000 * seed })))
    end
  end)

  it("gives a fresh seed that fails again, and runs the shrunk case last", function()
    local last
    local options = { seed = "random", rules = {} }
    function options.rules.r(_, draw)
      last = draw:integer(0, 1e6)
      assert.are.same(0, last // 500)
    end
    local _, report = failing(options)
    assert.matches("r%(500%)\n[^\n]*machine_spec.lua:%d+: Expected", report)
    assert.equal(500, last)
    assert.not_equal(report, select(2, failing(options)))
    options.seed, options.runs = tonumber(report:match("seed (%d+)")), 1
    assert.equal(report, select(2, failing(options)))
  end)

  it("follows each setup with a teardown", function()
    local open, made = 0, 0
    local steps = failing({
      setup = function(draw)
        assert(open == 0)
        open, made = 1, made + 1
        return { limit = draw:integer(3, 9) }
      end,
      teardown = function()
        open = 0
      end,
      rules = {
        add = function(state)
          state[#state + 1] = true
        end,
      },
      invariant = function(state)
        return #state < state.limit, "full"
      end,
    })
    assert.same({ "setup(3) add() add() add()", 0, true }, { steps, open, made > 3 })
  end)

  it("names the line of a function that returned false", function()
    local _, report = failing({ rules = {
      r = function()
        return nil, "why"
      end,
    } })
    assert.matches(
      "the rule 'r' returned nil: why\nthat is the function at .*machine_spec.lua:%d+",
      report
    )
  end)

  it("calls a failure flaky that does not repeat", function()
    local calls = 0
    local function once(_, draw)
      calls = calls + 1
      return draw:integer(7, 7) and calls ~= 2
    end
    local steps, report = failing({ rules = { r = once } })
    assert.same({ "r(7) r(7)", "flaky" }, { steps, report:match("flaky") })
  end)

  it("ends an endless loop with its line, and shrinks it", function()
    local rule =
      load("local _, draw = ... local n = draw:integer(0, 99)\nwhile n > 9 do end", "=loop")
    for _, isolate in ipairs({ false, true }) do
      local steps, report = failing({ rules = { r = rule }, timeout = 0.02, isolate = isolate })
      assert.equal("r(10)", steps)
      expect.contains(report, "a hang: the last step was still running after 0.02 s, at loop:2")
    end
  end)

  it("in isolation shrinks a crash, and a loop in C", function()
    local function crash(_, draw)
      local text = draw:list(0, 5, function()
        return draw:string(0, 9)
      end)[2]
      return text and #text > 1 and system.die_by(6) or nil
    end
    local steps, report = failing({ rules = { r = crash, other = nothing }, isolate = true })
    assert.equal('r({"", "aa"})', steps)
    expect.contains(report, "killed by SIGABRT")
    local function backtrack()
      return ("a"):rep(40):find(("a*"):rep(40) .. "b")
    end
    assert.equal("r()", (failing({ rules = { r = backtrack }, isolate = true, timeout = 0.02 })))
    assert.same(
      { r = 6 },
      scenario.machine({ rules = { r = nothing }, runs = 2, steps = 3, isolate = true })
    )
  end)

  for message, options in pairs({
    ["option 'rules' must have a rule"] = {},
    ["unknown option 'step'"] = { step = 1 },
    ["rule 'r' must be a function or a table, not a number"] = { rules = { r = 1 } },
    ["rule 'r' has no function 'run'"] = { rules = { r = {} } },
    ["rule 'r' has an unknown field 'pre'"] = { rules = { r = { run = nothing, pre = nothing } } },
    ["steps may be at most"] = { rules = { r = nothing }, steps = math.maxinteger },
    ["rule 'r': its weight must be 0 or more"] = { rules = { r = { run = nothing, weight = -1 } } },
    ["give the rules by name"] = { rules = { nothing } },
    ["steps must be 1 or more"] = { rules = { r = nothing }, steps = 0 },
    ["runs must be 1 or more"] = { rules = { r = nothing }, runs = 0.5 },
    ['seed must be an integer or "random"'] = { rules = { r = nothing }, seed = "x" },
  }) do
    it("is refused with: " .. message, function()
      expect.raises(message, scenario.machine, options)
    end)
  end
end)

describe("a draw", function()
  it("stays within its bounds, while shrinking too, and reaches them", function()
    local seen, count = {}, 0
    local function within(name, value, low, high)
      assert(low <= value and value <= high, name)
      seen[name .. (value == low and "<" or value == high and ">" or "")] = true
    end
    local _, report = failing({
      rules = {
        r = function(_, draw)
          local least = draw:integer(-5, 5)
          within("integer", draw:integer(least, 1000), least, 1000)
          within(
            "widest",
            draw:integer(math.mininteger, math.maxinteger),
            math.mininteger,
            math.maxinteger
          )
          within("float", draw:float(0.25, 1e9), 0.25, 1e9)
          within("string", utf8.len(draw:string(1, 6, "äöü")), 1, 6)
          within("list", #draw:list(2, 40, draw.boolean), 2, 40)
          count = count + 1
          return count < 500
        end,
      },
    })
    expect.contains(report, 'r(0, 0, 0, 1.0, "ä", {false, false})')
    for _, name in ipairs({ "integer", "widest", "float", "string", "list" }) do
      assert.same({ name, true, true }, { name, seen[name .. "<"], seen[name .. ">"] })
    end
  end)

  for smallest, code in pairs({
    ["r(-7)"] = "return draw:integer(-100, -7) > 0",
    ["r(-13)"] = "return draw:integer(math.mininteger, math.maxinteger) > -13",
    ["r(1003)"] = "local n = draw:integer(0, 1e9) return n < 1000 or n % 10 ~= 3",
    ["r(3.0)"] = "return draw:float(-1e300, 1e300) < 2.5",
    ["r(0.3)"] = "local x = draw:float(0, 1) return x < 0.25 or x > 0.35",
    ["r(math.huge)"] = "return draw:float(0, math.huge) < math.huge",
    ['r("x")'] = "return not draw:string(0, 50):find('x')",
    ['r("\\0")'] = "return not draw:string(0, 50):find('%z')",
    ['r("aaa", "aaa")'] = "local a = draw:string(3, 9) return a ~= draw:string(3, 9), 'lost ' .. a",
    ['r(1, "z")'] = "local n = draw:integer(1, 20) return not draw:string(n, n, 'xyz'):find('z')",
    ['r("c", true)'] = "return draw:pick({ 'a', 'b', 'c', 'd' }) < 'c' or not draw:boolean()",
    ["r({5})"] = "local l = draw:list(1, 9, function() return draw:integer(0, 9) end) "
      .. "return table.remove(l) < 5",
    ["r(1)"] = "repeat until draw:integer(0, 9) > 0 return false",
  }) do
    it("shrinks to " .. smallest, function()
      assert.equal(smallest, shrunk(assert(load("local _, draw = ... " .. code))))
    end)
  end

  it("never trades a failure for another", function()
    for _, code in ipairs({
      "assert(n ~= 3, 'small')\nassert(n < 900, 'large')",
      "if n == 3 then return false, 'small' end return n < 900, 'large'",
    }) do
      local rule = load("local n = select(2, ...):integer(0, 1000)\n" .. code)
      for seed = 1, 30 do
        local first
        local steps = failing({
          seed = seed * 100,
          rules = {
            r = function(_, draw)
              return rule(nil, {
                integer = function(_, low, high)
                  local n = draw:integer(low, high)
                  first = first or (n == 3 and "r(3)") or (n >= 900 and "r(900)")
                  return n
                end,
              })
            end,
          },
        })
        assert.equal(first, steps)
      end
    end
  end)

  for message, code in pairs({
    ["draw:integer: low is 2, which is above high, 1"] = "draw:integer(2, 1)",
    ["draw:integer: high must be an integer, not 1.5"] = "draw:integer(1, 1.5)",
    ["draw:integer: call it with a colon"] = "draw.integer(1, 2)",
    ["draw:float: low and high must be numbers"] = "draw:float(0)",
    ["draw:pick: the list must be a table that is not empty"] = "draw:pick({})",
    ["draw:string: min must be 0 or more"] = "draw:string(-1, 1)",
    ["draw:string: min may be at most 16777216"] = "draw:string(1 << 40, 1 << 41)",
    ["draw:string: the alphabet must be"] = "draw:string(0, 1, '')",
    ["draw:list: the item must be a function"] = "draw:list(0, 1)",
  }) do
    it("is refused with its line: " .. message, function()
      local _, report = failing({ rules = { r = load("local _, draw = ... " .. code, "=rule") } })
      expect.contains(report, message)
      expect.contains(report, "rule:1")
    end)
  end

  for _, challenge in ipairs({ table.unpack(challenges, 2) }) do
    it("reaches the smallest case of " .. challenge.name, function()
      for seed = 1, 3 do
        assert(challenges.attempt(challenge, seed * 10000))
      end
    end)
  end
end)

describe("the environment", function()
  local function counted(settings, call)
    local code = "local n = 0 local function count() n = n + 1 end "
      .. ("local _, said = pcall(require('arena.scenario').%s) print(n, said)"):format(call)
    return shell.output(("%s %s %s"):format(settings, shell.lua, shell.write(shell.path(), code)))
  end

  it("overrides the seed and the runs of both functions", function()
    assert.matches(
      "^3\t",
      counted("ARENA_RUNS=3", "machine, { rules = { r = count }, steps = 1, runs = 9 }")
    )
    assert.matches("^3\t", counted("ARENA_RUNS=3", "check, { property = count }"))
    expect.contains(
      counted("ARENA_SEED=77", "machine, { rules = { r = error }, seed = 1 }"),
      "seed 77"
    )
    local call = "check, { property = function() return false end }"
    expect.contains(counted("ARENA_SEED=77", call), "seed 77")
    expect.contains(counted("ARENA_RUNS=many", "check, {}"), "ARENA_RUNS must be")
  end)
end)
