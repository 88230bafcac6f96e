-- Sees from the names that C files define which convention their allocator follows.
local keys = require("arena.host").tables.keys

local KINDS = { "alloc", "free", "realloc", "calloc", "aligned_alloc" }

---@class arena.scenario.Convention
---@field name "adapter"|"lab"|"malloc"
---@field names table<string, string> The function for each kind of call that it has.
---@field absent string[]
---@field renamed table<string, string> Names that must not meet the C library's, or ours.

local ADAPTER = [[
#include <arena/subject.h>
/* #include your allocator's header */

int subject_init(void *memory, size_t size) { /* start it here */ return 0; }
void *subject_malloc(size_t size) { return /* its malloc */; }
void subject_free(void *p) { /* its free */; }

/* Those that it has:
void *subject_realloc(void *p, size_t size);
void *subject_calloc(size_t count, size_t size);
void *subject_aligned_alloc(size_t align, size_t size);
int subject_check(void);    0 if the heap is sound */]]

---@param defined table<string, any>
---@param prefix string
---@return boolean
local function has_family(defined, prefix)
  return defined[prefix .. "malloc"] and defined[prefix .. "free"] and true or false
end

---@param defined table<string, any>
---@param prefix? string
local function refuse(defined, prefix)
  local hint = ""
  for _, name in ipairs(keys(defined)) do
    local other = name:match("^(.+)malloc$")
    if other and has_family(defined, other) then
      hint = ("If %s needs no call to start, give --prefix %s.\n"):format(name, other)
    end
  end
  local sought = prefix and ("%smalloc and %sfree"):format(prefix, prefix)
    or "malloc and free, no mm_init, mm_malloc and mm_free, and no adapter"
  local advice = "the files define no %s.\n%sFill in this adapter, and add it to the files:\n\n%s"
  error(advice:format(sought, hint, ADAPTER), 0)
end

---@param defined table<string, any>
---@param prefix? string
---@return "adapter"|"lab"|"malloc" name, string prefix
local function recognise(defined, prefix)
  if not prefix and has_family(defined, "subject_") then
    return "adapter", "subject_"
  elseif (prefix or "mm_") == "mm_" and has_family(defined, "mm_") and defined.mm_init then
    return "lab", "mm_"
  elseif not has_family(defined, prefix or "") then
    refuse(defined, prefix)
  end
  return "malloc", prefix or ""
end

---Raises, with an adapter to fill in, if there is none.
---@param defined table<string, any> The global names.
---@param wanted table<string, any> Those that the files use.
---@param given? string The prefix.
---@return arena.scenario.Convention
return function(defined, wanted, given)
  local name, prefix = recognise(defined, given)
  local names, absent, renamed = {}, {}, { main = "own_main" }
  for _, kind in ipairs(KINDS) do
    local own = kind == "alloc" and "malloc" or kind
    names[kind] = defined[prefix .. own] and prefix .. own
    local is_asked = name ~= "lab" or kind == "realloc"
    absent[#absent + 1] = is_asked and not names[kind] and prefix .. own or nil
    renamed[own] = defined[own] and "own_" .. own
  end
  if name == "adapter" then
    names.init = defined.subject_init and "subject_init"
    names.check = defined.subject_check and "subject_check"
    absent[#absent + 1] = not names.check and "subject_check" or nil
  elseif name == "lab" then
    names.init = "mm_init"
  end
  for _, call in ipairs({ "sbrk", "brk" }) do
    renamed[call] = wanted[call] and not defined[call] and "model_" .. call or nil
  end
  return { name = name, names = names, absent = absent, renamed = renamed }
end
