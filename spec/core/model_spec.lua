local Model = require("spec.support.model")
local arena = require("arena")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local sizes = scenario.sizes

-- `make neon` names the binary of another machine, which must then print the same.
local FOREIGN = os.getenv("FOREIGN_PROGRAM")

local function agrees_abroad(edition, script, output)
  local printed = FOREIGN and shell.run(FOREIGN .. " --edition " .. edition, script).output
  assert(not FOREIGN or printed == output, "the other machine's output differs")
end

local function agrees_with_model(world)
  agrees_abroad(world.edition, world:script(), world:output())
  local model = Model.new(world.edition)
  for number, line in ipairs(world.lines) do
    local expected = model:exec(line)
    if expected ~= world.outputs[number] then
      error(("%s printed %q, not %q"):format(line, world.outputs[number], expected))
    end
  end
  assert.is_true(model:bytes() == world.arena:bytes(), "the bytes differ")
  assert.is_true(world.arena:check())
end

local function largest_alloc_is_exact(world)
  local copy <close>, largest = world.arena:clone(), world.arena:stats().largest_alloc
  return not copy:alloc((largest or -1) + 1) and (not largest or copy:alloc(largest) ~= nil)
end

for _, edition in ipairs({ "classic", "2017" }) do
  describe("the " .. edition .. " core beside the plain model", function()
    local function check(options)
      options.edition, options.property = edition, agrees_with_model
      scenario.check(options)
    end

    for _, profile in ipairs(scenario.profiles(edition, true)) do
      it("agrees on the " .. profile .. " profile", function()
        check({ profile = profile, bonus = true, runs = 60, invariant = largest_alloc_is_exact })
      end)
    end

    it("agrees with blocks of size 0", function()
      local profile = { base = "fragmentation", sizes = sizes.uniform(0, 2) }
      check({ profile = profile, bonus = true, runs = 30, steps = 150 })
    end)

    it("agrees with enough blocks for four levels of the index", function()
      local weights = { bare_alloc = 8, aligned = 1, free = 4, realloc = 1 }
      local profile = { weights = weights, sizes = sizes.uniform(1, 3000) }
      check({ profile = profile, size = 900000, steps = 2000, runs = 1 })
    end)

    it("frees from the index alone as it would from the headers", function()
      -- Past 8,192 blocks the core finds neighbours in its index. That is too many for this
      -- model, so the plain solution in C stands in.
      local profile = {
        weights = { bare_alloc = 12, aligned = 1, free = 3, realloc = 2 },
        sizes = sizes.one_of({ sizes.uniform(0, 14), sizes.uniform(0, 14), sizes.skewed(2000) }),
      }
      local options = { edition = edition, profile = profile, size = 2500000, steps = 24000 }
      local world = scenario.play(scenario.generate(options))
      assert.is_true(#world.live > 11000)
      assert.is_true(world:output() == shell.output(solutions.build(edition), world:script()))
      agrees_abroad(edition, world:script(), world:output())
    end)

    it("still finds the old gaps as the index grows to six levels", function()
      local session <close> = arena.session({ edition = edition })
      local function run(line)
        return tonumber(session:exec(line):match("(%d*)\n$") or "")
      end
      run("INITIALIZE 900000000")
      for _, leap in ipairs({ 30000, 800000, 26000000, 810000000 }) do
        local hole = run("ALLOC 300")
        run("ALLOC 400")
        run("FREE " .. hole)
        run("ALLOCALIGNED 1 64")
        run("ALLOC " .. leap)
        run("ALLOC 500")
        assert.is_true(run("ALLOCALIGNED 9 64") < hole + 300 and run("ALLOC 60") < hole + 300)
      end
    end)

    it("agrees on sizes around the largest key of the index", function()
      local profile = {
        weights = { bare_alloc = 5, free = 4, realloc = 1 },
        sizes = sizes.one_of({ sizes.uniform(32740, 32770), 65536, 20, sizes.near_fit() }),
      }
      check({ profile = profile, size = 400000, steps = 200, runs = 3 })
    end)
  end)
end

describe("the classic core under random header edits", function()
  local function random_line(random, known)
    local block, size = random:pick(known), random:integer(0, 20)
    local byte = block - 12 + 4 * random:integer(0, 2) + (random:one_in(8) and 1 or 0)
    return random:pick({
      "ALLOC " .. size,
      "ALLOC " .. size,
      "ALLOCALIGNED " .. size .. " 8",
      "FREE " .. block,
      ("REALLOC %d %d"):format(block, size * 4),
      ("FILL %d 1 %d"):format(byte, random:pick({ 0, 12 + size, random:pick(known) - 12 })),
      ("FILL %d 1 %d"):format(block - 8, size),
      "FILL 0 4 " .. (random:one_in(9) and 1 or 0),
      ("FILL 0 1 %d"):format(block - 12),
      ("FILL %d %d 0"):format(block - random:integer(0, 12), size),
      "SHOW ALLOCATIONS",
      "SHOW USAGE",
    })
  end

  it("prints, refuses and stores what the model does", function()
    local refusals = 0
    for seed = 1, 150 do
      local random, known = scenario.random(seed), { 16 }
      local session <close>, model = arena.session(), Model.new("classic")
      for step = 1, 80 do
        local line = step == 1 and "INITIALIZE 200" or random_line(random, known)
        local output, errors = session:exec(line)
        local where = ("seed %d, step %d: %s"):format(seed, step, line)
        assert.same({ model:exec(line) }, { output, errors[1] ~= nil }, where)
        assert(model:bytes() == session:arena():bytes(), where)
        known[#known + 1] = output ~= "0\n" and tonumber(output) or nil
        refusals = refusals + #errors
      end
    end
    assert.is_true(refusals > 1000 and refusals < 9000)
  end)
end)
