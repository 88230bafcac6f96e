-- The conventions that an allocator in C may follow, and which of them some files do follow.
local tables = require("arena.host").tables

---A function that says whether all is well.
---@class arena.scenario.Signature
---@field type string Its declaration, with %s for its name.
---@field arguments string With `heap` for the memory that it is given, and SIZE for its size.
---@field is_well string What must hold of %s, its result.

---@class arena.scenario.Convention
---@field name string
---@field functions table<string, string> Its name for each kind of call.
---@field required string[] The kinds by which it is recognised.
---@field unasked? table<string, true> Kinds that nobody misses.
---@field memory "given"|"lab"|"own" Handed to `init`, taken with mem_sbrk, or found by itself.
---@field size? integer Of the heap.
---@field align? integer Of every block. Default: a pointer's size.
---@field never table<string, true> What it is never asked, such as "huge", "zero" or "null".
---@field init? arena.scenario.Signature
---@field check? arena.scenario.Signature
---@field recovery? number The share of the heap that must fit again, if not the largest request.

---@type arena.scenario.Convention[]
local CONVENTIONS = {
  {
    name = "adapter",
    functions = {
      init = "subject_init",
      alloc = "subject_malloc",
      free = "subject_free",
      realloc = "subject_realloc",
      calloc = "subject_calloc",
      aligned_alloc = "subject_aligned_alloc",
      check = "subject_check",
    },
    required = { "alloc", "free" },
    unasked = { init = true },
    memory = "given",
    never = { null = true },
    init = { type = "int %s(void *, size_t)", arguments = "heap, SIZE", is_well = "%s == 0" },
    check = { type = "int %s(void)", arguments = "", is_well = "%s == 0" },
  },
  {
    name = "lab",
    functions = {
      init = "mm_init",
      alloc = "mm_malloc",
      free = "mm_free",
      realloc = "mm_realloc",
      calloc = "mm_calloc",
      aligned_alloc = "mm_aligned_alloc",
    },
    required = { "init", "alloc", "free" },
    unasked = { calloc = true, aligned_alloc = true },
    memory = "lab",
    size = 20 << 20,
    align = 8,
    never = { huge = true, zero = true, null = true },
    init = { type = "int %s(void)", arguments = "", is_well = "%s >= 0" },
    recovery = 7 / 16, -- it need not grow a free block at its heap's end, so less than half must do
  },
}

---@param prefix string
---@return arena.scenario.Convention
local function like_malloc(prefix)
  local functions = { alloc = prefix .. "malloc" }
  for _, kind in ipairs({ "free", "realloc", "calloc", "aligned_alloc" }) do
    functions[kind] = prefix .. kind
  end
  local required = { "alloc", "free" }
  return { name = "malloc", functions = functions, required = required, memory = "own", never = {} }
end

local KINDS = { "init", "alloc", "free", "realloc", "calloc", "aligned_alloc", "check" }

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

---@param convention arena.scenario.Convention
---@param defined table<string, any>
---@return boolean
local function is_followed(convention, defined)
  for _, kind in ipairs(convention.required) do
    if not defined[convention.functions[kind]] then
      return false
    end
  end
  return true
end

---@param defined table<string, any>
---@param prefix? string
---@return string
local function advice(defined, prefix)
  local hint = ""
  for _, name in ipairs(tables.keys(defined)) do
    local other = name:match("^(.+)malloc$")
    if other and is_followed(like_malloc(other), defined) then
      hint = ("If %s needs no call to start, give --prefix %s.\n"):format(name, other)
    end
  end
  local sought = "malloc and free, no mm_init, mm_malloc and mm_free, and no adapter"
  if prefix then
    sought = ("%smalloc and %sfree"):format(prefix, prefix)
  end
  local text = "the files define no %s.\n%sFill in this adapter, and add it to the files:\n\n%s"
  return text:format(sought, hint, ADAPTER)
end

local conventions = {}

---Raises, with an adapter to fill in, if there is none.
---@param defined table<string, any> The global names.
---@param prefix? string
---@return arena.scenario.Convention
function conventions.recognise(defined, prefix)
  for _, convention in ipairs(tables.joined(CONVENTIONS, { like_malloc(prefix or "") })) do
    local has_prefix = not prefix or convention.functions.alloc == prefix .. "malloc"
    if has_prefix and is_followed(convention, defined) then
      return convention
    end
  end
  error(advice(defined, prefix), 0)
end

---@param convention arena.scenario.Convention
---@param defined table<string, any>
---@return table<string, string> functions Those that the files have, by kind.
---@return string[] absent The names of the others.
function conventions.functions_in(convention, defined)
  local functions, absent = {}, {}
  for _, kind in ipairs(KINDS) do
    local name = convention.functions[kind]
    if name and defined[name] then
      functions[kind] = name
    elseif name and not (convention.unasked or {})[kind] then
      absent[#absent + 1] = name
    end
  end
  return functions, absent
end

return conventions
