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
        if goal.should_stop() then
          return case
        elseif goal.accepts(kind.run(smaller)) then
          return smaller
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

  it("says when a failure does not repeat, and when time ran out", function()
    assert.is_true(engine.minimize(numbers({}), 3, { kind = "large" }, 10).is_flaky)
    assert.is_true(engine.minimize(numbers({}), 99, { kind = "large" }, 0).is_cut_short)
  end)
end)

describe("a watch", function()
  local function watched(code)
    return engine.failure.catch_watched(function()
      engine.failure.watch(0.01)
      load(code, "=loop")()
    end)
  end

  for name, code in pairs({
    ["a loop"] = "while true do end",
    ["a loop that catches errors"] = "while true do pcall(function() while true do end end) end",
    ["a coroutine"] = "while true do coroutine.resume(coroutine.create(load('::a:: goto a'))) end",
  }) do
    it("ends " .. name .. ", with its line", function()
      local found = watched("\n" .. code)
      assert.same({ true, "loop:2" }, { found.timed_out, found.line })
      assert.is_nil(debug.gethook())
    end)
  end

  it("leaves another hook its events, and its place", function()
    local lines = 0
    local function count()
      lines = lines + (debug.getinfo(2, "S").short_src == "loop" and 1 or 0)
    end
    debug.sethook(count, "l")
    local found, hook = watched("local a\na = 1\na = 2"), debug.gethook()
    debug.sethook()
    assert.same({ nil, count, 3 }, { found, hook, lines })
  end)
end)

describe("cases in parallel", function()
  it("give their results in order, up to the first that has none", function()
    local results = engine.in_parallel(11, 110, function(number)
      return number ~= 100 and { number } or nil
    end, function() end)
    assert.equal(require("arena.host").system.cores() > 1 and 89 or 0, #results)
    for i, result in ipairs(results) do
      assert.equal(10 + i, result[1])
    end
  end)
end)
