-- The scripts that grading tries.
--
-- A saved `--seed` and `--runs` name one of the numbered scripts, so those may never change.
local generate = require("arena.scenario.draw").generate
local scenario = require("arena.scenario")

local MOST_STEPS = 100

-- Every hundredth script has a large arena, for the bugs of narrow integers.
local LARGE_EVERY = 100
local large_size = scenario.sizes.uniform(70000, 300000)
local MOST_IN_2017 = 65536 -- as its statement says

local LONG_STEPS = { 500, 1200, 2500 }
local LONG = {
  size = scenario.sizes.uniform(40000, MOST_IN_2017),
  sizes = scenario.sizes.uniform(1, 40),
  weights = { bare_alloc = 50, alloc = 10, free = 30, glance = 1 },
  bonus_weights = { aligned = 3, realloc = 3 },
  moves = {
    glance = function(random, world) -- a DUMP this often would be megabytes
      local topic = random:pick({ "FREE", "USAGE", "ALLOCATIONS" })
      return world.edition == "classic" and { op = "show", topic = topic } or nil
    end,
  },
}

local schedule = {}

---The numbered scripts, small ones first.
---@param edition arena.Edition
---@param seed integer
---@param bonus? boolean
---@param only? string|arena.scenario.Profile
---@return fun(): arena.scenario.Case, string? profile
function schedule.numbered(edition, seed, bonus, only)
  local random, profiles, count = scenario.random(seed), scenario.profiles(edition, bonus), 0
  return function()
    local options = { edition = edition, bonus = bonus, seed = random:bits() }
    options.profile = only or profiles[count % #profiles + 1]
    options.steps = type(only) ~= "table" and math.min(4 + count // 5, MOST_STEPS) or nil
    count = count + 1
    if count % LARGE_EVERY == 0 and not only then
      local size = large_size(random)
      size = edition == "2017" and MOST_IN_2017 - size % (MOST_IN_2017 // 2) or size
      options.profile, options.size, options.steps = "course", size, 40
    end
    return generate.whole(options), not only and options.profile or nil
  end
end

---Scripts as long as the stored cases, with hundreds of live blocks.
---@param edition arena.Edition
---@param seed integer
---@param bonus? boolean
---@return arena.scenario.Case[]
function schedule.long(edition, seed, bonus)
  local cases = {}
  for i, steps in ipairs(LONG_STEPS) do
    local options = { edition = edition, bonus = bonus, profile = LONG, steps = steps }
    options.seed = seed + i
    cases[i] = generate.whole(options)
  end
  return cases
end

---Each classic SHOW, on arenas that none, one and several blocks fill to the last byte.
---@param edition arena.Edition
---@param bonus? boolean
---@return arena.scenario.Case[]
function schedule.corners(edition, bonus)
  local cases, topics = {}, { "FREE", "USAGE", "ALLOCATIONS", bonus and "MAP" or nil }
  for _, topic in ipairs(edition == "classic" and topics or {}) do
    for _, sizes in ipairs({ {}, { 84 }, { 22, 50 }, { 1, 2, 3 } }) do
      local case = { edition = edition, size = 4, steps = {} }
      for block, size in ipairs(sizes) do
        case.steps[block], case.size =
          { op = "alloc", block = block, size = size }, case.size + 12 + size
      end
      table.insert(
        case.steps,
        { op = "show", topic = topic, length = topic == "MAP" and 10 or nil }
      )
      cases[#cases + 1] = case
    end
  end
  return cases
end

return schedule
