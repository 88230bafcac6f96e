-- The options of generating and checking, and how mistakes in them are told.
local with = require("arena.host.tables").with

---@class arena.scenario.Options
---@field edition? arena.Edition Default: the profile's, or "classic".
---@field profile? string|arena.scenario.Profile Default "course".
---@field seed? integer Default 1.
---@field steps? integer
---@field size? integer Of the arena.
---@field bonus? boolean Add ALLOCALIGNED, REALLOC and SHOW MAP.

---@class arena.scenario.CheckOptions: arena.scenario.Options
---@field runs? integer Default 100. They use the seeds from `seed` upward.
---@field shrink_seconds? number Default 10.
---@field invariant? arena.scenario.Test Run after each step.
---@field property? arena.scenario.Test Run after the last step.
---@field subject? fun(size: integer): arena.scenario.Subject Makes an allocator to test instead.
---@field fit? "first" With a subject: where it must put a block.
---@field overhead? integer With a subject: the bytes that each block takes besides its data.
---@field align? boolean With a subject: whether to ask for alignment.
---@field sizes? arena.scenario.Distribution With a subject: of the blocks.

local COMMON = { seed = "number", steps = "number", size = "number" }
local CHECKING = with(COMMON, { runs = "number", shrink_seconds = "number" })
local OF_THE_CORE = { edition = "string", profile = "string or table", bonus = "boolean" }

local options = {
  GENERATE = with(COMMON, OF_THE_CORE),
  CHECK = with(with(CHECKING, OF_THE_CORE), { invariant = "function", property = "function" }),
  SUBJECT = with(CHECKING, {
    subject = "function",
    fit = "string",
    overhead = "number",
    align = "boolean",
    sizes = "function",
  }),
}

---Raises unless each field is known and of its type.
---@param given table
---@param types table<string, string>
---@param what string
function options.check_fields(given, types, what)
  if type(given) ~= "table" then
    error(("a table of %ss is wanted, not a %s"):format(what, type(given)), 0)
  end
  for key, value in pairs(given) do
    local wanted = types[key] or error(("unknown %s '%s'"):format(what, key), 0)
    if not wanted:find(type(value), 1, true) then
      error(("%s '%s' must be a %s, not a %s"):format(what, key, wanted, type(value)), 0)
    end
  end
end

---@param value any
---@param name string
---@return integer
function options.whole_number(value, name)
  local number = math.tointeger(value)
  return number and number >= 0 and number or error(name .. " must be a whole number, 0 or more", 0)
end

return options
