-- The scripts that grading tries.
--
-- A saved `--seed` and `--runs` name one of the numbered scripts, so those may never change.
local generate = require("arena.scenario.draw").generate
local files = require("arena.host").files
local scenario = require("arena.scenario")
local situations = require("arena.grade.hunt.situations")
local system = require("arena.host").system
local tables = require("arena.host").tables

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

-- Up to this many scripts are kept once they are drawn.
local MOST_KEPT = 5000

---A script to try.
---@class arena.grade.Card
---@field origin string
---@field case arena.scenario.Case
---@field script string As it is run, before anything is known to fail.
---@field survey? arena.grade.Survey

---The scripts for one edition: the numbered ones, the long ones, and some fixed ones.
---@class arena.grade.Deck
---@field count integer
---@field numbered integer
---@field drawn integer The numbered and the long.
---@field card fun(number: integer): arena.grade.Card

local schedule = {}

---The options of the numbered scripts, small ones first.
---@param edition arena.Edition
---@param seed integer
---@param bonus? boolean
---@param only? string|arena.scenario.Profile
---@return fun(): arena.scenario.Options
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
    return options
  end
end

---Each classic SHOW, on arenas that none, one and several blocks fill to the last byte.
---@param bonus? boolean
---@return arena.scenario.Case[]
local function corners(bonus)
  local cases, topics = {}, { "FREE", "USAGE", "ALLOCATIONS", bonus and "MAP" or nil }
  for _, topic in ipairs(topics) do
    for _, sizes in ipairs({ {}, { 84 }, { 22, 50 }, { 1, 2, 3 } }) do
      local case = { edition = "classic", size = 4, steps = {} }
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

---A large arena and then a small one, in which any index that is kept from the first is far out.
---@return arena.scenario.Case[]
local function shrinking_arenas()
  local cases = {}
  for _, freed in ipairs({ {}, { 1 }, { 3 }, { 1, 2, 3 } }) do
    local steps = {}
    for block = 1, 3 do
      steps[block] = { op = "alloc", block = block, size = 20000 }
    end
    for _, block in ipairs(freed) do
      steps[#steps + 1] = { op = "free", block = block }
    end
    cases[#cases + 1] = {
      edition = "2017",
      size = MOST_IN_2017,
      steps = tables.joined(steps, {
        { op = "reinitialize", arena_size = 100 },
        { op = "alloc", block = 4, size = 10 },
        { op = "alloc", block = 5, size = 10 },
        { op = "fill", block = 4, extra = 5, value = 255 },
        { op = "free", block = 4 },
        { op = "dump" },
      }),
    }
  end
  return cases
end

---@param options arena.scenario.Options
---@param origin string
---@param is_own? boolean The profile is the user's, and may have any action for a DUMP.
---@return arena.grade.Card
local function draw(options, origin, is_own)
  local case, lines = generate.whole(options)
  local script = is_own and scenario.render(case)
    or table.concat(lines, "\n") .. "\nDUMP\nFINALIZE\n"
  return { origin = origin, case = case, script = script }
end

---@param edition arena.Edition
---@param given arena.grade.Options
---@return arena.grade.Deck
local function lazy_deck(edition, given)
  local seed, bonus, only, runs = given.seed, given.bonus, given.profile, given.runs
  local next_options, planned = schedule.numbered(edition, seed, bonus, only), {}
  local fixed = only and {} or edition == "classic" and corners(bonus) or shrinking_arenas()
  local drawn, kept = runs + (only and 0 or #LONG_STEPS), {}
  local function make(number)
    if number > drawn then
      local origin = edition == "classic" and "a script that fills its arena"
        or "a script with two arenas"
      return {
        origin = origin,
        case = fixed[number - drawn],
        script = scenario.render(fixed[number - drawn]),
      }
    elseif number > runs then
      local options =
        { edition = edition, bonus = bonus, profile = LONG, seed = seed + number - runs }
      return draw(tables.with(options, { steps = LONG_STEPS[number - runs] }), "a long script")
    end
    for later = #planned + 1, number do
      planned[later] = next_options()
    end
    local origin = ("script %d of seed %d"):format(number, seed)
    return draw(planned[number], origin, type(only) == "table")
  end
  local function card(number)
    local made = kept[number] or make(number)
    kept[number] = number <= MOST_KEPT and made or nil
    return made
  end
  return { count = drawn + #fixed, numbered = runs, drawn = drawn, card = card }
end

---@param deck arena.grade.Deck
---@param path string
local function store(deck, path)
  local cards, catalogue = {}, {}
  for number = 1, deck.count do
    local card = deck.card(number)
    local survey = situations.survey(tables.with(card.case, { profile = false, origin = false }))
    cards[number] = { origin = card.origin, survey = situations.pack(survey, catalogue) }
  end
  local shelved = { cards = cards, catalogue = { table.unpack(catalogue) } }
  local draft = ("%s.%d"):format(path, system.process_id()) -- another worker may be at it too
  files.write(draft, string.dump(assert(load("return " .. tables.serialize(shelved))), true))
  assert(os.rename(draft, path))
end

---@param edition arena.Edition
---@param given arena.grade.Options
---@param shelf? string A folder where a class's workers keep the scripts for one another.
---@return arena.grade.Deck
function schedule.deck(edition, given, shelf)
  local deck = lazy_deck(edition, given)
  if not shelf or type(given.profile) == "table" or given.runs > MOST_KEPT then
    return deck
  end
  local path = ("%s/%s%s"):format(shelf, edition, given.bonus and "-bonus" or "")
  if not system.kind(path) then
    store(deck, path)
  end
  local shelved = assert(loadfile(path, "b", {}))()
  return tables.with(deck, {
    card = function(number)
      local card = shelved.cards[number]
      local survey = situations.unpack(card.survey, shelved.catalogue)
      local script = table.concat(survey.script, "\n") .. "\n"
      return { origin = card.origin, case = survey.case, script = script, survey = survey }
    end,
  })
end

return schedule
