local expect = require("spec.support.expect")
local scenario = require("arena.scenario")

local function report_of(options)
  local held, report = pcall(scenario.check, options)
  assert.is_false(held)
  local lines = {}
  for line in report:gmatch("\n    ([^\n]+)") do
    lines[#lines + 1] = line
  end
  return report, lines
end

describe("scenario.check", function()
  it("runs a property that holds as often as asked", function()
    local runs = 0
    scenario.check({ runs = 7, property = function() runs = runs + 1 end })
    assert.equal(7, runs)
  end)

  it("shrinks steps, sizes and the arena", function()
    local function under_three_blocks(world)
      return #world.live < 3
    end
    local _, lines = report_of({ invariant = under_three_blocks })
    assert.same({ "INITIALIZE 43", "ALLOC 1", "ALLOC 1", "ALLOC 1" }, lines)
  end)

  it("shrinks values", function()
    local function no_high_byte(world)
      local block = world:index(world.live[1])
      return not (block and world.arena:read(block):find("[\200-\255]"))
    end
    local _, lines = report_of({ invariant = no_high_byte })
    assert.same({ "INITIALIZE 17", "ALLOC 1", "FILL 16 1 200" }, lines)
  end)

  it("keeps an exact fit exact", function()
    local function never_full(world)
      return #world.live < 2 or world.arena:stats().free_bytes > 0
    end
    local _, lines = report_of({ profile = "boundaries", seed = 9, invariant = never_full })
    assert.same({ "INITIALIZE 30", "ALLOC 1", "ALLOC 1" }, lines)
    _, lines = report_of({ profile = "boundaries", size = 5000, invariant = never_full })
    assert.same({ "INITIALIZE 5000", "ALLOC 1", "ALLOC 4971" }, lines)
  end)

  it("reports the cause, and a seed that repeats it", function()
    local function rarely_false(world)
      assert.is_true(world.size % 10 ~= 7, "an unlucky size")
    end
    local report = report_of({ property = rarely_false })
    expect.contains(report, "an unlucky size")
    local seed = tonumber(report:match("{ seed = (%d+), runs = 1 }"))
    assert.is_true(seed > 1)
    assert.equal(report, (report_of({ property = rarely_false, seed = seed, runs = 1 })))
  end)

  it("shrinks the user's own steps", function()
    local profile = {
      weights = { alloc = 3, pay = 1 },
      moves = {
        pay = function(random)
          return { op = "pay", amount = random:integer(1, 100) }
        end,
      },
      actions = {
        pay = function(world, step)
          world.state.paid = step.amount
        end,
      },
      invariant = function(world)
        return (world.state.paid or 0) < 60
      end,
    }
    expect.contains(report_of({ profile = profile }), '# {op = "pay", amount = 60}\n')
  end)
end)

-- A profile of one move of the user's own, beside allocations.
local function with_step(draw, action)
  return { weights = { alloc = 1, own = 1 }, moves = { own = draw }, actions = { own = action } }
end

describe("a test", function()
  it("fails with nil and a message, or false and one", function()
    local profile = with_step(function() return { op = "own" } end, function(world)
      world:exec("FILL 0 1 2")
    end)
    profile.weights.alloc = 0
    profile.invariant = function(world) return world.arena:check() end
    local report = report_of({ profile = profile })
    expect.contains(report, "the invariant returned nil: broken chain: the start index is 2")
    expect.contains(report_of({ property = function() return false, "why" end }), "false: why")
  end)

  it("passes with nothing, nil or any true value", function()
    for _, result in ipairs({ {}, { nil }, { true, "fine" }, { 0 } }) do
      assert.has_no_error(function()
        scenario.check({ runs = 1, invariant = function() return table.unpack(result) end })
      end)
    end
  end)
end)

describe("shrinking", function()
  local function large_then_few(world)
    assert(world.size >= 64, "too small")
    assert(#world.live < 4, "too many")
  end

  it("keeps the failure, and a size that was fixed", function()
    local report, lines = report_of({ size = 4096, invariant = large_then_few })
    assert.same({ "INITIALIZE 4096", "ALLOC 1", "ALLOC 1", "ALLOC 1", "ALLOC 1" }, lines)
    expect.contains(report, "too many")
    assert.matches("INITIALIZE 64\n.*too many", (report_of({ invariant = large_then_few })))
  end)

  it("tells two places apart whose messages are the same", function()
    local _, lines = report_of({
      invariant = function(world)
        assert(world.size >= 64)
        assert(#world.live < 2)
      end,
    })
    assert.same({ "INITIALIZE 64", "ALLOC 1", "ALLOC 1" }, lines)
  end)

  local sizes = scenario.sizes
  for name, row in pairs({
    uniform = { sizes.uniform(16, 64), function(n) return n >= 16 and n <= 64 end },
    one_of = { sizes.one_of({ 48, 8, 24 }), function(n) return n == 8 or n == 24 or n == 48 end },
    own = { function(r) return 8 * r:integer(2, 9) end, function(n) return n % 8 == 0 end },
  }) do
    it("tries only sizes that the distribution '" .. name .. "' draws", function()
      local strays = {}
      local _, lines = report_of({
        profile = { base = "course", sizes = row[1], size = sizes.uniform(300, 400) },
        property = function(world)
          for size in world:script():gmatch("ALLOC (%d+)") do
            strays[#strays + 1] = not (row[2](tonumber(size)) and world.size >= 300) and size or nil
          end
          return #world.live < 3
        end,
      })
      assert.same({ {}, "INITIALIZE 300", 5 }, { strays, lines[1], #lines })
    end)
  end

  it("keeps the user's fields, within what their move draws", function()
    local report = report_of({
      profile = with_step(function(random)
        return { op = "own", n = random:integer(300, 500), align = 16, key = "b", ttl = 0.5 }
      end, function(_, step)
        assert(step.n + step.align < 0, "never")
      end),
    })
    expect.contains(report, '# {op = "own", align = 16, key = "b", n = 300, ttl = 0.5}\n')
  end)

  it("makes no script that is not valid", function()
    local _, lines = report_of({
      profile = with_step(function() return { op = "own" } end, function(world)
        world:exec("FILL 0 4 255")
      end),
    })
    assert.same({ "INITIALIZE 4", '# {op = "own"}', "FILL 0 4 255", "ALLOC 1" }, lines)
  end)

  it("tests no script twice, and few for a bug that needs 100 blocks", function()
    local seen, tests, repeats = {}, 0, 0
    local _, lines = report_of({
      size = 100000, steps = 1000, profile = "fragmentation",
      property = function(world)
        tests, repeats = tests + 1, repeats + (seen[world:script()] or 0)
        seen[world:script()] = 1
        return #world.live < 100
      end,
    })
    assert.equal(102, #lines)
    assert.equal(2, repeats) -- the first failure and the last are confirmed
    assert.is_true(tests < 1000)
  end)

  it("stops at its budget with the best so far", function()
    local report = report_of({ shrink_seconds = 0, property = function() return false end })
    assert.matches("%(shrink_seconds%) ran out.*DUMP.*the property returned false", report)
  end)
end)

describe("a report", function()
  it("prints an error that is a table, with its traceback", function()
    local function raise()
      error({ code = 7, "first", where = { 1.5 } })
    end
    local report = report_of({ property = function() raise() end })
    expect.contains(report, '{"first", code = 7, where = {1.5}}\nstack traceback:')
    assert.matches("check_spec.lua:%d+: in %a+ 'raise'", report)
  end)

  it("names the seed of a move that raises", function()
    local profile = with_step(function() error("no idea") end)
    assert.matches("move 'own' failed with seed 6: .*no idea.*traceback", (report_of({
      profile = profile, seed = 6,
    })))
  end)

  it("calls a failure flaky that does not repeat, in a test or in an action", function()
    local function once()
      local calls = 0
      return function()
        calls = calls + 1
        assert(calls ~= 1, "only the first time")
      end
    end
    local profile = with_step(function() return { op = "own" } end, once())
    for _, options in ipairs({ { property = once() }, { profile = profile } }) do
      assert.matches("flaky.*not shrunk.*only the first time", (report_of(options)))
    end
  end)
end)

describe("scenario.check", function()
  it("shrinks a failure whose message holds the values", function()
    local _, lines = report_of({
      invariant = function(world)
        assert.are.same({}, { table.unpack(world.lines, 4) })
      end,
      size = 1000,
    })
    assert.equal(4, #lines)
  end)

  it("fails a profile whose moves never give a step", function()
    local profile = { weights = { never = 1 }, moves = { never = function() end } }
    expect.raises("moves never returned one", scenario.check, { profile = profile, runs = 3 })
  end)

  it("warns once of an action that returns false, and says when its script needs one", function()
    local warn = stub(require("arena.host").files, "warn")
    finally(function()
      warn:revert()
    end)
    local profile = with_step(function()
      return { op = "own" }
    end, function(world)
      world.state.ran = true
      return false
    end)
    local function never_ran(world)
      return not world.state.ran
    end
    expect.contains(
      report_of({ profile = profile, invariant = never_ran }),
      "script alone does not"
    )
    assert.stub(warn).was_called(1)
    expect.contains(warn.calls[1].vals[1], "the action 'own' returned false")
    local function always_fails()
      return false
    end
    assert.is_nil(report_of({ property = always_fails }):find("script alone"))
  end)
end)
