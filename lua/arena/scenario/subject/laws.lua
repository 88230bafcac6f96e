-- The laws that an allocator is held to, and how a broken one is raised.
local failure = require("arena.scenario.engine").failure

---@alias arena.scenario.Law
---| "crash"|"hang"|"bounds"|"overlap"|"alignment"|"contents"|"zeroed"|"check"|"room"|"fit"|"size"
---| "form" What a Lua subject returns is no address, or no string.

---@class arena.scenario.Breach
---@field law arena.scenario.Law
---@field sentence string The law, or the part of it that is broken.
---@field detail string What was seen instead.
---@field claim? string In C: what should hold after the calls.
---@field frames? integer[] Of a call that did not return, the innermost first.
---@field timed_out? boolean

local BREACH = {
  __tostring = function(breach)
    return ("broken law: %s\n%s"):format(breach.sentence, breach.detail)
  end,
}

local laws = {}

---@param breach arena.scenario.Breach
function laws.raise(breach)
  failure.raise(setmetatable(breach, BREACH), breach.sentence)
end

---@param found arena.scenario.Failure
---@return arena.scenario.Breach? breach Nothing for any other error.
function laws.breach_of(found)
  return getmetatable(found.value) == BREACH and found.value or nil
end

---@param law arena.scenario.Law
---@param sentence string
---@return fun(detail: string, claim?: string)
local function raising(law, sentence)
  return function(detail, claim)
    laws.raise({ law = law, sentence = sentence, detail = detail, claim = claim })
  end
end

laws.inside_size = raising("bounds", "blocks lie inside the size")
laws.inside_memory = raising("bounds", "blocks lie inside the allocator's memory")
laws.apart = raising("overlap", "blocks do not overlap")
laws.aligned_as_asked = raising("alignment", "blocks are aligned as asked")
laws.aligned = raising("alignment", "blocks are aligned")
laws.intact = raising("contents", "contents survive other calls")
laws.zeroed = raising("zeroed", "calloc gives zeros")
laws.sound = raising("check", "the allocator's own checker finds the heap sound")
laws.starts = raising("room", "the allocator starts")
laws.holds_a_byte = raising("room", "a new allocator has room for a byte")
laws.serves = raising("room", "a fresh heap serves ordinary requests")
laws.recovers = raising(
  "room",
  "after everything is freed, the largest request that fitted at the start fits again"
)
laws.refuses_rightly = raising("fit", "a request is refused only if no gap holds it")
laws.takes_lowest = raising("fit", "a request takes the lowest gap that holds it")
laws.whole_address = raising("form", "an address is a whole number")
laws.reads_string = raising("form", "read gives a string")

laws.EXCESS = "a request that cannot fit is refused, and leaves the heap sound"
laws.refuses_excess = raising("size", laws.EXCESS)

return laws
