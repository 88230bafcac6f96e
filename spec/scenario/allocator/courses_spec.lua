-- A course's own files, and allocators that do what no example does.
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local BUMP = [[
#include "memlib.h"
int mm_init(void) { return 0; }
void *mm_malloc(unsigned long n) {
    char *p = n > 1 << 30 ? (char *)-1 : mem_sbrk((n + 15) & -16);
    return p == (char *)-1 ? 0 : p;
}
void mm_free(void *p) {}
]]

local MEMLIB = [[
#include <sys/mman.h>
static char *low, *top;
void mem_init(void) {
    top = low = (char *)mmap((void *)(START - 4096), SIZE + 4096, 3, MAP_PRIVATE | MAP_ANON, -1, 0)
        + 4096;
}
void *mem_sbrk(int n) { return n < 0 || n > low + SIZE - top ? (char *)-1 : (top += n) - n; }
void *mem_heap_lo(void) { return low; }
]]

local function lab(contents, ...)
  local folder = shell.directory()
  contents["mm.c"] = shell.changed(BUMP, ...)
  for name, text in pairs(contents) do
    shell.write(folder .. "/" .. name, text)
  end
  return folder .. "/mm.c"
end

local function memlib(start, size)
  return ("#define START %dL\n#define SIZE %d\n"):format(start, size) .. MEMLIB
end

local function check(file, flags)
  return allocators.check(file, "--runs 2 " .. (flags or "") .. " -- -m64")
end

local function run(words)
  return shell.run(shell.tool .. " check " .. words)
end

