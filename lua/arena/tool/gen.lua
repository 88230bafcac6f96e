-- arena gen
local arena = require("arena")
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local generate = require("arena.scenario.draw").generate
local profiles = require("arena.scenario.draw").profiles
local scenario = require("arena.scenario")
local system = require("arena.host").system

---@type arena.tool.Verb
local gen = {
  name = "gen",
  about = [[
Prints a random script. The same flags give the same script on every machine.

Profiles: course, boundaries, fragmentation, alignment, realloc, forging (classic only),
reinitialize (2017 only), or a FILE.lua that returns a profile.
]],
  examples = { "--seed 2 --steps 20", "--edition 2017 --count 30 --out tests" },
  flags = {
    arguments.edition_flag("default: the profile's, or classic"),
    { name = "profile", value = "P", help = "default: course" },
    arguments.SEED_FLAG,
    { name = "steps", value = "N", read = arguments.integer(0, 10000000), help = "default: 50" },
    {
      name = "size",
      value = "N",
      read = arguments.integer(0, 2147483647),
      help = "of the arena; default: the profile draws one",
    },
    { name = "bonus", help = "adds ALLOCALIGNED, REALLOC and SHOW MAP" },
    { name = "out", value = "DIR", help = "writes PROFILE_SEED.in and .ref there instead" },
    {
      name = "count",
      value = "N",
      read = arguments.integer(1, 1000000),
      help = "with --out: that many pairs, from the seed upward",
    },
  },
}

---@param given table<string, any>
---@param profile string|arena.scenario.Profile
---@param seed integer
---@return string script, arena.Edition edition
local function script_of(given, profile, seed)
  local case = generate.whole({
    edition = given.edition,
    profile = profile,
    seed = seed,
    steps = given.steps,
    size = given.size,
    bonus = given.bonus,
  })
  return scenario.render(case), case.edition
end

---@param path string
---@param text string
local function write_new(path, text)
  if system.kind(path) and files.read(path) ~= text then
    error(path .. " exists with other contents: choose another --out or --seed", 0)
  end
  files.write(path, text)
end

function gen.run(given)
  local name, first_seed, count = given.profile or "course", given.seed or 1, given.count or 1
  local profile = profiles.load(name)
  if given.count and not given.out then
    arguments.reject(gen, "--count needs --out")
  elseif not given.out then
    return files.print((script_of(given, profile, first_seed)))
  end
  local stem = name:match("([^/]*)%.lua$") or name
  for offset = 0, count - 1 do
    local script, edition = script_of(given, profile, first_seed + offset)
    local path = ("%s/%s_%d"):format(given.out, stem, first_seed + offset)
    files.make_directory(given.out)
    write_new(path .. ".in", script)
    write_new(path .. ".ref", (arena.run(script, { edition = edition })))
  end
  files.print(("wrote %d case%s to %s\n"):format(count, count == 1 and "" or "s", given.out))
end

return gen
