local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local schedule = require("arena.grade.hunt").schedule

local function script_of(options)
  return scenario.render(scenario.generate(options))
end

local function count(text, pattern)
  return select(2, text:gsub(pattern, ""))
end

local function digest(text)
  local hash = 0x811C9DC5
  for i = 1, #text do
    hash = (hash ~ text:byte(i)) * 0x01000193 & 0xFFFFFFFF
  end
  return ("%08x"):format(hash)
end

describe("a saved seed", function()
  it("draws SplitMix64's numbers", function()
    local random = scenario.random(0)
    assert.same({ 0xE220A8397B1DCDAF, 0x6E789E6AA1B965F4 }, { random:bits(), random:bits() })
  end)

  -- These are the scripts of release 1.0.0. A change here breaks every seed that users have saved.
  it("gives the script that it gave in every release", function()
    local digests = {}
    for _, edition in ipairs({ "classic", "2017" }) do
      for _, profile in ipairs(scenario.profiles(edition, true)) do
        local scripts = {}
        for seed = 1, 20 do
          local options = { edition = edition, profile = profile, seed = seed, bonus = seed > 10 }
          scripts[seed] = script_of(options)
        end
        digests[edition .. " " .. profile] = digest(table.concat(scripts))
      end
      local deck = schedule.deck(edition, { seed = 1, runs = 520, bonus = edition == "2017" })
      local scripts = {}
      for run = 1, 520 do
        local case = deck.card(run).case
        -- Each hundredth of 2017 had an arena larger than its statement allows.
        local is_resized = edition == "2017" and run % 100 == 0
        assert.is_true(edition == "classic" or case.size <= 65536)
        scripts[run] = is_resized and "" or deck.card(run).script
      end
      digests[edition .. " grading"] = digest(table.concat(scripts))
    end
    assert.same({
      ["2017 alignment"] = "2143e84b",
      ["2017 boundaries"] = "6bbca213",
      ["2017 course"] = "fd082065",
      ["2017 fragmentation"] = "0b808c91",
      ["2017 grading"] = "eaaaa9e8",
      ["2017 realloc"] = "053d0230",
      ["2017 reinitialize"] = "1e507afd",
      ["classic alignment"] = "300fd992",
      ["classic boundaries"] = "e77e6c43",
      ["classic course"] = "6672530e",
      ["classic forging"] = "69069f96",
      ["classic fragmentation"] = "98b484f4",
      ["classic grading"] = "eef5fbb2",
      ["classic realloc"] = "5e3fbe5b",
    }, digests)
  end)

  it("orders weights by bytes, in any locale", function()
    local weights, before = { a = 1, B = 1, _c = 1, ab = 1 }, os.setlocale(nil, "collate")
    finally(function() os.setlocale(before, "collate") end)
    os.setlocale("en_US.UTF-8", "collate") -- where it is installed
    local random, twin = scenario.random(1), scenario.random(1)
    for _ = 1, 20 do
      assert.equal(twin:pick({ "B", "_c", "a", "ab" }), random:weighted(weights))
    end
  end)

  it("leaves math.random alone", function()
    math.randomseed(5)
    local expected = math.random(0)
    math.randomseed(5)
    script_of({})
    assert.equal(expected, math.random(0))
  end)
end)

describe("a generated script", function()
  for _, edition in ipairs({ "classic", "2017" }) do
    it("keeps by default to what the " .. edition .. " course promises", function()
      for _, profile in ipairs(scenario.profiles(edition)) do
        for seed = 1, 30 do
          local script = script_of({ edition = edition, profile = profile, seed = seed })
          assert.same({}, select(2, arena.run(script, { edition = edition })))
          for _, banned in ipairs({ "ALLOC 0\n", "ALIGNED", "REALLOC", "MAP" }) do
            assert.not_matches(banned, script)
          end
          assert.is_true(edition == "classic" or not script:find("SHOW"))
        end
      end
    end)
  end

  it("has the course's mix", function()
    local script = script_of({ size = 10000, steps = 8000 })
    local allocs, frees = count(script, "\nALLOC"), count(script, "\nFREE")
    assert.near(2, allocs / frees, 0.2)
    assert.near(1 / 9, (count(script, "SHOW") + count(script, "DUMP")) / (allocs + frees), 0.02)
    assert.not_matches("ALLOC 100[1-9]", script)
    assert.not_matches("ALLOC %d[1-9]%d%d", script)
  end)

  it("finds a block by its rank as sorting does", function()
    local options = { profile = "fragmentation", size = 90000, steps = 3000, bonus = true }
    local case = scenario.generate(options)
    case.profile.invariant = function(world) world:name_at_rank(1) end
    local world, ranked = scenario.play(case), {}
    for rank = 1, #world.live + 1 do
      ranked[rank] = world:name_at_rank(rank)
    end
    assert.is_true(#ranked > 300)
    assert.same(world:in_order(), ranked)
  end)

  it("stays valid whichever steps are removed", function()
    local random = scenario.random(1)
    for _, profile in ipairs(scenario.profiles("classic", true)) do
      local case = scenario.generate({ profile = profile, bonus = true, steps = 120 })
      while case.steps[1] do
        table.remove(case.steps, random:integer(1, #case.steps))
        assert.same({}, select(2, arena.run(scenario.render(case))))
      end
    end
  end)

  it("is parsed back into a scenario that renders the same", function()
    for _, edition in ipairs({ "classic", "2017" }) do
      for _, profile in ipairs(scenario.profiles(edition, true)) do
        local script = script_of({ edition = edition, profile = profile, bonus = true })
        assert.equal(script, scenario.render(scenario.parse(script, { edition = edition })))
      end
    end
    expect.fails("line 1: FREE 1", scenario.parse("FREE 1"))
  end)

  for message, options in pairs({
    ["unknown option 'sead'"] = { sead = 1 },
    ["unknown profile 'corse'"] = { profile = "corse" },
    ["for the classic edition only"] = { profile = "forging", edition = "2017" },
    ["'jump', which is no move"] = { profile = { weights = { jump = 1 } } },
    ["gives no move a weight"] = { profile = {} },
    ["steps must be a whole number"] = { steps = -1 },
    ["the seed must be an integer"] = { seed = 0.5 },
    ["the size must be from 4"] = { size = 1 },
  }) do
    it("is refused with: " .. message, function()
      expect.raises(message, scenario.generate, options)
    end)
  end
end)