describe("#slow a lab", function()
  it("of the Autolab course gets 100 MiB, at a multiple of 4 GiB", function()
    local result = check(allocators.file("autolab"))
    assert.same({ "passed", "autolab" }, { result.verdict, result.convention })
  end)

  it("gets the size and the place of its memlib.c", function()
    local offset = { "{ return 0; }", "{ return (unsigned)(long)mem_heap_lo() ? -1 : 0; }" }
    local result = check(lab({ ["memlib.c"] = memlib(3 << 32, 3 << 20) }, offset))
    assert.same({ "passed", 3 << 20, 3 << 20 }, { result.verdict, result.size, result.largest })
    local narrow = { "? 0 : p;", "? 0 : (char *)(long)(unsigned)(long)p;" }
    assert.equal("bounds", check(lab({ ["memlib.c"] = memlib(0x123456000, 4096) }, narrow)).verdict)
  end)

  it("gets the size and the alignment of its config.h", function()
    local config = "#define MAX_HEAP (5 * (1 << 20))\n#define ALIGNMENT 32\n"
    local result = check(lab({ ["config.h"] = config }))
    assert.same({ "alignment", 5 << 20, 32 }, { result.verdict, result.size, result.align })
  end)

  it("is not accused of what only our memory shows", function()
    local peek = { "{ return 0; }", "{ return ((volatile char *)mem_heap_lo())[-4]; }" }
    assert.equal("crash", check(lab({}, peek)).verdict)
    local result = check(lab({ ["memlib.c"] = memlib(1 << 30, 1 << 20) }, peek))
    assert.equal("passed", result.verdict)
    expect.contains(result.notes[#result.notes], "On ours, which lies between inaccessible pages")
  end)

  it("is built with its memlib.c, if that has functions that ours lacks", function()
    local own = memlib(1 << 30, 1 << 20) .. "int mem_extra(void) { return 0; }"
    local extra = { "{ return 0; }", "{ return mem_extra(); }" }
    assert.equal("passed", check(lab({ ["memlib.c"] = own }, extra)).verdict)
  end)

  it("is not charged with the pages that its memlib.c maps for itself", function()
    local own = [[
      #include <sys/mman.h>
      static char *page(void) { return mmap(0, 1 << 20, 3, MAP_PRIVATE | MAP_ANON, -1, 0); }
      void mem_init(void) {}
      void *mem_map(void) { return page(), page(); }
      unsigned long mem_heapsize(void) { return 1 << 20; }]]
    local file = lab({ ["memlib.c"] = own })
    shell.write(file, [[
      #include <sys/mman.h>
      void *mem_map(void);
      int mm_init(void) { return 0; }
      void *mm_malloc(unsigned long n) { return n > 1 << 20 ? 0 : mem_map(); }
      void mm_free(void *p) { munmap(p, 1 << 20); }]])
    assert.not_matches("loses memory", table.concat(check(file).notes))
  end)

  it("is told of its Makefile's -O, and of a line in a file that it includes", function()
    local trap = "\n\nint trap(void) { __builtin_trap(); }"
    local calling = { "int mm_init(void) { return 0; }", "int mm_init(void) { return trap(); }" }
    local including = { '#include "memlib.h"', '#include "memlib.h"\n#include "part.h"' }
    local contents = { ["part.h"] = trap, Makefile = "CFLAGS = -O3\n" }
    local result = check(lab(contents, calling, including))
    local place = result.failures[1].place
    assert.same({ "part.h", 3 }, { place.file:match("[^/]*$"), place.line })
    expect.contains(table.concat(result.notes), "its Makefile says -O3")
  end)

  it("has its failure saved as a program on the course's memlib.c", function()
    local short, saved = { "(n + 15) & -16", "(n + 14) & -16" }, shell.path()
    local file = lab({ ["memlib.c"] = memlib(1 << 30, 1 << 20) }, short)
    local result = check(file, "--save " .. saved .. ".c")
    expect.contains(result.build, "/memlib.c")
    shell.output(result.build)
    assert.equal(128 + 6, shell.run(saved .. "; exit $?").status)
  end)

  it("is told when it reads memory that it never wrote", function()
    local unset = { "{ return 0; }", "{ int **p = mem_sbrk(16); return *p ? **p : 0; }" }
    for _, contents in ipairs({ {}, { ["memlib.c"] = memlib(1 << 30, 1 << 20) } }) do
      local result = check(lab(contents, unset))
      assert.equal("crash", result.verdict)
      expect.contains(result.failures[1].explanation, "reads memory that it never wrote")
    end
    local always = check(lab({}, { "{ return 0; }", "{ __builtin_trap(); }" }))
    assert.not_matches("never wrote", always.failures[1].explanation)
  end)

  it("gets NULL for a pointer that mm_init takes, and no verdict for other arguments", function()
    local pointer = { "mm_init(void) { return 0; }", "mm_init(void *p) { return p ? -1 : 0; }" }
    assert.equal("passed", check(lab({}, pointer)).verdict)
    local result = run(lab({}, { "mm_free(void *p)", "mm_free(void *p, int size)" }))
    assert.equal(2, result.status)
    expect.contains(result.errors, "mm_free takes 2 arguments")
  end)

  it("is not held to a realloc that it has left empty", function()
    local stub = { "void mm_free", "void *mm_realloc(void *p, long n) { return 0; } void mm_free" }
    local result = check(lab({}, stub))
    assert.same({ "passed", { "mm_realloc" } }, { result.verdict, result.absent })
  end)
end)

describe("#slow an allocator", function()
  local POOL = [[
#include <signal.h>
#include <unistd.h>
static _Alignas(16) char pool[1 << 16];
static unsigned long top;
void *malloc(unsigned long n) {
    FIRST;
    if (n > sizeof pool - top) return 0;
    top += (n + 15) & -16;
    return pool + top - ((n + 15) & -16);
}
void free(void *p) {}
]]

  local function folder_with(contents)
    local folder = shell.directory()
    shell.output(("mkdir %s/inc %s/src"):format(folder, folder))
    for name, text in pairs(contents) do
      shell.write(folder .. "/" .. name, text)
    end
    return folder
  end

  local function starting_with(code, name)
    return shell.write(shell.directory() .. (name or "/a.c"), (POOL:gsub("FIRST", code)))
  end

  it("has its own malloc.h before the system's, and is shown a file's error", function()
    for _, include in ipairs({ '"malloc.h"', "<malloc.h>" }) do
      local source = "#include " .. include .. "\n" .. POOL
      local folder = folder_with({ ["inc/malloc.h"] = "#define FIRST", ["src/a.c"] = source })
      assert.equal("passed", check(folder).verdict)
    end
    local parts = { ["src/a.c"] = POOL:gsub("void free.*", ""), ["src/b.c"] = "void free() {}" }
    assert.matches("^FAILED: it does not build: [^\n]*FIRST", run(folder_with(parts)).output)
  end)

  it("is not advised to start with a function that it calls itself", function()
    local file = starting_with("lock(); *(volatile int *)0 = 1")
    shell.write(file, "void lock(void) {}\n" .. shell.read(file))
    assert.equal(7, check(file).failures[1].place.line)
    shell.write(file, "void begin(void) {} " .. shell.read(file))
    assert.matches("a%.c:7 in malloc%.\n.*may be: begin%.", run(file).errors)
  end)

  for _, code in ipairs({ "for (int i = 0; i < 1024; i++) close(i)", "closefrom(0)" }) do
    it("may close every descriptor: " .. code, function()
      assert.equal("passed", check(starting_with("if (!top) " .. code)).verdict)
    end)
  end

  it("has the line of its hang, though it ignores SIGALRM", function()
    local result = check(starting_with("signal(SIGALRM, SIG_IGN); while (top) {}"), "--timeout 0.2")
    assert.same({ "hang", 6 }, { result.verdict, result.failures[1].place.line })
  end)

  it("has its lines in a file of any name, and in UTF-16", function()
    local file = starting_with("if (top) __builtin_trap()", "/my-glue.c")
    assert.equal(6, check(file).failures[1].place.line)
    shell.write(file, "\xFF\xFE" .. shell.read(file):gsub(".", "%0\0"))
    expect.contains(run(file .. " --runs 1").output, "6 | if (top) __builtin_trap();")
  end)
end)
