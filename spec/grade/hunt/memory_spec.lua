-- Memory as the courses count it, and checkers that cannot do their work.
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local FEW = "--runs 8"
local KEPT = { "    free(memory);\n    return 0;", "return 0;" }
local EARLY_OVERRUN = { "    capacity = size;", "capacity = size; word(size);" }

local function graded(edition, ...)
  return solutions.grade(solutions.file(edition, ...), FEW)
end

describe("#slow the memory checks", function()
  it("take an arena that a global still holds for a leak in classic, and a note in 2017", function()
    assert.same({ "FINALIZE leak" }, graded("classic", KEPT).told)
    local result = graded("2017", KEPT)
    assert.equal("passed", result.verdict)
    expect.contains(result.notes[1], "FINALIZE does not free the arena")
  end)

  it("take a lost cycle for a leak", function()
    local cycle = "void **a = malloc(8), **b = malloc(8); *a = b; *b = a; capacity = size;"
    assert.equal("leak", graded("2017", { "    capacity = size;", cycle }).verdict)
  end)

  it("report a leak behind an access that every script has, with all frames", function()
    local file = shell.directory() .. "/my_sanitizer.c"
    shell.write(file, solutions.source("classic", EARLY_OVERRUN, solutions.LEAK))
    local result, names = solutions.grade(file, FEW), {}
    assert.same({ "INITIALIZE memory", "FINALIZE leak" }, result.told)
    for number, place in ipairs(result.stack) do
      names[number] = place["function"]
    end
    assert.same({ "word", "initialize", "run_plainly", "main" }, names)
    assert.same(
      { "my_sanitizer.c", shell.line_of(file, "word(size)") },
      { result.place.file, result.stack[2].line }
    )
  end)

  it("claim no start for an access that runs over a block's end", function()
    local overrun = "char *p = malloc(13); memset(p + 12, 0, 2 + (size < 0)); capacity = size;"
    local result = graded("2017", { "    capacity = size;", overrun })
    expect.contains(result.explanation, "a 2-byte write that reaches offset 13 of a 13-byte")
  end)

  it("follow a large 2017 arena with a small one", function()
    local stale = "if (capacity > 20000 && size < 1000) word(size); capacity = size;"
    assert.same({ "INITIALIZE memory" }, graded("2017", { "    capacity = size;", stale }).told)
  end)

  it("offer no later memory error as the cause of a crash", function()
    local unchecked = 'if (strstr(getenv("ASAN_OPTIONS"), "leaks=0")) abort();'
    local crash = { "    set_next(before, after);", unchecked .. "set_next(before, after);" }
    local result = graded("classic", crash, { KEPT[1], "word(capacity); free(memory); return 0;" })
    assert.same(
      { { "FREE crash", "FINALIZE memory" }, "release" },
      { result.told, result.place["function"] }
    )
  end)

  it("give a note, and no verdict, when the sanitizer cannot start", function()
    local result = solutions.grade(solutions.file("classic"), FEW, "stdbuf -oL")
    assert.equal("passed", result.verdict)
    expect.contains(result.notes[1], "not checked with AddressSanitizer")
  end)

  it("give a note when a sanitizer build cannot be loaded, whatever the loader says", function()
    local unloadable = shell.write(shell.path(".c"), [[
      #include <stdio.h>
      #include <unistd.h>
      __attribute__((constructor)) static void load(void) { fputs("no luck", stderr); _exit(127); }
    ]])
    local wrapper = 'case $* in *-fsanitize*) set -- "$@" %s;; esac; exec %s "$@"'
    local compiler = shell.script(wrapper:format(unloadable, os.getenv("CC")))
    local result = solutions.grade(solutions.file("classic"), FEW, "CC=" .. compiler)
    assert.equal("passed", result.verdict)
    expect.contains(result.notes[1], "not checked with AddressSanitizer: no luck")
  end)

  it("give a note when valgrind cannot start", function()
    local path = shell.directory()
    shell.script(
      "echo 'valgrind: debuginfo reader: Possibly corrupted' >&2; exit 1",
      path .. "/valgrind"
    )
    local result =
      solutions.grade(solutions.build("classic"), FEW .. " --valgrind", "PATH=" .. path .. ":$PATH")
    assert.equal("passed", result.verdict)
    expect.contains(result.notes[1], "nothing was checked with valgrind: valgrind: debuginfo")
  end)

  it("work around a scratch folder that cannot serve", function()
    local colon = shell.directory() .. "/a:b"
    shell.output("mkdir " .. colon)
    for _, place in ipairs({ colon, "/no/such/folder" }) do
      local result =
        solutions.grade(solutions.file("classic", solutions.LEAK), FEW, "TMPDIR=" .. place)
      assert.same({ { "FINALIZE leak" }, {} }, { result.told, result.notes })
    end
  end)
end)
