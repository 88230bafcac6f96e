-- The grader goes on after a failure, and blames the right line.
local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local FREE, MAIN = "static void release(number index) {", "    classic = CLASSIC;"

local function graded(edition, fault, flags)
  return solutions.grade(solutions.build(edition, fault), flags or "--runs 30")
end

local function blamed_line(result)
  return arena.lines(result.script)[result.cause]
end

describe("#slow arena grade", function()
  it("finds three unrelated bugs and a corner in one run", function()
    local bugs = { solutions.CORNER, solutions.ROUNDING, solutions.STALE_LINK, solutions.EXACT_FIT }
    local result = solutions.grade(solutions.build("classic", table.unpack(bugs)))
    local all = { "ALLOC wrong", "FREE wrong", "SHOW USAGE wrong", "SHOW FREE wrong corner" }
    assert.same({ all, result.failures[1].script }, { result.told, result.script })
    for _, failure in ipairs(result.failures) do
      assert.is_true(#arena.lines(failure.script) <= 8, failure.script)
    end
  end)

  it("tries the corners with any seed, and passes them only with --lenient", function()
    local program = solutions.build("classic", solutions.CORNER)
    local strict, lenient =
      solutions.grade(program, "--runs 1"), solutions.grade(program, "--runs 1 --lenient")
    assert.same(
      { "wrong", 1, "passed", 0 },
      { strict.verdict, strict.exit, lenient.verdict, lenient.exit }
    )
    assert.same({ "SHOW FREE wrong corner" }, lenient.told)
  end)

  it("counts a fault once that bonus commands share, and marks them too", function()
    local program = solutions.build("classic", solutions.STALE_LINK, solutions.EXACT_FIT)
    local report = shell.run(shell.tool .. " grade --bonus --runs 150 " .. program).output
    assert.matches("^FAILED, classic edition: 2 faults.*REALLOC +wrong %(", report)
  end)

  it("says which commands a fault kept it from reaching", function()
    local program = solutions.build("classic", { "return data;", "abort();" })
    local report = shell.run(shell.tool .. " grade --runs 20 " .. program).output
    assert.matches("ALLOC +wrong %(1%)\n  FREE +not reached\n  FILL +partly tested", report)
  end)

  it("overruns a table of 100 blocks", function()
    local limit = "static int live; if (live++ == 100) return 0; number header = data - HEAD;"
    local result = graded("classic", { "number header = data - HEAD;", limit })
    assert.same({ { "ALLOC wrong" }, 103 }, { result.told, #arena.lines(result.script) })
  end)

  it("keeps a 2017 arena within 65,536 bytes", function()
    local fault = { "capacity = size;", "capacity = size; if (size > 65536) abort();" }
    assert.equal("passed", graded("2017", fault, "--runs 100").verdict)
  end)

  for name, row in pairs({
    ["surplus output"] = { { FREE, FREE .. 'puts("freed");' }, "FREE wrong", "FREE 16" },
    ["a crash"] = { { FREE, FREE .. "abort();" }, "FREE crash", "FREE 16" },
    ["a hang"] = { { FREE, FREE .. "for (;;);" }, "FREE hang", "FREE 16" },
    ["a farewell"] = {
      { "== 0) break;", '== 0) return puts("bye") < 0;' },
      "FINALIZE wrong",
      "FINALIZE",
    },
    ["a last crash"] = { { "== 0) break;", "== 0) abort();" }, "FINALIZE crash", "FINALIZE" },
  }) do
    it("blames " .. name .. " on its line", function()
      local result = graded("classic", row[1], "--runs 8 --timeout 0.3 --edition classic")
      assert.same({ { row[2] }, row[3] }, { result.told, blamed_line(result) })
    end)
  end

  it("says that a bonus command is not implemented", function()
    local result = graded("2017", { '(name, "REALLOC")', '(name, "none")' }, "--bonus --runs 30")
    assert.same({ "REALLOC wrong" }, result.told)
    expect.contains(result.explanation, "REALLOC is not implemented")
  end)

  it("says that a program reads a file, or prompts", function()
    local reader =
      graded("classic", { MAIN, MAIN .. 'if (!freopen("in.txt", "r", stdin)) return 0;' })
    expect.contains(reader.notes[1], "if it looks for them in a file, there is none")
    local prompter = graded("classic", { "while (fgets", 'while (printf("> "), fgets' }, "--runs 2")
    assert.equal("classic", prompter.edition)
    expect.contains(prompter.notes[1], "prints '> > ' before its first answer; prompts")
  end)

  it("reports a death at the first script, and assumes no edition", function()
    local in_alloc =
      graded("2017", { "number header = data - HEAD;", "number header = (abort(), 0);" })
    assert.same({ "2017", { "ALLOC crash" } }, { in_alloc.edition, in_alloc.told })
    local at_once = graded("2017", { MAIN, MAIN .. "getchar(); abort();" })
    assert.same({ "unknown", "crash", 1 }, { at_once.edition, at_once.verdict, #at_once.failures })
  end)

  it("blames no command for a death before any was read, whatever the edition", function()
    for _, flags in ipairs({ "--runs 3", "--runs 3 --edition classic" }) do
      local result = graded("classic", { MAIN, MAIN .. "abort();" }, flags)
      assert.same({ "crash", 1 }, { result.verdict, #result.failures })
      for _, command in ipairs(result.commands) do
        assert.equal("not reached", command.status)
      end
    end
  end)

  it("stops a program that takes too much memory", function()
    local hog = MAIN .. "for (int i = 0; i < 3000; i++) memset(malloc(1 << 20), 1, 1 << 20);"
    local result = graded("classic", { MAIN, hog }, "--timeout 60")
    expect.contains(result.explanation, "more than 1024 MiB of memory")
  end)

  it("keeps to one profile, ready or from a file", function()
    local program = solutions.build("classic", { "if (moved != 0) memcpy", "if (0) memcpy" })
    assert.equal("passed", solutions.grade(program, "--runs 40 --profile course").verdict)
    local own = shell.write(shell.path(".lua"), "return { weights = { alloc = 1, realloc = 1 } }")
    for _, profile in ipairs({ "realloc", own }) do
      assert.same(
        { "REALLOC wrong" },
        solutions.grade(program, "--runs 60 --profile " .. profile).told
      )
    end
  end)
end)

describe("arena.grade.matches", function()
  local matches = require("arena.grade").matches

  it("holds for a right program, in either edition", function()
    assert.has_no_error(function()
      scenario.check({ runs = 5, property = matches(shell.allocator) })
      local in_2017 = matches({ shell.allocator, "--edition", "2017" }, { exact = true })
      scenario.check({ runs = 5, edition = "2017", property = in_2017 })
    end)
  end)

  it("fails with a short script and the grader's explanation", function()
    local property = matches(solutions.build("classic", solutions.STALE_LINK))
    local _, report = pcall(scenario.check, { property = property })
    expect.contains(report, "    ALLOC 1\n    ALLOC 1\n    FREE 16\n    DUMP\n    FINALIZE\n")
    expect.contains(report, "in the previous link of the block at 17: expected 0, found 4")
  end)

  it("has a timeout, and refuses what is no program", function()
    local property = matches(shell.script("sleep 9"), { timeout = 0.05 })
    expect.raises(
      "still running after 0.05 s",
      scenario.check,
      { property = property, steps = 0, size = 9 }
    )
    expect.raises("cannot run ./none", matches, "./none")
  end)
end)
