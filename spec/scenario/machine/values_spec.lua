local expect = require("spec.support.expect")
local machines = require("spec.support.machines")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local failing, rule = machines.failing, machines.rule

-- The set of what a rule's code gives in one test.
local function drawn(code)
  local give, seen = rule("return " .. code), {}
  local function note(state, draw)
    seen[give(state, draw)] = true
  end
  scenario.machine({ rules = { note = note }, seed = 1 })
  return seen
end

local function assert_all(seen, wanted)
  for _, value in ipairs(wanted) do
    assert(seen[value], ("%q was never drawn"):format(value))
  end
end

describe("a seed that 1.3.0 gave", function()
  it("draws what it drew then", function() -- These digests are that release's.
    local digests = {}
    for i, seed in ipairs({ 1, 2, 726922882 }) do
      local digest = 0
      local function note(...)
        for _, byte in ipairs({ ("%q "):rep(select("#", ...)):format(...):byte(1, -1) }) do
          digest = (digest * 31 + byte) % 1000000007
        end
      end
      local function lists(_, draw)
        note(#draw:list(0, 30, function()
          return draw:list(1, 90, rule("return state:integer(0, math.maxinteger)"))
        end))
      end
      local function others(_, draw)
        note(draw:integer(-5, 1 << 40), draw:float(-1, 1e9), draw:boolean(), draw:pick({ 1, 2, 3 }))
        note(draw:string(0, 5000), draw:string(1, 4, "äbc"))
      end
      local options = { rules = { a = lists, b = others }, seed = seed, runs = 1 }
      machines.warnings(scenario.machine, options)
      digests[i] = digest
    end
    assert.same({ 206282099, 254159618, 783268783 }, digests)
  end)
end)

describe("a test with a small seed draws", function()
  it("the powers of two and of ten, with their neighbours, in both signs", function()
    local seen = drawn("draw:integer(math.mininteger, math.maxinteger)")
    assert_all(seen, { 255, 1 << 31, -(1 << 31) - 1, (1 << 32) - 1, (1 << 53) + 1, -(1 << 15) })
    assert_all(drawn("draw:integer(0, 5e6)"), { 999, 1000, 100001, 1 << 20 })
  end)

  it("awkward floats, and the negative zero only among negative numbers", function()
    local seen = drawn("('%a'):format(draw:float(-math.huge, math.huge))")
    for _, value in ipairs({ -0.0, 5e-324, 0.5, 0.25, 2.0 ^ 53, 2.0 ^ 63, -2.0 ^ 31 }) do
      assert_all(seen, { ("%a"):format(value) })
    end
    seen = drawn("('%a'):format(draw:float(0, 1))")
    assert.same({ true }, { seen[("%a"):format(1 - 2 ^ -53)], seen[("%a"):format(-0.0)] })
  end)

  it("lengths around the powers of two, and the true max", function()
    assert_all(drawn("#draw:string(0, 70000)"), { 255, 256, 1025, 70000 })
    assert_all(drawn("#draw:list(0, 1500, type)"), { 64, 257, 1500 })
  end)

  for smallest, code in pairs({
    ['r("\\r\\n")'] = "return not draw:string(0, 30):find('\\r\\n')",
    ['r("]]")'] = "return not draw:string(0, 30):find(']]')",
    ['r("do")'] = "return draw:string(0, 30) ~= 'do'",
    ['r("\\u{10000}")'] = "local s = draw:string(0, 9) return #s ~= 4 or utf8.len(s) ~= 1 "
      .. "or s:byte() > 0xF0 or s:sub(2) ~= '\\x90\\x80\\x80'",
    ["r(-0.0)"] = "local x = draw:float(-9, 9) return x ~= 0 or 1 / x > 0",
    ["r(1e+20)"] = "return draw:float(0, math.huge) < 1e20",
    ["r(4.9406564584125e-324)"] = "local x = draw:float(0, 1) return x == 0 or x > 1e-310",
  }) do
    it("and shrinks to " .. smallest, function()
      assert.equal(smallest, (failing({ rules = { r = rule(code) } })))
    end)
  end

  it("runs that fill a container and then drain it", function()
    local rules = { peek = rule(""), size = rule("") }
    rules.push = rule("state[#state + 1], state.has_grown = 1, state.has_grown or #state >= 8")
    rules.pop = { when = rule("return state[1]") }
    rules.pop.run = rule("state[#state] = nil return not state.has_grown or #state > 0")
    for seed = 1000, 10000, 1000 do
      local steps = failing({ rules = rules, seed = seed })
      assert.equal(("push() "):rep(9) .. ("pop()"):rep(9, " "), steps)
    end
  end)
end)

describe("the constants of the code under test", function()
  local LIBRARY = [=[
    local LIMIT <const> = 60 * 60 * 24 -- 555555 is in a comment
    local library = { [[long "one"]] }
    function library.put(n, text)
      assert(n ~= 0x5EED5 + 1 and n ~= -LIMIT and text ~= 'key\x3Dvalue' .. library[1])
    end
    return library]=]

  local function test_of(loader)
    local folder = shell.path()
    shell.output("mkdir " .. folder)
    shell.write(folder .. "/under_test.lua", LIBRARY)
    local test = [[
      package.path = %q .. "/?.lua;" .. package.path
      %s
      return function(seen, draw)
        seen[draw:integer(-1e9, 1e9)], seen[draw:string(0, 30)] = true, true
        local _ = %s
      end]]
    local code = test:format(folder, loader[1], loader[2]):gsub("DIR", folder)
    local path = shell.write(shell.path(), code)
    local search_path = package.path
    finally(function()
      package.path, package.loaded.under_test, _G.under_test = search_path, nil, nil
    end)
    return dofile(path)
  end

  for name, loader in pairs({
    ["a module"] = { "local library = require('under_test')", "library" },
    ["a file"] = { "local put = dofile('DIR/under_test.lua').put", "put" },
    ["a global"] = { "_G.under_test = dofile('DIR/under_test.lua')", "under_test" },
    ["a module that the rule loads"] = { "", "require 'under_test'" },
  }) do
    it("are drawn from " .. name, function()
      local seen, note = {}, test_of(loader)
      local function setup()
        return seen
      end
      scenario.machine({ rules = { note = note }, seed = 1, setup = setup })
      assert_all(seen, { 0x5EED5 + 1, -86400, "key=value", 'long "one"' })
      local is_pieced = false
      for value in pairs(seen) do
        is_pieced = is_pieced or tostring(value):find("valuelong") or tostring(value):find('e"key')
      end
      assert.is_truthy(is_pieced)
      assert.is_nil(seen[555555])
    end)
  end

  it("give the same run once its seed is written into the test", function()
    local test = [[
      local function check(n) assert(n ~= 123456789) end
      print(select(2, pcall(require("arena.scenario").machine, { %s rules = { r = function(_, draw)
        check(draw:integer(0, 1 << 50) + 0 * #draw:string(0, 9)) end }, shrink_seconds = 0 })))]]
    local path = shell.path()
    local function report(options)
      return shell.output(shell.lua .. " " .. shell.write(path, test:format(options)))
    end
    local first = report("")
    expect.contains(first, "r(123456789, ")
    assert.equal(first, report(first:match("seed = %d+, runs = 1") .. ","))
  end)
end)
