local expect = require("spec.support.expect")
local machines = require("spec.support.machines")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function test_of(code)
  return assert(load("local draw = ... " .. code, "=test"))
end

-- Gives the lines of the report on one, and the report.
local function failing(code, options)
  local passed, report = pcall(scenario.for_all, test_of(code), options or { seed = 1 })
  assert.is_false(passed)
  return machines.steps_of(report), report
end

local TREE = [[
  local function tree(_, depth)
    if depth == 0 or not draw:boolean() then return draw:integer(0, 9) end
    return draw:list(0, 3, function() return %s end)
  end
  local function walk(node)
    for _, child in ipairs(type(node) == "table" and node or {}) do walk(child) end
    assert(node ~= 7)
  end
]]

describe("for_all", function()
  it("makes 1,000 runs, and repeats a failure from its seed and from its file", function()
    assert.equal(1000, scenario.for_all(test_of("draw:integer() draw:float() draw:string()")))
    local code, path = "return draw:integer() < 1000, 'large'", shell.path()
    local steps, report = failing(code, { keep = path })
    assert.equal("test(1000)", steps)
    expect.contains(report, "the test returned false: large")
    assert.equal(steps, (failing(code, { seed = tonumber(report:match("%d+")), runs = 1 })))
    expect.contains(select(2, failing(code, { keep = path })), "a kept case")
  end)

  it("draws valid text of so many characters, and maps of so many keys", function()
    local widths = {}
    scenario.for_all(function(draw)
      local text, count = draw:text(2, 5), 0
      assert(utf8.len(text) >= 2 and utf8.len(text) <= 5)
      widths[#text:match(utf8.charpattern)] = true
      for _ in pairs(draw:map(4, 6, test_of("return draw:integer(1, 5)"), draw.boolean)) do
        count = count + 1
      end
      assert(count == 4 or count == 5)
    end, { seed = 1 })
    assert.same({ true, true, true, true }, widths)
  end)

  for shown, code in pairs({
    ['test("\\u{80}")'] = "local text = draw:text() return #text == utf8.len(text)",
    ['test("\\u{10000}")'] = "return not draw:text():find('\\xF0')",
    ['test({[""] = false, a = false})'] = "local map = draw:map(0, 9, draw.string, draw.boolean) "
      .. "return next(map, (next(map))) == nil",
    ['test("b")'] = "return draw:key({ c = 1, b = 1, a = 1, 1 }) ~= 'b'",
    ["test(7)"] = "local n = draw:integer(0, 99) draw:assume(n % 7 == 0) return n == 0",
    ["test(1)"] = "local n = draw:integer(0, 9) pcall(draw.assume, draw, n > 0) return false",
    ["test({day = 29, month = 2})"] = "local date = draw:value(function() return { "
      .. "month = draw:integer(1, 12), day = draw:integer(1, 29) } end) "
      .. "local is_leap = date.month == 2 and date.day == 29 date.day = nil return not is_leap",
    ["test(3)"] = "draw:value(function() assert(draw:integer(0, 9) < 3) end)",
    ["test(5) -- half = {2.5}"] = "return table.remove(draw:note('half', "
      .. "{ draw:integer(0, 9) / 2 })) < 2.5",
    ["test(#1, #2)"] = "local nodes = { {}, {} } return draw:pick(nodes) == draw:pick(nodes)",
    ["test({#2}) -- #2 = {id = 2, peers = {...}}"] = "local nodes = {} "
      .. "for id = 1, 20 do nodes[id] = { id = id, peers = nodes } end "
      .. "return draw:list(1, 1, function() return draw:pick(nodes) end)[1].id < 2",
    ["test(a node)"] = "return not draw:pick({ setmetatable({}, { __tostring = function() "
      .. "return 'a node\\nand more' end }) })",
  }) do
    it("shows " .. shown, function()
      for _, isolate in ipairs({ false, true }) do
        assert.equal(shown, (failing(code, { seed = 1, isolate = isolate })))
      end
    end)
  end

  for shown, code in pairs({
    ["test(7)"] = TREE:format("draw:value(tree, depth - 1)") .. "walk(draw:value(tree, 4))",
    ["test(false, 7)"] = TREE:format("tree(draw, depth - 1)") .. "walk(tree(draw, 4))",
  }) do
    it("puts an inner value in the place of an outer one, to give " .. shown, function()
      for seed = 1000, 40000, 1000 do
        assert.equal(shown, (failing(code, { seed = seed })))
      end
    end)
  end

  it("lifts a table whose items lie at the limit of the depth", function()
    local code = TREE:format("draw:value(tree, depth - 1)")
      .. "local function find(node) assert(type(node) ~= 'table' or node[1] ~= 7 or node[2] ~= 7) "
      .. "for _, child in ipairs(type(node) == 'table' and node or {}) do find(child) end end "
      .. "find(draw:value(tree, 3))"
    for seed = 1000, 20000, 1000 do
      assert.equal("test({7, 7})", (failing(code, { seed = seed })))
    end
  end)

  it("draws records that are nearly equal, whether or not by draw:value", function()
    local code = "local function date() return draw:integer(1900, 2100) * 1e4 + "
      .. "draw:integer(1, 12) * 100 + draw:integer(1, 28), draw:integer(0, 86399) end "
    local by_fields = "local a, s = date() local b, t = date() "
    local by_value = "local function time() return { date() } end "
      .. "local a, s = table.unpack(draw:value(time)) local b, t = table.unpack(draw:value(time)) "
    for _, way in ipairs({ by_fields, by_value }) do
      for seed = 1000, 5000, 1000 do
        failing(code .. way .. "return a ~= b or s == t or a % 100 < 9", { seed = seed })
      end
    end
  end)

  it("knows an error by its two lines at any depth", function()
    local code = "local function dive(n) if n == 0 then error('deep') end dive(n - 1) end\n"
      .. "local n = draw:integer(0, 1000)\nif n == 3 then dive(%d) end\nif n > 9 then dive(%d) end"
    for _, depth in ipairs({ 0, 4, 8, 9, 30, 500 }) do
      local steps, report = failing(code:format(depth, depth), { seed = 2 })
      assert.same({ "test(10)", "test:4" }, { steps, report:match("(test:%d)[^\n]*\nrepeat it") })
    end
  end)

  it("warns if so many runs were dropped that fewer were made", function()
    local test = test_of("for _ = 1, 4 do draw:assume(draw:boolean()) end")
    local said, runs = machines.warnings(scenario.for_all, test, { runs = 100, seed = 1 })
    expect.contains(said, ("only %d of 100 runs were made"):format(runs))
  end)

  for message, code in pairs({
    ["were dropped, so next to nothing was tested. In the last, draw:assume at test:1"] = "draw"
      .. ":assume(draw:integer(0, 1e6) == 4321)",
    ["draw:map found no 3 different keys"] = "draw:map(3, 3, draw.boolean, draw.boolean)",
    ["draw:map: the value's function gave nil"] = "draw:map(1, 1, draw.boolean, function() end)",
    ["draw:key: a key that is a table has no order"] = "draw:key({ [{}] = 1 })",
    ["draw:key: it takes a table that is not empty"] = "draw:key({})",
    ["draw:text: max must be an integer, not nil"] = "draw:text(10)",
    ["draw:note: the name must be a string"] = "draw:note(1)",
  }) do
    it("fails with: " .. message, function()
      expect.raises(message, scenario.for_all, test_of(code), { runs = 10, seed = 1 })
    end)
  end

  it("refuses what only a machine takes", function()
    expect.raises("unknown option 'steps'", scenario.for_all, print, { steps = 1 })
    expect.raises("takes a function of draw", scenario.for_all, {})
  end)
end)

describe("draw:assume in a rule", function()
  it("drops that step, and the run goes on", function()
    local rules = { r = machines.rule("draw:assume(draw:boolean())") }
    local count = scenario.machine({ rules = rules, seed = 1, runs = 20 }).r
    assert.near(500, count, 60)
    rules.r = machines.rule("draw:assume(false)")
    expect.raises("5000 of 5000 steps were dropped", scenario.machine, { rules = rules })
  end)

  it("shows a dropped step that the failure needs", function()
    local rules = { spoil = machines.rule("state.is_spoilt = true draw:assume(false)") }
    rules.look = machines.rule("return not state.is_spoilt")
    assert.equal("spoil() -- dropped look()", (machines.failing({ rules = rules })))
  end)
end)
