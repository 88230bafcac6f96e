-- What people hand to `arena check`: the courses' conventions, folders, C++ and old C.
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local UNMERGED = { "    merge_with_next(freed);", "" }
local SHORT_COPY = { "had < size ? had : size", "(had < size ? had : size) - 1" }
local WRAPPING = { "if (size > capacity) return NULL;", "" }
local KEEPS_HOLES = { "    holes = memory;", "    if (holes) return 0;\n    holes = memory;" }

local function check(words, environment)
  return shell.run(("%s %s check %s"):format(environment or "", shell.tool, words))
end

local function folder_with(contents)
  local folder = shell.directory()
  for name, text in pairs(contents) do
    shell.output(("mkdir -p %s/%s"):format(folder, name:match("^(.*)/") or ""))
    shell.write(folder .. "/" .. name, text)
  end
  return folder
end

local function source_of(...)
  return shell.read(allocators.file(...))
end

describe("#slow a course's allocator, with no flag and no header,", function()
  for _, form in ipairs({ "lab64", "myinit", "heap_setup", "file and line" }) do
    it("passes if it is right: " .. form, function()
      local result = allocators.check(allocators.file(form), "--merges --runs 10")
      assert.same({ "passed", {} }, { result.verdict, result.notes })
    end)
  end

  it("passes if it is our own heap", function()
    assert.equal("passed", allocators.check("src/heap/heap.c", "--merges --runs 10").verdict)
  end)

  for _, row in ipairs({
    { "lab64", "check", UNMERGED, "mm_checkheap(__LINE__)" },
    { "lab64", "alignment", { "mem_sbrk(1 << 20)", "mem_sbrk(1 << 21) + 8" }, "mm_malloc(" },
    { "lab64", "zeroed", { "mem_memset(p, 0, k * n)", "p" }, "mm_calloc(" },
    { "lab", "bounds", { "own_init(mem_sbrk", "holes ? 0 : own_init(mem_sbrk" }, "mem_reset_brk" },
    { "myinit", "check", UNMERGED, "validate_heap()" },
    { "myinit", "contents", SHORT_COPY, "myrealloc(" },
    { "myinit", "room", KEEPS_HOLES, "started again" },
    { "heap_setup", "check", UNMERGED, "heap_validate()" },
    { "heap_setup", "room", { " capacity = 0; }", " }" }, "heap_clean(); int status = heap_setup" },
    { "heap_setup", "size", { "n ? own_alloc(n) : NULL", "own_alloc(n)" }, "heap_malloc(0)" },
    { "file and line", "size", WRAPPING, "mymalloc(SIZE_MAX, __FILE__, __LINE__)" },
  }) do
    local form, law, fault, call = table.unpack(row)
    it(("breaks %s under %s, as a saved program shows"):format(law, form), function()
      local saved = shell.path()
      local result =
        allocators.check(allocators.file(form, fault), "--runs 3 --save " .. saved .. ".c")
      local calls = table.concat(result.failures[1].calls, "\n")
      assert.same({ law, true }, { result.verdict, #result.failures[1].calls <= 8 })
      expect.contains(calls, call)
      shell.output(result.build)
      assert.not_equal(0, shell.run(saved).status)
    end)
  end

  it("is given the course's memory, and not that of a file beside it", function()
    local model = "void *custom_sbrk(long delta) { return (void *)-1; }"
    local folder = folder_with({ ["heap.c"] = source_of("heap_setup"), ["unistd.c"] = model })
    assert.equal("passed", allocators.check(folder, "--runs 1").verdict)
  end)

  it("is not judged by a checker that returns nothing", function()
    local silent = { "bool mm_checkheap(int line) { return own_check() == 0; }", "" }
    local source = source_of("lab64", silent, { '#include "mm.h"', "void mm_checkheap(int n) {}" })
    assert.equal("passed", allocators.check(folder_with({ ["mm.c"] = source }), "--runs 1").verdict)
  end)
end)

describe("#slow a classic lab that is right only at 32 bits", function()
  local NARROW = [[
#include "memlib.h"
#define WSIZE 4
static char *spare; /* a freed block of 8 bytes holds the next, and then its size */
int mm_init(void) { spare = 0; return 0; }
void *mm_malloc(size_t n) {
    char *p = spare;
    if (p && n <= *(unsigned *)(p + WSIZE)) return spare = *(char **)p, p;
    p = mem_sbrk((n + 7) / 8 * 8);
    return p == (void *)-1 ? 0 : p;
}
void mm_free(char *p) { *(char **)p = spare; *(unsigned *)(p + WSIZE) = 8; spare = p; }
]]
  local MAKEFILE = "CFLAGS = -O2 -m32\n"

  -- A PATH on which no compiler builds for 32 bits.
  local function without_32_bits()
    local folder = shell.directory()
    shell.script('case "$*" in *-m32*) exit 1;; esac; exec cc "$@"', folder .. "/narrowless")
    shell.script("exit 1", folder .. "/i686-linux-gnu-gcc")
    return ("CC=narrowless PATH=%s:$PATH"):format(folder)
  end

  it("passes, whether a Makefile, its text or only a second try tells", function()
    local disguised = NARROW:gsub("#define WSIZE 4", "enum { WSIZE = 4 };")
    for _, contents in ipairs({
      { ["mm.c"] = disguised, Makefile = MAKEFILE },
      { ["mm.c"] = NARROW },
      { ["mm.c"] = disguised },
    }) do
      assert.equal("passed", allocators.check(folder_with(contents), "--runs 3").verdict)
    end
  end)

  it("fails where its Makefile, or the user, asks for 64", function()
    local folder = folder_with({ ["mm.c"] = NARROW, Makefile = "CFLAGS = -O2 # -m32\n" })
    local run = check(folder .. " --runs 3")
    assert.equal(1, run.status)
    expect.contains(run.output, "at 32 bits it passes. If your course builds it so, give -m32")
    assert.equal(1, check(folder_with({ ["mm.c"] = NARROW }) .. " --runs 3 -- -m64").status)
  end)

  it("is told of its fault at 64 bits, unless its text shows that it needs 32", function()
    local disguised = NARROW:gsub("#define WSIZE 4", "enum { WSIZE = 4 };")
    local run = check(folder_with({ ["mm.c"] = disguised, Makefile = MAKEFILE }) .. " --runs 3")
    assert.equal(0, run.status)
    expect.contains(run.output, "Note: at 64 bits it breaks `")
    run = check(folder_with({ ["mm.c"] = NARROW, Makefile = MAKEFILE }) .. " --runs 3")
    assert.same({ 0 }, { run.status, run.output:match("at 64 bits") })
  end)

  it("is still held to the laws, as a saved program shows", function()
    local faulty, saved = NARROW:gsub("%(n %+ 7%)", "(n + 6)"), shell.path()
    local folder = folder_with({ ["mm.c"] = faulty, Makefile = MAKEFILE })
    local result = allocators.check(folder, "--runs 3 --save " .. saved .. ".c")
    assert.equal(1, result.exit)
    shell.output(result.build)
    assert.equal(128 + 6, shell.run("qemu-i386 " .. saved .. "; exit $?").status)
  end)

  it("gets no verdict where nothing builds for 32 bits", function()
    local run = check(folder_with({ ["mm.c"] = NARROW }) .. " --runs 3", without_32_bits())
    assert.same({ 2, "" }, { run.status, run.output })
    expect.contains(run.errors, "Install Debian's gcc-multilib")
  end)

  it("runs under qemu where the kernel cannot run it", function()
    local program = require("arena.host").program
    local run = program.run
    local refusing = stub(program, "run", function(command, ...)
      return command.words[1]:find("/word$") and error("Exec format error") or run(command, ...)
    end)
    finally(function()
      refusing:revert()
    end)
    local subject <close> = scenario.native(folder_with({ ["mm.c"] = NARROW }))
    assert.matches("qemu%-i386$", subject.toolchain.emulator)
    assert.is_true(scenario.check({ subject = subject, runs = 2, steps = 50 }).calls > 50)
  end)
end)

describe("#slow a folder", function()
  local function library()
    return {
      ["src/list.c"] = source_of("pool"):match("^.*\n}\n"),
      ["include/lib/list.h"] = "#include <stddef.h>\nint own_init(void *, size_t);\n"
        .. "void *own_alloc(size_t); void own_release(void *);",
      ["adapter.c"] = "#include <lib/list.h>\n"
        .. "int subject_init(void *p, size_t n) { return own_init(p, n); }\n"
        .. "void *subject_malloc(size_t n) { return own_alloc(n); }\n"
        .. "void subject_free(void *p) { own_release(p); }",
      ["demo/broken.c"] = "#include <no_such_framework.h>",
    }
  end

  it("gives its sources and its include paths", function()
    assert.equal("passed", allocators.check(folder_with(library()), "--runs 1").verdict)
  end)

  it("shows the error of a file that the allocator needs", function()
    local contents = library()
    contents["src/list.c"] = "#error unfinished\n" .. contents["src/list.c"]
    assert.matches(
      "^FAILED: it does not build: [^\n]*unfinished",
      check(folder_with(contents)).output
    )
  end)

  it("names its allocators if it has several, and serves the one that is named", function()
    local contents = library()
    contents["variant/mm.c"] = source_of("lab")
    local folder = folder_with(contents)
    local run = check(folder)
    assert.equal(2, run.status)
    assert.matches("2 allocators.*adapter.c\n.*variant/mm.c", run.errors)
    assert.equal(0, check(("%s/adapter.c %s --runs 1"):format(folder, folder)).status)
  end)
end)

describe("#slow an allocator that must be started", function()
  local LAZY = 'if (!capacity) puts("hi"), own_init(pool, 1 << 18);'

  local function started_by(definition, check_first)
    local start = { "int main(", definition .. "\nint main(" }
    return shell.quote(allocators.file("prefixed", { LAZY, check_first or "" }, start))
  end

  it("gets no verdict if its first call fails, but the names of its starts", function()
    local start = "void begin(void) { own_init(pool, 1 << 18); }"
    for seen, first in pairs({ SIGSEGV = "if (!holes->size) return 0;", ["gave NULL"] = "" }) do
      local run = check(started_by(start, first) .. " --prefix my_")
      assert.same({ 2, "" }, { run.status, run.output })
      assert.matches(seen .. ".*%-%-init NAME.*own_init, begin", run.errors)
    end
  end)

  for form, definition in pairs({
    nothing = "void start(void) { own_init(pool, 1 << 18); }",
    ["a size"] = "void start(size_t n) { own_init(sbrk(n), n); }",
    memory = "void start(unsigned n, char *p) { own_init(p, n); }",
  }) do
    it("passes with --init, of a function that takes " .. form, function()
      assert.equal(0, check(started_by(definition) .. " --prefix my_ --init start --runs 2").status)
    end)
  end

  it("refuses a start that is missing, or that takes more", function()
    local file = started_by("void start(void *p, size_t n, int mode) {}") .. " --prefix my_"
    expect.contains(check(file .. " --init begin").errors, "no function begin")
    expect.contains(check(file .. " --init start").errors, "call it from this adapter")
  end)
end)

describe("#slow C++", function()
  local MALLOC = [[
#include <cstdlib>
#include <map>
namespace { alignas(16) char pool[1 << 16]; std::map<char *, size_t> sizes; size_t top; }
void *PREFIXmalloc(size_t n) {
    if (n > sizeof pool - top) return nullptr;
    char *p = pool + top;
    top += (sizes[p] = n + ROUNDING) / 16 * 16;
    return p;
}
void PREFIXfree(void *p) { sizes.erase(static_cast<char *>(p)); }
]]

  it("passes with its own malloc, which serves nothing else", function()
    local folder = folder_with({ ["a.cpp"] = MALLOC:gsub("PREFIX", "") })
    assert.equal("passed", allocators.check(folder, "--runs 2 -- -DROUNDING=15").verdict)
  end)

  it("fails under a mangled name, beside C, as a saved program shows", function()
    local source = MALLOC:gsub("PREFIX", "my_"):gsub("ROUNDING", "rounding()")
    local folder, saved =
      folder_with({
        ["a.cc"] = 'extern "C" int rounding();\n' .. source,
        ["b.c"] = "int rounding(void) { int class = 14; return class; }",
      }), shell.path()
    local flags = ("--prefix my_ --runs 2 --save %s.c -- -std=c++17"):format(saved)
    local result = allocators.check(folder, flags)
    assert.equal("overlap", result.verdict)
    shell.output(result.build)
    assert.not_equal(0, shell.run(saved).status)
  end)

  it("is built with $CXX", function()
    local run = check(folder_with({ ["a.cpp"] = MALLOC }), "CXX=no-such-c++")
    expect.contains(run.errors, "the C++ compiler no-such-c++ is not installed")
  end)
end)

describe("#slow old C", function()
  it("builds where its faults of style are errors", function()
    local strict = "CC='cc -Werror=implicit-function-declaration -Werror=int-conversion'"
    local old = { "    subject_free(p);", "    long n = p;\n    abs(0);\n    subject_free(n);" }
    assert.equal(
      0,
      check(shell.quote(allocators.file("adapter", old)) .. " --runs 1", strict).status
    )
  end)
end)
