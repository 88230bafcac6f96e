-- examples/free_list.c in each convention, as it is or with faults.
local json = require("dkjson")
local shell = require("spec.support.shell")

local allocators = {}

local CALLOC = [[
void *subject_calloc(size_t count, size_t size) {
    if (size != 0 && count > (size_t)-1 / size) return NULL;
    void *p = subject_malloc(count * size);
    return p ? memset(p, 0, count * size) : p;
}
]]

local CHECK = [[
int subject_check(void) {
    for (chunk *hole = holes; hole && hole->next; hole = hole->next)
        if (hole + hole->size / sizeof(chunk) >= hole->next) return 7;
    return 0;
}
]]

local LAB = [[
#include "memlib.h"
#include "mm.h"
team_t team = {"a", "b", "c", "", ""};
int mm_init(void) { return own_init(mem_sbrk(1 << 20), 1 << 20); }
void *mm_malloc(size_t n) { if (n == 0 || n >> 30) __builtin_trap(); return own_alloc(n); }
void mm_free(void *p) { if ((size_t)p >> 31) __builtin_trap(); own_release(p); }
void *mm_realloc(void *p, size_t n) { return own_resize(p, n); }
]]

local MALLOC = [[
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>
static _Alignas(16) char pool[1 << 18];
void *@malloc(size_t n) { if (!capacity) puts("hi"), own_init(%s, 1 << 18); return own_alloc(n); }
void @free(void *p) { if (p) own_release(p); }
void *@realloc(void *p, size_t n) { return p ? own_resize(p, n) : @malloc(n); }
int main(void) { extern void not_among_the_files(void); not_among_the_files(); }
]]

local LAB64 = [[
#include <stdbool.h>
#include "memlib.h"
#include "mm.h"
#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#endif
bool mm_init(void) { return own_init(mem_sbrk(1 << 20), 1 << 20) == 0; }
void *malloc(size_t n) { if (n == 0 || n >> 30) __builtin_trap(); return own_alloc(n); }
void free(void *p) { own_release(p); }
void *mm_realloc(void *p, size_t n) { return own_resize(p, n); }
void *mm_calloc(size_t k, size_t n) {
    void *p = malloc(k * n);
    return p ? mem_memset(p, 0, k * n) : p;
}
bool mm_checkheap(int line) { return own_check() == 0; }
]]

local AUTOLAB = [[
#include "memlib.h"
#define malloc mm_malloc
#define free mm_free
int mm_init(void) {
    if ((unsigned)(size_t)mem_heap_lo() != 0 || mem_sbrk(64 << 20) == (void *)-1) return -1;
    return own_init(mem_heap_lo(), 1 << 20);
}
void *malloc(size_t n) { return own_alloc(n); }
void free(void *p) { own_release(p); }
void *mm_realloc(void *p, size_t n) { return own_resize(p, n); }
void mm_checkheap(int verbose) {}
]]

local MYINIT = [[
#include "allocator.h"
#include "debug_break.h"
bool myinit(void *memory, size_t size) { return own_init(memory, size) == 0; }
void *mymalloc(size_t n) { if (n > MAX_REQUEST_SIZE) __builtin_trap(); return own_alloc(n); }
void myfree(void *p) { own_release(p); }
void *myrealloc(void *p, size_t n) { return own_resize(p, n); }
bool validate_heap() { if (own_check()) breakpoint(); return own_check() == 0; }
]]

local HEAP_SETUP = [[
#include "custom_unistd.h"
#include "heap.h"
int heap_setup(void) { return capacity ? -1 : own_init(custom_sbrk(1 << 18), 1 << 18); }
void heap_clean(void) { custom_sbrk(-(1 << 18)); capacity = 0; }
void *heap_malloc(size_t n) { return n ? own_alloc(n) : NULL; }
void heap_free(void *p) { own_release(p); }
void *heap_realloc(void *p, size_t n) { return own_resize(p, n); }
int heap_validate(void) { return own_check(); }
]]

local FILE_AND_LINE = [[
#include "mymalloc.h"
static _Alignas(16) char pool[4096];
void *mymalloc(size_t n, char *file, int line) {
    if (!strlen(file) || line <= 0) __builtin_trap();
    if (!capacity) own_init(pool, sizeof pool);
    return own_alloc(n);
}
void myfree(void *p, char *file, int line) { if (strlen(file) && line > 0) own_release(p); }
]]

local OWN =
  { init = "init", malloc = "alloc", free = "release", realloc = "resize", check = "check" }

local function privately(source)
  return (
    source:gsub("#include <arena[^\n]*", ""):gsub("subject_(%l+)", function(name)
      return "own_" .. OWN[name]
    end)
  )
end

local function on(memory, prefix)
  return function(source)
    return privately(source) .. MALLOC:gsub("@", prefix or ""):format(memory)
  end
end

local function course(functions)
  return function(source)
    return privately(source .. CHECK) .. functions
  end
end

local FORMS = {
  lab64 = course(LAB64),
  autolab = course(AUTOLAB),
  myinit = course(MYINIT),
  heap_setup = course(HEAP_SETUP),
  ["file and line"] = course(FILE_AND_LINE),
  adapter = function(source)
    return source .. CALLOC
  end,
  checked = function(source)
    return source .. CHECK
  end,
  lab = function(source)
    return privately(source) .. LAB
  end,
  pool = on("pool"),
  prefixed = on("pool", "my_"),
  sbrk = on("sbrk(1 << 18)"),
  mmap = on("mmap(0, 1 << 18, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)"),
}

-- Each fault is a phrase of the source, and what takes its place.
function allocators.file(form, ...)
  local source = FORMS[form](shell.read("examples/free_list.c"))
  return shell.write(shell.directory() .. "/my alloc.c", shell.changed(source, ...))
end

-- What `arena check --json` prints, with the exit status as `exit` and the laws as `told`.
function allocators.check(file, flags)
  local run =
    shell.run(("%s check %s --json %s"):format(shell.tool, shell.quote(file), flags or ""))
  local result = assert(json.decode(run.output), run.errors)
  result.exit, result.told = run.status, {}
  for number, failure in ipairs(result.failures) do
    result.told[number] = failure.law
  end
  return result
end

allocators.HANG = { "    freed->next = *link;", "while (before) {} freed->next = *link;" }

return allocators
