-- The ready profiles, and the checking of a user's own.
local files = require("arena.host").files
local moves = require("arena.scenario.draw.moves")
local options = require("arena.host").options
local sizes = require("arena.scenario.draw.sizes").makers

---@class arena.scenario.Profile
---@field base? string A ready profile to start from. Tables are merged; other fields replaced.
---@field weights? table<string, integer> How often each move is made.
---@field bonus_weights? table<string, integer> Added when bonus commands are asked for.
---@field sizes? arena.scenario.Distribution Of blocks.
---@field size? integer|arena.scenario.Distribution Of the arena.
---@field steps? integer
---@field edition? arena.Edition The only edition that it suits.
---@field moves? table<string, arena.scenario.Move>
---@field actions? table<string, arena.scenario.Action>
---@field invariant? arena.scenario.Test Run after each step.

local FIELDS = {
  base = "string",
  weights = "table",
  bonus_weights = "table",
  sizes = "function",
  size = "number or function",
  steps = "number",
  edition = "string",
  moves = "table",
  actions = "table",
  invariant = "function",
}

local DEFAULTS = {
  size = sizes.uniform(100, 1000),
  sizes = sizes.fraction(10),
  steps = 50,
  weights = {},
  moves = {},
}

local small = sizes.uniform(1, 24)
local near_fit = sizes.near_fit()
local some_bonus = { aligned = 2, realloc = 2, map = 1 }

-- Saved seeds depend on every number here. Add profiles; never change one.
---@type table<string, arena.scenario.Profile>
local ready = {
  course = {
    weights = { alloc = 6, free = 3, inspect = 1 },
    bonus_weights = some_bonus,
  },
  boundaries = {
    size = sizes.one_of({ sizes.uniform(4, 40), sizes.uniform(40, 160), sizes.uniform(40, 160) }),
    sizes = sizes.one_of({ near_fit, near_fit, small, small, 1 }),
    weights = { alloc = 3, bare_alloc = 5, free_edge = 4, fill = 1, inspect = 3 },
    bonus_weights = some_bonus,
  },
  fragmentation = {
    size = sizes.uniform(150, 700),
    sizes = sizes.one_of({ small, small, sizes.skewed(120) }),
    weights = { alloc = 2, bare_alloc = 7, free = 6, fill = 2, inspect = 2 },
    bonus_weights = some_bonus,
  },
  alignment = {
    sizes = sizes.one_of({ small, small, small, near_fit }),
    weights = { aligned = 6, bare_alloc = 2, free = 4, inspect = 2 },
  },
  realloc = {
    size = sizes.uniform(60, 400),
    sizes = sizes.one_of({ small, small, sizes.fraction(2), near_fit }),
    weights = { alloc = 4, realloc = 6, free = 2, fill = 1, inspect = 2 },
  },
  forging = {
    edition = "classic",
    size = sizes.uniform(60, 400),
    sizes = small,
    weights = {
      alloc = 5, free = 3, inspect = 4,
      forge = 3, unlink = 1, resize = 1, drop_all = 1, scribble = 1,
    },
    bonus_weights = some_bonus,
  },
  reinitialize = {
    edition = "2017",
    size = sizes.uniform(40, 300),
    sizes = small,
    weights = { alloc = 6, free = 2, fill = 2, inspect = 2, reinitialize = 2 },
    bonus_weights = some_bonus,
  },
}

local NAMES =
  { "course", "boundaries", "fragmentation", "alignment", "realloc", "forging", "reinitialize" }

local profiles = {}

---The ready profiles that an edition's course covers.
---@param edition arena.Edition
---@param bonus? boolean Include those that consist of bonus commands.
---@return string[]
function profiles.names(edition, bonus)
  local names = {}
  for _, name in ipairs(NAMES) do
    local profile = ready[name]
    if (profile.edition or edition) == edition and (bonus or profile.bonus_weights) then
      names[#names + 1] = name
    end
  end
  return names
end

---The name of a ready profile as it is, or the profile that a FILE.lua returns.
---@param name string
---@return string|arena.scenario.Profile
function profiles.load(name)
  if not name:find("%.lua$") then
    return name
  end
  local source = files.read_text(name):gsub("^#[^\n]*", "") -- as Lua skips a first line with #!
  local chunk, message = load(source, "@" .. name, "t")
  local profile = (chunk or error(message, 0))()
  return type(profile) == "table" and profile or error(name .. " must return a profile table", 0)
end

---@param base table
---@param over table
---@return table
local function merge(base, over)
  local merged = {}
  for _, source in ipairs({ base, over }) do
    for key, value in pairs(source) do
      merged[key] = type(value) == "table" and merge(merged[key] or {}, value) or value
    end
  end
  return merged
end

---@param name string
---@return arena.scenario.Profile
local function named(name)
  return ready[name]
    or error(("unknown profile '%s' (there are %s)"):format(name, table.concat(NAMES, ", ")), 0)
end

---@param profile arena.scenario.Profile
local function check_weights(profile)
  local total = 0
  for name, weight in pairs(profile.weights) do
    if not (profile.moves[name] or moves[name]) then
      error(("the profile weighs '%s', which is no move"):format(name), 0)
    elseif math.type(weight) ~= "integer" or weight < 0 then
      error(("the weight of '%s' must be a whole number, 0 or more"):format(name), 0)
    end
    total = total + weight
  end
  if total == 0 then
    error("the profile gives no move a weight", 0)
  end
end

---A complete, checked copy of a profile.
---@param profile string|arena.scenario.Profile
---@param bonus? boolean
---@return arena.scenario.Profile
function profiles.resolve(profile, bonus)
  local own = type(profile) == "string" and { base = profile } or profile
  options.check_fields(own, FIELDS, "profile field")
  local resolved = merge(merge(DEFAULTS, own.base and named(own.base) or {}), own)
  if bonus then
    resolved.weights = merge(resolved.bonus_weights or {}, resolved.weights)
  end
  check_weights(resolved)
  return resolved
end

return profiles
