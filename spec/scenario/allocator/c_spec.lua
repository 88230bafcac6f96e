-- Allocators that are written in C, through `arena check` and `scenario.native`.
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local FEW = "--runs 5 --timeout 0.5"
local FREEING = "    freed->next = *link;"
local WRAPPING = { "if (size > capacity) return NULL;", "" }
local UNZEROED = { "memset(p, 0, count * size)", "p" }
local SHORT_COPY = { "had < size ? had : size", "(had < size ? had : size) - 1" }
local UNMERGED = { "    merge_with_next(freed);", "" }
local TOO_LARGE = { "(chunk){capacity, NULL}", "(chunk){capacity + 16, NULL}" }

local function when_freeing(code)
  return { FREEING, "if (before) " .. code .. ";" .. FREEING }
end

local function check(words)
  return shell.run(shell.tool .. " check " .. words)
end

describe("#slow arena check", function()
  for _, form in ipairs({ "adapter", "checked", "lab", "pool", "prefixed", "sbrk", "mmap" }) do
    it("passes a right allocator: " .. form, function()
      local flags = "--merges --runs 10" .. (form == "prefixed" and " --prefix my_" or "")
      local result = allocators.check(allocators.file(form), flags)
      assert.same(
        { "passed", 0, {}, true },
        { result.verdict, result.exit, result.notes, result.merges }
      )
      assert.is_true(result.calls > 5000)
    end)
  end

  it("quotes the line of a crash with its comment, in any language", function()
    local file = allocators.file("adapter", when_freeing("*(volatile int *)0 = 1 /* greșit */"))
    expect.contains(check(shell.quote(file) .. " " .. FEW).output, "0 = 1 /* greșit */;")
  end)

  it("passes the C library's own, which really serves 4 GiB", function()
    local file = shell.write(
      shell.path(".c"),
      [[#include <stdlib.h>
      void *my_malloc(size_t n) { return malloc(n); }
      void my_free(void *p) { free(p); }
      void *my_realloc(void *p, size_t n) { return realloc(p, n); }
      void *my_calloc(size_t k, size_t n) { return calloc(k, n); }
      void *my_aligned_alloc(size_t a, size_t n) { return aligned_alloc(a, n); }]]
    )
    assert.same({}, allocators.check(file, "--prefix my_ --runs 10").failures)
  end)

  for name, row in pairs({
    ["a heap too long"] = { "bounds", "adapter", TOO_LARGE, flags = "--size 99984" },
    ["a pool too long"] = { "bounds", "pool", TOO_LARGE },
    ["a break too low"] = { "bounds", "lab", { "mem_sbrk(1 << 20)", "mem_sbrk(1 << 19)" } },
    ["a hole kept"] = {
      "overlap",
      "adapter",
      { "        *link = hole->next;", "if (needed == 48) return hole + 1; *link = hole->next;" },
    },
    ["a coarser alignment"] = { "alignment", "adapter", flags = "--align 32" },
    ["a short copy"] = { "contents", "adapter", SHORT_COPY },
    ["a scribble"] = { "contents", "adapter", when_freeing("((char *)freed)[-1] ^= 1") },
    ["a lazy calloc"] = { "zeroed", "adapter", UNZEROED },
    ["a rounding that wraps"] = { "size", "adapter", WRAPPING },
    ["a product that wraps"] = { "size", "adapter", { "size != 0 &&", "0 &&" } },
    ["a size of 32 bits"] = {
      "size",
      "mmap",
      { "#ifndef F", "size &= size >> 33 ? ~0ul : ~0u;\n#ifndef F" },
    },
    ["one byte served"] = { "room", "adapter", { "size > capacity", "size > 1" } },
    ["a realloc that fails"] = { "room", "adapter", { "= subject_malloc(size)", "= NULL" } },
    ["no merging"] = { "room", "adapter", UNMERGED, flags = "--merges" },
    ["a checker's complaint"] = { "check", "checked", UNMERGED },
    ["a null pointer"] = { "crash", "lab", when_freeing("*(int *)0 = 0"), says = "null pointer" },
    ["an assert"] = { "crash", "sbrk", when_freeing("__builtin_abort()"), says = "SIGABRT" },
    ["an exit"] = { "crash", "pool", when_freeing("__builtin_exit(3)"), says = "status 3" },
    ["an endless loop"] = { "hang", "adapter", allocators.HANG, says = "after 0.5 s" },
  }) do
    it(("shrinks %s to 8 calls, which a saved program repeats"):format(name), function()
      local file, saved = allocators.file(row[2], row[3]), shell.path()
      local flags = ("%s --save %s.c %s"):format(FEW, saved, row.flags or "")
      local result = allocators.check(file, flags)
      local failure = result.failures[1]
      assert.same({ row[1], 1 }, { result.verdict, result.exit })
      assert.is_true(#failure.calls <= 8, table.concat(failure.calls, "\n"))
      if row.says then
        expect.contains(failure.explanation, row.says)
        assert.equal(shell.line_of(file, row[3][2]), failure.place.line)
      end
      shell.output(result.build)
      assert.not_equal(0, shell.run("timeout 0.5 " .. saved).status)
    end)
  end

  it("reports each of several laws once, and huge sizes last", function()
    local file =
      allocators.file("adapter", WRAPPING, UNZEROED, SHORT_COPY, when_freeing("*(int *)0 = 0"))
    local told = allocators.check(file, FEW .. " --align 32").told
    assert.equal("size", table.remove(told))
    table.sort(told)
    assert.same({ "alignment", "contents", "crash", "zeroed" }, told)
  end)

  it("tells a hang on huge sizes from an everyday one", function()
    local on_huge = { "size > capacity", "size > capacity && ({ while (size >> 63) {} 1; })" }
    assert.same({ "size" }, allocators.check(allocators.file("adapter", on_huge), FEW).told)
    assert.same({ "hang" }, allocators.check(allocators.file("adapter", allocators.HANG), FEW).told)
  end)

  it("notes that an allocator does not merge, and says what a pass covered", function()
    for _, form in ipairs({ "adapter", "sbrk" }) do
      local unmerged = allocators.file(form, { "if (hole->next == NULL ||", "if (1 ||" })
      local report = check(shell.quote(unmerged) .. " --runs 4").output
      assert.matches(
        "^PASSED: %d+ calls.*realloc +%d+ calls.*refused.*not tested.*not merge",
        report
      )
    end
  end)

  it("leaves out files that the allocator does not need, and finds its headers", function()
    local file = allocators.file("lab", { '#include "mm.h"', '#include "mm.h"\n#include "own.h"' })
    local folder = file:match("^.*/")
    shell.write(folder .. "own.h", "inline int helper(void) { return WORD; }")
    shell.write(folder .. "memlib.c", "void *mem_sbrk(int n) { return 0; }")
    shell.write(folder .. "driver.c", "int main(void) { return missing(); }")
    assert.equal(0, check(folder .. "* --runs 1 -- -DWORD=1").status)
  end)
end)

describe("arena check", function()
  it("prints an adapter, or the prefix, for files that follow no convention", function()
    local run = check(shell.quote(allocators.file("prefixed")))
    assert.same({ 2, "" }, { run.status, run.output })
    assert.matches("give %-%-prefix my_.*#include <arena/subject.h>", run.errors)
  end)

  it("says why the files do not build, and leaves nothing behind", function()
    local file, empty = allocators.file("adapter", { "memcpy(", "mem_copy(" }), shell.directory()
    local run = shell.run(("TMPDIR=%s %s check %q"):format(empty, shell.tool, file))
    assert.same({ 1, "" }, { run.status, shell.output("ls -A " .. empty) })
    assert.matches("^FAILED: it does not build: [^\n]*mem_copy", run.output)
  end)

  it("says when --size is too small, and saves over no source", function()
    expect.contains(check("examples/free_list.c --size 16").errors, "size 16 is too small")
    local file = shell.quote(allocators.file("adapter"))
    expect.contains(check(file .. " --save " .. file).errors, "will not write over")
  end)
end)

describe("scenario.native", function()
  it("gives a subject that takes its own sizes, steps and fit", function()
    local subject <close> = scenario.native("examples/free_list.c")
    local options = { subject = subject, runs = 3, steps = 200, size = 4096, fit = "first" }
    options.overhead, options.sizes = 16, scenario.sizes.one_of({ 16, 48, 160 })
    local figures = scenario.check(options)
    assert.same({ 3, true }, { figures.runs, figures.counts.subject_realloc > 20 })
    options.overhead = 0
    expect.raises("1. fit: a request", scenario.check, options)
  end)

  it("refuses what it cannot use", function()
    expect.raises("cannot read none.c", scenario.native, "none.c")
    expect.raises("power of two", scenario.native, "examples/free_list.c", { align = 3 })
    expect.raises("come from scenario.native", scenario.check, { subject = {} })
  end)
end)

describe("#slow a fault that needs a full heap", function()
  local ON_FULL = { "    return NULL;\n}", "    if (!holes) *(int *)0 = 0; return NULL;\n}" }
  local CAPPED = { "size > capacity", "size > 60000" }

  it("is shrunk to a few large requests, on the heap that was given", function()
    local result = allocators.check(allocators.file("adapter", ON_FULL), "--size 100000")
    local failure = result.failures[1]
    assert.same({ "crash", 100000, true }, { failure.law, failure.size, #failure.calls <= 3 })
  end)

  it("is shrunk to a smaller heap where requests cannot grow, as a saved program shows", function()
    local file, saved = allocators.file("adapter", ON_FULL, CAPPED), shell.path()
    local result = allocators.check(file, "--save " .. saved .. ".c")
    local failure = result.failures[1]
    assert.is_true(#failure.calls <= 8, table.concat(failure.calls, "\n"))
    expect.contains(failure.explanation, ("on a heap of %d bytes"):format(failure.size))
    shell.output(result.build)
    assert.not_equal(0, shell.run(saved).status)
  end)

  it("is said to be shrunk only in part when the time runs out", function()
    local subject <close> = scenario.native(allocators.file("adapter", ON_FULL))
    local options = { subject = subject, shrink_seconds = 0, runs = 20 }
    expect.raises("the time for shrinking ran out", scenario.check, options)
  end)
end)

describe("#slow a death that no handler sees", function()
  for name, code in pairs({
    crash = "{ extern void _exit(int); _exit(0); }",
    hang = "{ extern int sigblock(int); sigblock(-1); while (1) {} }",
  }) do
    it("still names its call: " .. name, function()
      local file = allocators.file("adapter", when_freeing(code))
      local failure = allocators.check(file, FEW).failures[1]
      assert.same({ name, true }, { failure.law, #failure.calls <= 4 })
      assert.matches("^subject_free", failure.calls[#failure.calls])
    end)
  end
end)
