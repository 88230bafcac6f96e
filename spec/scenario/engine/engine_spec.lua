local engine = require("arena.scenario.engine")

describe("the engine", function()
  -- A case is a number. It fails from 10 on, and in another way at 5.
  local function numbers(log)
    local kind = {}
    function kind.run(case)
      log[#log + 1] = case
      return case >= 10 and { kind = "large" } or case == 5 and { kind = "five" } or nil
    end
    function kind.shrink(case, goal)
      for smaller = 1, case do
        goal.check_time()
        local found = kind.run(smaller)
        if goal.accepts(found) then
          return goal.improve(smaller, found)
        end
      end
    end
    return kind
  end

  it("shrinks to the same failure, and runs that case last", function()
    local log = {}
    local finding = engine.minimize(numbers(log), 99, { kind = "large" }, 10)
    assert.same({ 10, 10, false }, { finding.case, log[#log], finding.is_cut_short })
  end)

  it("goes back to a case that fails, if the simplest failed only while it was shrunk", function()
    local is_shrinking = false
    local kind = {}
    function kind.run(case)
      return (case >= 10 or is_shrinking) and { kind = "large" } or nil
    end
    function kind.shrink(_, goal)
      is_shrinking = true
      for _, case in ipairs({ 50, 12, 9 }) do
        goal.improve(case, kind.run(case))
      end
      is_shrinking = false
    end
    local finding = engine.minimize(kind, 99, kind.run(99), 1)
    assert.same({ 12 }, { finding.case, finding.is_flaky })
  end)

  it("says when a failure does not repeat, and when time ran out", function()
    assert.is_true(engine.minimize(numbers({}), 3, { kind = "large" }, 10).is_flaky)
    assert.is_true(engine.minimize(numbers({}), 99, { kind = "large" }, 0).is_cut_short)
  end)
end)

describe("an error object", function()
  local function strict()
    error("no such field")
  end

  for shown, value in pairs({
    ["{code = 7}"] = setmetatable({ code = 7 }, { __tostring = strict }),
    ["{code = 8}"] = setmetatable({ code = 8 }, { __index = strict, __pairs = strict }),
    ["{code = 9}"] = setmetatable({ code = 9 }, { __metatable = 1 }),
    ["its own words"] = setmetatable({}, {
      __metatable = false,
      __tostring = function()
        return "its own words"
      end,
    }),
    ["only this"] = { message = "only this" },
  }) do
    it("is shown as " .. shown, function()
      assert.equal(shown, engine.failure.catch(error, value).message)
    end)
  end
end)

describe("a watch", function()
  local function watched(code)
    return engine.failure.catch_within(0.01, load(code, "=loop"))
  end

  for name, code in pairs({
    ["a loop"] = "while true do end",
    ["a loop that catches errors"] = "while true do pcall(function() while true do end end) end",
    ["a coroutine"] = "while true do coroutine.resume(coroutine.create(function() "
      .. "::a:: goto a end)) end",
    ["a coroutine whose error is dropped"] = "coroutine.resume(coroutine.create(function() "
      .. "while true do end end))",
    ["a loop while it is unwound"] = "local _ <close> = setmetatable({}, { __close = function() "
      .. "while true do end end }) while true do end",
    ["a loop after another watch"] = "local failure = require('arena.scenario.engine').failure "
      .. "failure.catch_within(5, os.time) while true do end",
    ["a loop inside another watch"] = "local failure = require('arena.scenario.engine').failure "
      .. "failure.catch_within(5, function() while true do end end)",
  }) do
    it("ends " .. name .. ", with its line", function()
      local found = watched("\n" .. code)
      assert.same({ true, "loop:2" }, { found.timed_out, found.line })
      assert.is_nil(debug.gethook())
    end)
  end

  it("fails a call of C that outlasts it, and ends a loop of such calls within a few", function()
    assert.is_true(watched("os.execute('sleep 0.02')").timed_out)
    local calls = 0
    engine.failure.catch_within(0.01, function()
      while os.execute("sleep 0.02") do
        calls = calls + 1
      end
    end)
    assert.is_true(calls <= 7)
  end)

  it("ends a coroutine that has a hook of its own, as luacov gives it", function()
    local lines, task = 0, coroutine.create(load("\nwhile true do end", "=loop"))
    local function count()
      lines = lines + 1
    end
    debug.sethook(task, count, "l")
    debug.sethook(function() end, "l")
    local found = engine.failure.catch_within(0.01, coroutine.resume, task)
    debug.sethook()
    assert.same({ "loop:2", true }, { found.line, lines > 0 })
  end)

  it("leaves a count hook its events", function()
    local events = 0
    debug.sethook(function()
      events = events + 1
    end, "", 1000)
    engine.failure.catch_within(5, load("for _ = 1, 1e5 do end"))
    debug.sethook()
    assert.near(100, events, 3)
  end)

  it("that has yielded leaves other code alone", function()
    local resume = coroutine.wrap(engine.failure.catch_within)
    resume(0.001, coroutine.yield)
    local other = load("os.execute('sleep 0.01') for _ = 1, 99 do end")
    assert.is_nil(engine.failure.catch_within(5, other))
    assert.is_true(resume().timed_out)
  end)

  it("leaves another hook its events, and its place", function()
    local lines = 0
    local function count()
      lines = lines + (debug.getinfo(2, "S").short_src == "loop" and 1 or 0)
    end
    debug.sethook(count, "l")
    local found = engine.failure.catch_within(5, load("local a\na = 1\na = 2", "=loop"))
    local hook = debug.gethook()
    debug.sethook()
    assert.same({ nil, count, 3 }, { found, hook, lines })
  end)
end)

describe("cases in parallel", function()
  it("give their results in order, up to the first that has none", function()
    local results = engine.in_parallel(11, 110, function(number)
      return number ~= 100 and { number } or nil
    end, function() end, 3)
    assert.equal(89, #results)
    for i, result in ipairs(results) do
      assert.equal(10 + i, result[1])
    end
  end)
end)
