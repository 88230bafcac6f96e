-- The laws that an allocator is held to, in the order in which they are tried. A law's test gives
-- what was seen if the law is broken, and perhaps a claim in C that would hold if it were kept.
local room = require("arena.scenario.allocator.laws.room")
local tables = require("arena.host").tables

---@class arena.scenario.Law
---@field name string Several rows may share one.
---@field sentence string
---@field on string What came of a request, such as "block" or "refusal"; or what a back end saw.
---@field test fun(run: arena.scenario.Run, event: any): string?, string?
---@field needs? string The demand without which it does not apply.
---@field note? string What is said of an allocator that fails the test, where it does not apply.

---What one run is held to, beyond what holds for every allocator.
---@class arena.scenario.Demands
---@field size integer Of the heap.
---@field never table<string, true> As the convention has it.
---@field align? integer Of every block.
---@field fresh? integer How many requests a new heap must serve, if each is at most `ordinary`.
---@field ordinary? integer
---@field largest integer That it is known to serve.
---@field fitted? integer What a heap that is started again must serve.
---@field rounds? integer How often the steps are taken.
---@field fit? "first"
---@field merges? boolean
---@field reuses? boolean
---@field must_serve? boolean
---@field refuses_zero? boolean
---@field is_excessive? boolean
---@field is_probe? boolean
---@field has_plain_addresses? boolean

---@alias arena.scenario.BlockTest
---| fun(run: arena.scenario.Run, block: arena.scenario.Request): string?, string?

---@type arena.scenario.BlockTest
local function is_too_large(_, block)
  if block.size >> 62 > 0 then
    return block.variable .. " is a block, though no memory is that large", "!" .. block.variable
  end
end

---@type arena.scenario.BlockTest
local function lies_outside(run, block)
  local region, name, offset = block.region, block.variable, block.unwritable
  if not region and offset then
    local detail = ("%s, but %s[%d] cannot be written"):format(run.describe(block), name, offset)
    return detail, ("(%s[%d] = 1)"):format(name, offset)
  elseif region and (block.address < region.start or block.address > region.stop - block.size) then
    local claim = ("(%s[%d] = 1) /* -fsanitize=address sees this */"):format(name, block.size - 1)
    if region.in_c then
      local start, stop = table.unpack(region.in_c)
      claim = ("%s >= %s && %s + %d <= %s"):format(name, start, name, block.size, stop)
    end
    local owner, size = region.name or "the allocator", region.stop - region.start
    return ("%s, and %s has %d bytes"):format(run.describe(block), owner, size), claim
  end
end

---@type arena.scenario.BlockTest
local function is_misaligned(run, block)
  local align = block.align or run.demands.align or 1
  while align > block.size and not block.align do -- it can hold nothing that needs so much
    align = align // 2
  end
  if block.address % align ~= 0 then
    local detail = ("%s is no multiple of %d"):format(run.spell(block.address, block.region), align)
    return detail, ("(uintptr_t)%s %% %d == 0"):format(block.variable, align)
  end
end

---@type arena.scenario.BlockTest
local function is_misaligned_as_asked(run, block)
  if block.align then
    return is_misaligned(run, block)
  end
end

---@type arena.scenario.BlockTest
local function overlaps(run, block)
  local other = assert(run.overlapped)
  local a, b = block.variable, other.variable
  local claim = ("%s + %d <= %s || %s + %d <= %s"):format(a, block.size, b, b, other.size, a)
  return ("%s, and %s"):format(run.describe(block), run.describe(other)), claim
end

---A realloc may stay or move.
---@type arena.scenario.BlockTest
local function misses_a_gap(run, request)
  if request.spelled or (request.old and request.address) then
    return nil
  end
  for bytes, start, stop in run.blocks:gaps(request.align) do
    if bytes >= request.size then
      local is_missed = not request.address or request.address >= stop
      return is_missed and run.spell_bytes(start, stop, run.session.home) .. " are free" or nil
    end
  end
end

---@type arena.scenario.BlockTest
local function is_served(_, request)
  return request.variable .. " is a block", "!" .. request.variable
end

---@param trouble arena.scenario.Trouble
---@return string, string?
local function as_seen(_, trouble)
  return trouble.detail, trouble.claim
end

---To fill a block of gigabytes is no fault, though we cannot let it happen.
---@param run arena.scenario.Run
---@param trouble arena.scenario.Trouble
---@return string?
local function runs_away(run, trouble)
  run.tally.notes["it was stopped while it served a huge request"] = run.has_exceeded
  return not run.has_exceeded and trouble.detail or nil
end

---@param name string
---@param on string
---@param test function
---@param sentence string
---@param needs? string
---@param note? string
---@return arena.scenario.Law
local function law(name, on, test, sentence, needs, note)
  return { name = name, on = on, test = test, sentence = sentence, needs = needs, note = note }
end

local EXCESS = "a request that cannot fit is refused, and leaves the heap sound"
local MERGING = "after everything is freed, the largest request that fitted at the start fits again"
local RESTARTING = "a heap that is started again is like new"
local REUSING = "a request is served while nearly all of the heap is free"
local NOT_REUSING = "it refused a request while nearly all of a heap that it had served was free"
local LEVEL = "the heap stops growing while the same blocks come and go"
local GROWING = "its heap grows without end while little is live, so it loses memory"

