-- Allocators in C that are easy to accuse falsely, or to pass falsely.
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local function file_of(source, ...)
  return shell.write(shell.directory() .. "/a.c", shell.changed(source, ...))
end

local function notes_of(result)
  return table.concat(result.notes, "\n")
end

local function assert_shown(file, flags, law, says)
  local saved = shell.path()
  local result = allocators.check(file, ("%s --save %s.c"):format(flags, saved))
  assert.same({ law, true }, { result.verdict, #result.failures[1].calls <= 8 })
  expect.contains(result.failures[1].explanation, says)
  shell.output(result.build)
  assert.not_equal(0, shell.run(saved).status)
end

describe("#slow an allocator with two arrays", function()
  local TWO = [[
#include <stddef.h>
static _Alignas(16) char first[1 << 12], second[1 << 20], third[1 << 12];
static size_t tops[2];
void *subject_malloc(size_t n) {
    size_t most = n > 32 ? sizeof second : sizeof first, *top = &tops[n > 32];
    if (n > most - *top) return NULL;
    char *p = (n > 32 ? second : first) + *top;
    *top += (n + 15) / 16 * 16;
    return p;
}
void subject_free(void *p) { third[0]++; }
]]

  it("passes, though one starts where the other ends", function()
    assert.equal("passed", allocators.check(file_of(TWO), "--runs 5").verdict)
  end)

  it("is tested in the second with sizes that the first cannot hold", function()
    local faulty = file_of(TWO, { "*top += ", "if (n < 20000) *top += " })
    assert_shown(faulty, "--runs 20", "overlap", "second + ")
  end)
end)

describe("#slow the law of room", function()
  local CLASSES = [=[
#include <sys/mman.h>
#include <unistd.h>
static void *spare[64];
void *malloc(size_t n) {
    int class = 4;
    if (n >> 28) return NULL;
    while ((size_t)1 << class < n) class++;
    void **p = spare[class];
    if (p) return spare[class] = *p, p;
    size_t *head = sbrk(16 + ((size_t)1 << class));
    return head == (void *)-1 ? NULL : (*head = class, head + 2);
}
void free(void *p) {
    if (p) *(void **)p = spare[((size_t *)p)[-2]], spare[((size_t *)p)[-2]] = p;
}
]=]
  local LOSING = { "if (p) *(void", "if (p && ((size_t *)p)[-2] != 11) *(void" }
  local ON_MMAP = { "sbrk(16 + ((size_t)1 << class))", "mmap(0, 16 + (1 << class), 3, 34, -1, 0)" }

  it("lets a heap grow until it has blocks of each size", function()
    local result = allocators.check(file_of(CLASSES), "--merges --runs 1")
    assert.same({ "passed" }, { result.verdict, notes_of(result):match("without end") })
  end)

  for memory, change in pairs({ sbrk = { "sbrk", "sbrk" }, mmap = ON_MMAP }) do
    it("notes a heap that grows without end, and fails it with --merges: " .. memory, function()
      local file = file_of(CLASSES, LOSING, change)
      local result = allocators.check(file, "--runs 1")
      assert.matches("^passed.*grows without end", result.verdict .. notes_of(result))
      assert_shown(file, "--merges --runs 1", "room", "with at most 1025 bytes live")
    end)
  end

  it("is broken by refusing 4,096 bytes on a fresh heap", function()
    local file = allocators.file("adapter", { "size > capacity", "size >= 4096" })
    assert_shown(file, "--runs 1", "room", "4096 bytes are refused, with 0 in use")
  end)

  it("is not broken by a heap that is smaller than the one it was given", function()
    local file =
      allocators.file("adapter", { "    capacity = size", "size = 9000; capacity = size" })
    assert.equal("passed", allocators.check(file, "--merges --runs 1").verdict)
  end)

  for call, refusal in pairs({
    malloc = { "    size_t needed", "if (was_full && live) return NULL;\n    size_t needed" },
    realloc = { "    size_t had", "if (was_full) return NULL;\n    size_t had" },
  }) do
    it(
      ("notes a refused %s on an emptied heap, and fails it with --merges"):format(call),
      function()
        local file = allocators.file(
          "adapter",
          refusal,
          { "static size_t capacity;", "static size_t capacity, was_full, live;" },
          { "return hole + 1;", "return live++, hole + 1;" },
          { "    freed->next = *link;", "live--; freed->next = *link;" },
          { "    return NULL;\n}", "    was_full = 1; return NULL;\n}" }
        )
        local result = allocators.check(file, "--runs 1")
        assert.matches("^passed.*nearly all", result.verdict .. notes_of(result))
        assert_shown(file, "--merges --runs 1", "room", "nearly all of the heap is free")
      end
    )
  end
end)

describe("#slow skipping laws", function()
  local WRAPPING = { "if (size > capacity) return NULL;", "" }
  local UNZEROED = { "memset(p, 0, count * size)", "p" }

  it("leaves those out, lists them, and still finds the others", function()
    local file = allocators.file("adapter", WRAPPING, UNZEROED)
    assert.same({ "zeroed" }, allocators.check(file, "--runs 3 --skip size").told)
    local result = allocators.check(file, "--runs 3 --align 64 --skip size,zeroed --skip alignment")
    assert.same({ "passed", { "alignment", "size", "zeroed" } }, { result.verdict, result.skipped })
    local subject <close> = scenario.native(file, { skip = { "size", "zeroed" } })
    assert.equal(3, scenario.check({ subject = subject, runs = 3 }).runs)
  end)

  it("says when that ends scenarios early, and passes none that tested nothing", function()
    local crashing = allocators.file("adapter", { "    freed->next", "*(int *)0 = 0; freed->next" })
    expect.contains(notes_of(allocators.check(crashing, "--runs 1 --skip crash")), "ended early")
    local refusing = allocators.file("adapter", { "size > capacity", "1" })
    local run = shell.run(("%s check %q --skip room --runs 1"):format(shell.tool, refusing))
    assert.same({ 2, "no verdict" }, { run.status, run.errors:match("no verdict") })
  end)

  it("refuses a name that is no law", function()
    expect.raises("'sizes' is no law", scenario.native, "examples/free_list.c", { skip = "sizes" })
  end)
end)

describe("#slow a report", function()
  it("says how the allocator was tested, and what was not tried", function()
    local first, second = allocators.file("lab64"), allocators.file("lab64")
    local result = allocators.check(first, shell.quote(second) .. " --runs 1")
    assert.same(
      { "lab64", { first }, 64, 100 << 20, 16, "huge sizes" },
      { result.convention, result.files, result.bits, result.size, result.align, result.untried[1] }
    )
    expect.contains(notes_of(result), "not the other allocators in " .. second)
  end)
end)

describe("#slow an allocator that does more than allocate", function()
  local function doing(code, place)
    local includes = "#include <string.h>"
    for header in ("pthread signal stdio stdlib sys/mman unistd"):gmatch("%S+") do
      includes = ("%s\n#include <%s.h>"):format(includes, header)
    end
    place = place or "    holes = memory;"
    return allocators.file("adapter", { "#include <string.h>", includes }, { place, code .. place })
  end

  local IN_FREE = "    freed->next = *link;"

  it("passes, and leaves no process behind, if it forks or starts threads", function()
    local pids = shell.path()
    local file = doing(([[
      pthread_t thread;
      pthread_create(&thread, NULL, (void *(*)(void *))pause, NULL);
      if (fork() == 0) return 1;
      if (fork() == 0) exit(1);
      pid_t child = fork();
      if (child == 0) for (setsid(), signal(SIGALRM, SIG_IGN);;) pause();
      FILE *list = fopen("%s", "a");
      fprintf(list, "%%d\n", child), fclose(list);
    ]]):format(pids))
    assert.equal("passed", allocators.check(file, "--runs 3").verdict)
    for pid in io.lines(pids) do
      assert.not_matches("^[RS]", shell.run("cut -d' ' -f3 /proc/" .. pid .. "/stat").output)
    end
  end)

  it("is not called hung if each call is slow, and the check still ends", function()
    local result = allocators.check(doing("usleep(4000);", IN_FREE), "--runs 1 --seed 10")
    assert.equal("passed", result.verdict)
    expect.contains(notes_of(result), "so slow that some scenarios were not played")
  end)

  it("may print, and write a log, which is not left where the user works", function()
    local logging = 'static FILE *f; puts("free"), fputs("free", f = f ? f : fopen("log", "a"));'
    assert.equal("passed", allocators.check(doing(logging, IN_FREE), "--runs 1").verdict)
    assert.is_falsy(shell.exists("log"))
  end)

  for says, code in pairs({
    ["holding over 1032 MiB"] = "for (;;) memset(mmap(0, 1 << 24, 3, 34, -1, 0), 1, 1 << 24);",
    ["writing over 256 MiB"] = [[for (FILE *f = tmpfile();;) fwrite(memory, 1, size, f);]],
    ["stopped for writing"] = [[for (int i = 0;; i++) { char name[16]; sprintf(name, "%d", i);
      FILE *f = fopen(name, "w"); fwrite(memory, 1, size, f), fclose(f); }]],
  }) do
    it("is stopped at a cap: " .. says, function()
      local scratch = shell.directory()
      local run =
        shell.run(("TMPDIR=%s %s check %q --timeout 20"):format(scratch, shell.tool, doing(code)))
      assert.same({ 1, "" }, { run.status, shell.output("ls -A " .. scratch) })
      assert.matches("1 broken law.*within the caps.*" .. says, run.output)
    end)
  end

  it("is not accused for filling a huge block that it truly serves", function()
    local filling = [[if (size >> 31 && !(size >> 33)) {
      void *p = mmap(0, size, 3, 34, -1, 0); return p == MAP_FAILED ? NULL : memset(p, 1, size); }
    ]]
    local file = doing(filling .. "\n", "#ifndef FORGETFUL")
    local result = allocators.check(file, "--runs 1 --timeout 20")
    assert.matches("^passed.*while it served a huge", result.verdict .. notes_of(result))
  end)
end)
