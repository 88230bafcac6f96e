-- The conventions that an allocator in C may follow. In their texts of C, `heap` is the memory
-- that it is given, and SIZE the heap's size.

---A function whose form differs between conventions.
---@class arena.scenario.Signature
---@field type string Its declaration, with %s for its name.
---@field arguments string For `alloc` and `free`, with %s for the usual one.
---@field is_well? string What must hold of %s, its result.

---@class arena.scenario.Shape
---@field result? string A pattern.
---@field parameters? integer
---@field beside? string A function that its file defines too, as the text has it.

---@class arena.scenario.Convention
---@field name string
---@field title string
---@field functions table<string, string> Its name for each kind of call.
---@field required string[] The kinds by which it is recognised.
---@field shape? arena.scenario.Shape Of the first of those.
---@field unasked? table<string, true> Kinds that nobody misses.
---@field signatures table<string, arena.scenario.Signature> By kind.
---@field memory "given"|"lab"|"own" Handed to `init`, taken with mem_sbrk, or found by itself.
---@field is_zeroed? boolean The course's memory starts as zeros, so an allocator may count on it.
---@field size? integer Of the heap.
---@field address? integer Of a lab's heap, if it is not to lie below 2 GiB.
---@field size_for_traces? integer If its course gives more than drawn scenarios can fill quickly.
---@field takes_null? boolean Its traces' NULL is passed on, and in a script any id may be that.
---@field most_break? integer Of a course's own sbrk.
---@field align? integer Of every block. Default: a pointer's size.
---@field never table<string, true> What it is never asked, such as "huge", "zero" or "null".
---@field refuses_zero? boolean
---@field recovery? number The share of the heap that must fit again, if not the largest request.
---@field restart? string What the course's driver does before it calls `init` again.
---@field library? string The file of the kit that has the course's memory model.
---@field supplied? string A function of that, by which the course's own file is known.
---@field flags? string[] For the compiler.
---@field has_headers? boolean It needs those in the kit's folder `courses`.
---@field may_need_32_bits? boolean

local LAB_FUNCTIONS = {
  init = "mm_init",
  alloc = "mm_malloc",
  free = "mm_free",
  realloc = "mm_realloc",
  calloc = "mm_calloc",
  aligned_alloc = "mm_aligned_alloc",
}

-- A lab need not grow a free block at its heap's end, so less than half of the heap must do.
local LAB_RECOVERY = 7 / 16

local with = require("arena.host").tables.with

---@type arena.scenario.Convention
local CLASSIC_LAB = {
  name = "lab",
  title = "the classic malloc lab",
  functions = LAB_FUNCTIONS,
  required = { "init", "alloc", "free" },
  unasked = { calloc = true, aligned_alloc = true },
  signatures = { init = { type = "int %s(void)", arguments = "", is_well = "%s >= 0" } },
  memory = "lab",
  size = 20 << 20,
  align = 8,
  never = { huge = true, zero = true, null = true },
  recovery = LAB_RECOVERY,
  restart = "mem_reset_brk();",
  library = "memlib.c",
  supplied = "mem_sbrk",
  flags = { "-DDRIVER" },
  may_need_32_bits = true,
}