local ALL = {
  law("size", "block", is_too_large, EXCESS, "is_excessive"),
  law("fit", "block", misses_a_gap, "a request takes the lowest gap that holds it", "fit"),
  law("bounds", "block", lies_outside, "blocks lie inside the size", "has_plain_addresses"),
  law("bounds", "block", lies_outside, "blocks lie inside the allocator's memory"),
  law("alignment", "block", is_misaligned_as_asked, "blocks are aligned as asked"),
  law("alignment", "block", is_misaligned, "blocks are aligned"),
  law("size", "empty block", is_served, "a request for no bytes gives NULL", "refuses_zero"),
  law("overlap", "collision", overlaps, "blocks do not overlap"),
  law("room", "refusal", room.is_a_byte, "a new allocator has room for a byte", "is_probe"),
  law("room", "refusal", room.is_ordinary, "a fresh heap serves ordinary requests"),
  law("room", "refusal", room.fitted_before_a_restart, RESTARTING, "fitted"),
  law("fit", "refusal", misses_a_gap, "a request is refused only if no gap holds it", "fit"),
  law("room", "refusal", room.fitted_at_first, MERGING, "merges"),
  law("room", "refusal", room.is_nearly_all_free, REUSING, "reuses", NOT_REUSING),
  law(
    "room",
    "refusal",
    room.is_half_free,
    "a trace is served as its course demands",
    "must_serve"
  ),
  law("room", "weight", room.keeps_growing, LEVEL, "reuses", GROWING),
  law("room", "no start", as_seen, "the allocator starts"),
  law("contents", "changed", as_seen, "contents survive other calls"),
  law("zeroed", "not zero", as_seen, "calloc gives zeros"),
  law("check", "unsound", as_seen, "the allocator's own checker finds the heap sound"),
  law("crash", "crash", as_seen, "every call returns"),
  law("crash", "runaway", runs_away, "an allocator stays within the caps on memory and files"),
  law("hang", "hang", as_seen, "every call returns in time"),
  law("form", "no address", as_seen, "an address is a whole number"),
  law("form", "no string", as_seen, "read gives a string"),
}

-- A run can go on after these, once they are known to be broken. After any other it must end.
local IS_SURVIVED = { alignment = true, fit = true, room = true }

-- Whatever goes wrong after a request that cannot fit breaks the first law.
local laws = { EXCESS = ALL[1], ORDINARY_ALIGNMENT = room.ORDINARY_ALIGNMENT }

local SKIPPABLE = {}
for _, row in ipairs(ALL) do
  SKIPPABLE[row.name] = row.name ~= "fit" and row.name ~= "form" or nil
end

---Raises for a name that is no law.
---@param given? string|string[] Names, with commas between them in a string.
---@return table<string, true>
function laws.named(given)
  local names = {}
  for _, words in ipairs(type(given) == "table" and given or { given }) do
    for name in tostring(words):gmatch("[^,%s]+") do
      if not SKIPPABLE[name] then
        local all = table.concat(tables.keys(SKIPPABLE), ", ")
        error(("'%s' is no law that can be skipped; those are %s"):format(name, all), 0)
      end
      names[name] = true
    end
  end
  return names
end

---@param row arena.scenario.Law
---@return arena.scenario.Law row That is never broken, but leaves its note.
local function as_a_note(row)
  local function test(run, event)
    local notes = run.tally.notes
    notes[row.note] = notes[row.note] or row.test(run, event) and true
  end
  return tables.with(row, { test = test })
end

---@param traits arena.scenario.Traits
---@param case arena.scenario.AllocatorCase
---@return arena.scenario.Demands
function laws.demands(traits, case)
  local backend, options, own = traits.backend, traits.options, case.settings or {}
  return {
    size = case.size,
    never = backend.convention.never,
    align = traits.align,
    fresh = own.fresh or traits.fresh,
    ordinary = own.ordinary or traits.ordinary,
    largest = own.largest or traits.largest or 0,
    fitted = own.fitted,
    rounds = own.rounds,
    fit = options.fit,
    merges = options.merges,
    reuses = options.reuses,
    must_serve = traits.must_serve and own.must_serve ~= false,
    refuses_zero = backend.convention.refuses_zero,
    is_excessive = own.is_excessive,
    is_probe = own.is_probe,
    has_plain_addresses = backend.limits.has_plain_addresses,
  }
end

---@param demands arena.scenario.Demands
---@param waived table<string, true>
---@param skipped table<string, true> Those of them that the user has waived.
---@return table<string, arena.scenario.Law[]> laws Those that apply, by the event that they are on.
function laws.under(demands, waived, skipped)
  local applying = {}
  for _, row in ipairs(ALL) do
    applying[row.on] = applying[row.on] or {}
    local is_waived = waived[row.name] and IS_SURVIVED[row.name] and row.test ~= as_seen
    is_waived = is_waived or (row.name == "bounds" and skipped.bounds)
    if not is_waived and (not row.needs or demands[row.needs]) then
      table.insert(applying[row.on], row)
    elseif not is_waived and row.note then
      table.insert(applying[row.on], as_a_note(row))
    end
  end
  return applying
end

return laws
