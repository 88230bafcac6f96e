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
    local _, lines = report_of({ profile = "boundaries", size = 5000, invariant = never_full })
    assert.same({ "INITIALIZE 30", "ALLOC 1", "ALLOC 1" }, lines)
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
    expect.contains(report_of({ profile = profile }), "with your steps: pay amount=60\n")
  end)
end)
