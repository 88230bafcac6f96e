-- The rule of blame, and what the table of commands may say.
local expect = require("spec.support.expect")
local planted = require("spec.support.planted")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local function statuses(result)
  local named = {}
  for _, row in ipairs(result.commands) do
    named[row.name] = row.status
  end
  return named
end

local function graded(edition, ...)
  return solutions.grade(solutions.build(edition, ...), "--runs 150")
end

describe("#slow blame", function()
  for _, design in ipairs({ "plain", "listed" }) do
    it("finds no fault in the " .. design .. " design, and counts the calls", function()
      for _, edition in ipairs({ "classic", "2017" }) do
        local _, _, result = planted.grade(design, edition, {}, "--runs 100")
        for _, row in ipairs(result.commands) do
          assert.same({ "no fault seen", true }, { row.status, row.calls > 20 })
        end
      end
    end)
  end

  for _, edition in ipairs({ "classic", "2017" }) do
    it("sees a refused exact fit in a hole behind a stale link, in " .. edition, function()
      local fit = { "<= limit_of(after)", "<= limit_of(after) - (after != NO_HEADER)" }
      local result = graded(edition, fit, solutions.STALE_LINK)
      assert.same({ "ALLOC wrong", "FREE wrong" }, result.told)
      assert.not_equal("wrong", statuses(result).FILL)
    end)
  end

  it("gives a missing newline to the line that lacks it", function()
    local result = graded("classic", { ') free\\n"', ') free"' })
    assert.same({ "SHOW FREE wrong" }, result.told)
    expect.contains(result.explanation, "with no newline at its end")
  end)

  it("names the commands that a fault needs, and calls them suspects", function()
    local result = graded(
      "classic",
      {
        "static void release(number index) {",
        "static void release(number index) { has_freed = 1;",
      },
      { "static number allocate(", "static int has_freed;\nstatic number allocate(" },
      { "return data;", "return data + has_freed;" }
    )
    assert.same(
      { "ALLOC prints 17, not 16, after a FREE", { "FREE" } },
      { result.explanation, result.conditions }
    )
    assert.same({ "wrong", "suspect" }, { statuses(result).ALLOC, statuses(result).FREE })
  end)

  it("calls DUMP a suspect where nothing else shows the wrong bytes", function()
    local named = statuses(graded("classic", solutions.STALE_LINK))
    assert.same({ "wrong", "suspect" }, { named.FREE, named.DUMP })
  end)

  for _, case in ipairs({
    { "classic", "at == 12 ? 0 : memory[at]" },
    { "classic", "at / 4 == 10 ? 0 : memory[at]" },
    { "classic", "memory[at] == 13 ? 14 : memory[at]" },
    { "classic", "memory[at % 16]" },
    { "classic", "memory[at] & 127" },
    { "classic", "memory[at - (at % 16 == 15)]" },
    { "2017", "at == 8 ? 0 : memory[at]" },
    { "2017", "at == 0 ? 0 : memory[at]" },
    { "2017", "at / 4 == 10 ? 0 : memory[at]" },
  }) do
    it(("blames a %s DUMP alone for printing %s"):format(table.unpack(case)), function()
      local result = graded(case[1], { ': "%02X ", memory[at]', ': "%02X ", ' .. case[2] })
      assert.same({ "DUMP wrong" }, result.told)
    end)
  end

  it("does not blame DUMP for a first block of 2017 with a link of its own kind", function()
    local link = "set_previous(header, before); if (before == NO_HEADER) memory[header + 4] = 255;"
    local named = statuses(graded("2017", { "set_previous(header, before);", link }))
    assert.same({ "wrong", "suspect" }, { named.ALLOC, named.DUMP })
  end)

  it("does not blame DUMP for the zeros of a FILL that falls short", function()
    local short = { "value, (size_t)size);", "value, (size_t)size - 1);" }
    local unlinked = { "set_previous(header, before);", "" }
    assert.equal("suspect", statuses(graded("classic", short, unlinked)).DUMP)
  end)

  it("does not blame DUMP for a header that a program with a table of blocks neglects", function()
    for _, bug in ipairs({ planted.listed[3], planted.listed[4] }) do
      assert.equal("ALLOC", (planted.grade("listed", "2017", { bug }, "--runs 150")))
    end
  end)

  it("says what a fault kept from being reached", function()
    local result = graded(
      "2017",
      { "    set_next(before, after);", "if (after > 0) abort(); set_next(before, after);" }
    )
    assert.same({ "FREE crash" }, result.told)
    assert.equal("partly tested", statuses(result).FILL)
  end)

  it("shows each of twelve bugs", function()
    local result = solutions.grade(
      solutions.build(
        "classic",
        solutions.EXACT_FIT,
        solutions.STALE_LINK,
        solutions.ROUNDING,
        { "100 * (gaps - 1) / blocks", "100 * gaps / blocks" },
        { 'used\\n", blocks, used)', 'used\\n", blocks + (blocks == 2), used)' },
        { 'free\\n", gaps, unused)', 'free\\n", gaps + (gaps == 2), unused - (blocks == 0))' },
        { "if (listing && gap > 0)", "if (listing && gap > 1)" },
        { '"%02X  " : "%02X "', '"%02x  " : "%02x "' },
        { "value, (size_t)size);", "value % 200, (size_t)size);" },
        { "classic ? HEAD + size : size", "HEAD + size - (size == 7)" },
        { "== 0) break;", '== 0) return puts("bye") < 0;' }
      )
    )
    assert.same({
      "ALLOC wrong",
      "ALLOC wrong",
      "FREE wrong",
      "FILL wrong",
      "DUMP wrong",
      "SHOW FREE wrong",
      "SHOW FREE wrong",
      "SHOW USAGE wrong",
      "SHOW USAGE wrong",
      "SHOW USAGE wrong",
      "SHOW ALLOCATIONS wrong",
      "FINALIZE wrong",
    }, result.told)
  end)

  it("says that a silent 2017 ALLOC prints nothing", function()
    local result =
      graded("2017", { 'fprintf(out, "%d\\n", (int)allocate(n[0], 1));', "allocate(n[0], 1);" })
    assert.same({ "ALLOC wrong", nil }, { result.told[1], result.actual })
    expect.contains(result.explanation, "ALLOC does not print 0")
  end)

  it("says once that the cases are for the other edition", function()
    local set = shell.directory()
    shell.output(shell.tool .. " gen --edition 2017 --count 5 --out " .. set)
    local result = solutions.grade(shell.allocator, "--cases " .. set)
    assert.same(
      { "the cases are for the 2017 edition, but the program is graded as classic" },
      result.notes
    )
    assert.equal(1, #result.failures)
  end)

  it("gives the same result for any --jobs, alone or in a class", function()
    local late =
      { "number header = data - HEAD;", "number header = data - HEAD; if (size == 77) abort();" }
    local file = solutions.file("classic", late, solutions.LEAK)
    local alone = solutions.grade(file, "--jobs 1").failures
    assert.same({ 2, alone }, { #alone, solutions.grade(file, "--jobs 3").failures })
    local run =
      shell.run(("%s grade %s %s --json --out %s"):format(shell.tool, file, file, shell.path()))
    assert.same(alone, require("dkjson").decode(run.output).submissions[2].failures)
  end)
end)
