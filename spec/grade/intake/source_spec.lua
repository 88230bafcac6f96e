-- Submissions that have to be built, and the memory errors that a build lets us find.
local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local FEW = "--runs 12 --profile course"
local MAKEFILE = "build:\r\n\tgcc -Wall allocator.c -o allocator\r\n"
local OVERRUN = {
  "for (number at = 0; at < capacity; at++) {",
  "volatile char last = memory[capacity + 1];\n" .. "for (number at = 0; at < capacity; at++) {",
}

local function folder_of(files)
  local folder = shell.directory()
  for name, bytes in pairs(files) do
    shell.output("mkdir -p " .. shell.quote(folder .. "/" .. (name:match("^.*/") or "")))
    shell.write(folder .. "/" .. name, bytes)
  end
  return folder
end

local function zip_of(folder, flags)
  local zip = shell.directory() .. "/Ană [1] *.zip"
  shell.output(("cd %s && zip -qry %s %s ."):format(folder, flags or "", shell.quote(zip)))
  return zip
end

local line_of = shell.line_of

describe("arena grade, from source,", function()
  it("builds a C file, lists its warnings, and leaves nothing behind", function()
    local file, empty =
      solutions.file("classic", { "char line[256];", "char line[256]; int idle;" }),
      shell.directory()
    local result = solutions.grade(file, FEW, "TMPDIR=" .. empty)
    assert.same({ "passed", {}, 1 }, { result.verdict, result.notes, #result.warnings })
    assert.matches("^allocator.c:%d+:%d+: warning: unused variable 'idle'", result.warnings[1])
    assert.equal(
      "allocator.c\n",
      shell.output("ls -A " .. file:match("^.*/") .. "; ls -A " .. empty)
    )
  end)

  it("says why it does not build", function()
    local result =
      solutions.grade(solutions.file("classic", { "char line[256];", "char line[256]" }))
    assert.same({ "build", 1 }, { result.verdict, result.exit })
    assert.matches("^allocator.c:%d+:%d+: error: expected", result.explanation)
  end)

  it("gives the line and the function of a memory error", function()
    local file = solutions.file("classic", OVERRUN)
    local result = solutions.grade(file, FEW)
    assert.same({ "DUMP memory" }, result.told)
    assert.equal("INITIALIZE 4\nDUMP\nFINALIZE\n", result.script)
    expect.contains(
      result.explanation,
      ("at allocator.c:%d in dump"):format(line_of(file, "volatile char"))
    )
  end)
end)

describe("#slow arena grade, from source,", function()
  it("builds NAME.C as C, alone or in its folder", function()
    local source = '#include "NEW.H"\n' .. solutions.source("classic")
    local folder = folder_of({ ["TEMA.C"] = source, ["NEW.H"] = "int new;\n" })
    for _, submission in ipairs({ folder .. "/TEMA.C", folder }) do
      assert.equal("passed", solutions.grade(submission, FEW).verdict)
    end
  end)

  for name, makefile in pairs({
    allocator = "clean:\n\trm -f allocator\nall build:\n\tgcc a.c -o allocator\n",
    ["bin/allocator"] = "build:\n\tgcc a.c -o bin/allocator\n",
    tema = "CC := gcc\nrun: tema\n\tfalse\ntema: a.c\n\t$(CC) a.c -o tema\n",
  }) do
    it("takes a Makefile that makes " .. name .. ", and names an unusual program", function()
      local old = shell.read(shell.allocator)
      local folder =
        folder_of({ Makefile = makefile, ["a.c"] = solutions.source("classic"), ["bin/old"] = old })
      local result = solutions.grade(folder, FEW)
      local note = name ~= "allocator" and "the program that was graded is " .. name or nil
      assert.same({ "passed", { note } }, { result.verdict, result.notes })
    end)
  end

  it("names the symbol that a link lacks", function()
    local result = solutions.grade(solutions.file("classic", { "release(n[0]);", "relase(n[0]);" }))
    expect.contains(result.explanation, "relase")
  end)

  it("takes an archive as people make it", function()
    local lazy = solutions.source("classic", { "if (moved != 0) memcpy", "if (0) memcpy" })
    local folder = folder_of({
      ["tema 2 ș/allocator.c"] = "\u{FEFF}" .. lazy:gsub("\n", "\r\n"),
      ["tema 2 ș/Makefile"] = "build: allocator\r\nallocator:\r\n\tgcc *.c -o allocator\r\n",
      ["tema 2 ș/allocator"] = shell.read(shell.allocator),
      ["tema 2 ș/bonus"] = "",
      ["__MACOSX/tema 2 ș/Makefile"] = "junk",
    })
    for _, submission in ipairs({ folder, zip_of(folder) }) do
      assert.same({ "REALLOC wrong" }, solutions.grade(submission, "--runs 40").told)
    end
  end)

  local function patched(zip, from, to)
    return shell.write(zip, (shell.read(zip):gsub(from, to)))
  end

  for cause, make in pairs({
    ["it is damaged, or no zip (End-of-central"] = function()
      local zip = zip_of(folder_of({ ["a.c"] = "int a;" }))
      return shell.write(zip, shell.read(zip):sub(1, 60))
    end,
    ["it is damaged, or no zip (a.c bad CRC"] = function()
      return patched(zip_of(folder_of({ ["a.c"] = "int a;" }), "-0"), "int a;", "int b;")
    end,
    ["its entry '../a.c' reaches outside"] = function()
      return patched(zip_of(folder_of({ ["up_a.c"] = "" })), "up_a", "../a")
    end,
    ["its entry '/a.c' reaches outside"] = function()
      return patched(zip_of(folder_of({ ["Qa.c"] = "" })), "Qa%.c", "/a.c")
    end,
    ["its link 'a.c' reaches outside"] = function()
      local folder = folder_of({})
      shell.output(("ln -s %s %s/a.c"):format(solutions.file("classic"), folder))
      return zip_of(folder)
    end,
    ["it holds more than 64 MiB"] = function()
      return zip_of(folder_of({ ["a.c"] = (" "):rep(65 << 20) }), "-1")
    end,
    ["it needs a password"] = function()
      return zip_of(folder_of({ ["a.c"] = "int a;" }), "-P secret")
    end,
    ["both a/ and b/ hold C files"] = function()
      return zip_of(folder_of({ ["a/a.c"] = "", ["b/a.c"] = "" }))
    end,
  }) do
    it("refuses an archive when " .. cause, function()
      local run = shell.run(shell.tool .. " grade " .. shell.quote(make()))
      assert.same({ 2, "" }, { run.status, run.output })
      expect.contains(run.errors, "is refused: " .. cause)
    end)
  end

  it("ends a build that does not end", function()
    local result = solutions.grade(folder_of({ Makefile = "build:\n\tsleep 100\n" }))
    assert.equal("the build was still running after 30 s", result.explanation)
  end)

  it("removes its scratch folder when it is interrupted", function()
    local empty, folder = shell.directory(), folder_of({ Makefile = "build:\n\tsleep 100\n" })
    for signal, status in pairs({ INT = 130, TERM = 143 }) do
      local command = "TMPDIR=%s timeout --foreground --preserve-status -s %s 1 %s grade %s"
      assert.equal(status, shell.run(command:format(empty, signal, shell.tool, folder)).status)
      assert.equal("", shell.output("ls -A " .. empty))
    end
  end)

  it("finds the line of a leak and of a crash, through a Makefile that names gcc", function()
    local null = {
      "    set_next(before, after);",
      "if (after > 0) *(volatile int *)0 = 0; set_next(before, after);",
    }
    local source = solutions.source("classic", solutions.LEAK, null)
    local folder = folder_of({ ["allocator.c"] = source, Makefile = MAKEFILE })
    local result = solutions.grade(folder, "--runs 40")
    assert.same({ "FREE crash", "FINALIZE leak" }, result.told)
    for number, place in ipairs({
      { "volatile int", "release" },
      { "memory = calloc", "initialize" },
    }) do
      local line = line_of(folder .. "/allocator.c", place[1])
      assert.same(
        { file = "allocator.c", line = line, ["function"] = place[2] },
        result.failures[number].place
      )
    end
  end)

  it("takes unaligned integers for no fault, in a sanitizer build too", function()
    local unaligned = { "    return b[0] |", "return *(const uint32_t *)b; return b[0] |" }
    local file, program = solutions.file("classic", unaligned), shell.path()
    shell.output(
      ("%s -w -g -fsanitize=address,undefined %s -o %s"):format(os.getenv("CC"), file, program)
    )
    assert.same({ {}, {} }, { solutions.grade(file, FEW).told, solutions.grade(program, FEW).told })
  end)

  for told, fault in pairs({ ["DUMP memory"] = OVERRUN, ["FINALIZE leak"] = solutions.LEAK }) do
    it("finds '" .. told .. "' in a sanitizer build, and with --valgrind in a plain one", function()
      local file = solutions.file("classic", fault)
      for compiler_flag, flag in pairs({ ["-fsanitize=address"] = "", [""] = "--valgrind" }) do
        local program = shell.path()
        shell.output(("%s -w -g %s %s -o %s"):format(os.getenv("CC"), compiler_flag, file, program))
        local result = solutions.grade(program, "--runs 1 --profile course " .. flag)
        assert.same({ told }, result.told)
        assert.matches("allocator.c:%d+ in %l+", result.explanation)
        assert.is_true(#arena.lines(result.script) <= 3)
      end
    end)
  end

  it("finds the line of an uninitialised read", function()
    local junk = {
      "    capacity = size;",
      "int *junk = malloc(4); if (*junk == 77) abort(); free(junk); capacity = size;",
    }
    local file = solutions.file("classic", junk)
    local result = solutions.grade(file, "--runs 1 --profile course --valgrind")
    assert.matches(
      "uninitialised.* at allocator.c:" .. line_of(file, "int *junk"),
      result.explanation
    )
  end)

  it("says what it could not check", function()
    local path, file = shell.directory(), solutions.file("classic")
    local picky =
      'case "$*" in *sanitize*) echo "error: no libasan"; exit 1;; esac; PATH=%s exec cc "$@"'
    shell.script(picky:format(shell.quote(os.getenv("PATH"))), path .. "/cc")
    shell.output(("ln -s $(command -v %s) %s"):format(shell.lua, path))
    local result = solutions.grade(file, FEW .. " --valgrind", "CC=cc PATH=" .. path)
    assert.equal("passed", result.verdict)
    assert.matches(
      "not checked with AddressSanitizer: error: no libasan.*valgrind is not installed",
      table.concat(result.notes)
    )
  end)
end)