---@type arena.scenario.Convention[]
local conventions = {
  {
    name = "adapter",
    title = "an adapter",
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
    signatures = {
      init = { type = "int %s(void *, size_t)", arguments = "heap, SIZE", is_well = "%s == 0" },
      check = { type = "int %s(void)", arguments = "", is_well = "%s == 0" },
    },
    memory = "given",
    never = { null = true },
  },
  {
    name = "lab64",
    title = "the 64-bit malloc lab",
    functions = with(LAB_FUNCTIONS, { check = "mm_checkheap" }),
    required = { "init", "alloc", "free" },
    shape = { result = "[Bb]ool$" },
    unasked = { aligned_alloc = true },
    signatures = {
      init = { type = "_Bool %s(void)", arguments = "", is_well = "%s" },
      check = { type = "_Bool %s(int)", arguments = "__LINE__", is_well = "%s" },
    },
    memory = "lab",
    is_zeroed = true,
    size = 100 << 20,
    address = 0x800000000,
    align = 16,
    never = { huge = true, zero = true, null = true },
    recovery = LAB_RECOVERY,
    restart = "mem_reset_brk();",
    library = "memlib.c",
    supplied = "mem_sbrk",
    flags = { "-DDRIVER", "-DSUBJECT_LAB64" },
  },
  with(CLASSIC_LAB, {
    name = "autolab",
    title = "the Autolab malloc lab",
    shape = { beside = "malloc" },
    -- Its driver never calls calloc, and the one that it hands out fails on a full heap.
    functions = with(LAB_FUNCTIONS, { calloc = false }),
    never = with(CLASSIC_LAB.never, { calloc = true }),
    size = 100 << 20,
    address = 0x800000000,
    takes_null = true,
  }),
  CLASSIC_LAB,
  {
    name = "myinit",
    title = "myinit, as in Stanford's CS107",
    functions = {
      init = "myinit",
      alloc = "mymalloc",
      free = "myfree",
      realloc = "myrealloc",
      check = "validate_heap",
    },
    required = { "init", "alloc", "free" },
    shape = { parameters = 2 },
    signatures = {
      init = { type = "_Bool %s(void *, size_t)", arguments = "heap, SIZE", is_well = "%s" },
      check = { type = "_Bool %s(void)", arguments = "", is_well = "%s" },
    },
    memory = "given",
    is_zeroed = true,
    align = 8,
    never = { huge = true, null = true },
    size_for_traces = 1 << 30,
    takes_null = true,
    restart = "model_wipe(heap, SIZE);",
    has_headers = true,
  },
  {
    name = "heap_setup",
    title = "heap_setup, as at Łódź",
    functions = {
      init = "heap_setup",
      alloc = "heap_malloc",
      free = "heap_free",
      realloc = "heap_realloc",
      calloc = "heap_calloc",
      check = "heap_validate",
      stop = "heap_clean",
    },
    required = { "init", "alloc", "free" },
    shape = { parameters = 0 },
    signatures = {
      init = { type = "int %s(void)", arguments = "", is_well = "%s == 0" },
      check = { type = "int %s(void)", arguments = "", is_well = "%s == 0" },
      stop = { type = "void %s(void)", arguments = "" },
    },
    memory = "own",
    most_break = 64 << 20,
    never = { null = true },
    refuses_zero = true,
    restart = "heap_clean();",
    library = "custom_sbrk.c",
    supplied = "custom_sbrk",
    has_headers = true,
  },
  {
    name = "file and line",
    title = "file and line, as at Rutgers",
    functions = { alloc = "mymalloc", free = "myfree" },
    required = { "alloc", "free" },
    shape = { parameters = 3 },
    signatures = {
      alloc = { type = "void *%s(size_t, char *, int)", arguments = "%s, __FILE__, __LINE__" },
      free = { type = "void %s(void *, char *, int)", arguments = "%s, __FILE__, __LINE__" },
    },
    memory = "own",
    never = { null = true },
    has_headers = true,
  },
}

---@param prefix string
---@return arena.scenario.Convention
local function like_malloc(prefix)
  local functions = { alloc = prefix .. "malloc" }
  for _, kind in ipairs({ "free", "realloc", "calloc", "aligned_alloc" }) do
    functions[kind] = prefix .. kind
  end
  return {
    name = "malloc",
    title = prefix == "" and "malloc itself" or "malloc, with the prefix " .. prefix,
    functions = functions,
    required = { "alloc", "free" },
    signatures = {},
    memory = "own",
    never = {},
  }
end

---@param prefix? string
---@return arena.scenario.Convention[] conventions Those with that prefix, in the order to be tried.
return function(prefix)
  local possible = {}
  for _, convention in ipairs(conventions) do
    if not prefix or convention.functions.alloc == prefix .. "malloc" then
      table.insert(possible, convention)
    end
  end
  table.insert(possible, like_malloc(prefix or ""))
  return possible
end
