-- The scripts that grading tries, small ones first.
--
-- A saved `--seed` and `--runs` name one of them, so nothing here may change.
local scenario = require("arena.scenario")

local MOST_STEPS = 100

-- Every hundredth script has a large arena, for the bugs of narrow integers.
local LARGE_EVERY = 100
local large_size = scenario.sizes.uniform(70000, 300000)

---@param edition arena.Edition
---@param seed integer
---@param bonus? boolean
---@return fun(): arena.scenario.Case, string profile
return function(edition, seed, bonus)
  local random, profiles, count = scenario.random(seed), scenario.profiles(edition, bonus), 0
  return function()
    local options = { edition = edition, bonus = bonus, seed = random:bits() }
    options.profile = profiles[count % #profiles + 1]
    options.steps = math.min(4 + count // 5, MOST_STEPS)
    count = count + 1
    if count % LARGE_EVERY == 0 then
      options.profile, options.size, options.steps = "course", large_size(random), 40
    end
    return scenario.generate(options), options.profile
  end
end
