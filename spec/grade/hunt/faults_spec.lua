-- Faulty solutions, each one line away from a right one.
local arena = require("arena")
local json = require("dkjson")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local ANY = "" -- the verdict on a fault that corrupts memory
local FREE = "static void release(number index) {"

local faults = {
  classic = {
    ["a stale previous link"] = solutions.STALE_LINK,
    ["a missed exact fit"] = solutions.EXACT_FIT,
    ["a link not updated by ALLOC"] = { "set_previous(after, header);", "" },
    ["a FREE that zeroes"] = { "if (!classic) memset(memory + header", "memset(memory + header" },
    ["wrong rounding"] = solutions.ROUNDING,
    ["empty gaps counted"] = { "gaps += gap > 0;", "gaps++;" },
    ["16-bit words"] = { "(value >> 8 * i)", "((value & 0xFFFF) >> 8 * i)", verdict = ANY },
    ["a guarded start index"] = { "    if (classic) {\n", "if (classic) { if (index > 3)" },
    ["a crash"] = { FREE, FREE .. "if (word(index - HEAD)) abort();", says = "killed by SIGABRT" },
    ["a hang"] = { "    if (after == NO_HEADER) return 0;", "", verdict = "hang" },
    ["an aligned header"] = {
      "(end_of(before) + HEAD + align - 1) & -align",
      "((end_of(before) + align - 1) & -align) + HEAD",
      verdict = ANY,
      flags = "--bonus",
    },
    ["a map rounded down"] = {
      "cell * capacity < end_of(header) * length",
      "(cell + 1) * capacity <= end_of(header) * length",
      flags = "--bonus",
    },
  },
  ["2017"] = {
    ["a stale previous link"] = solutions.STALE_LINK,
    ["a missed exact fit"] = solutions.EXACT_FIT,
    ["a FILL that stops at the block's end"] = { "size -= part;", "size = 0;" },
    ["a FREE that leaves the data"] = { "(size_t)(end_of(header) - header));", "HEAD);" },
    ["a first block kept across INITIALIZE"] = {
      "    first_of_2017 = NO_HEADER;",
      "static int calls; if (!calls++) first_of_2017 = NO_HEADER;",
    },
    ["a null pointer"] = {
      "if (after == NO_HEADER) return 0;",
      "if (after == NO_HEADER) return *(volatile int *)0;",
      says = "killed by SIGSEGV",
    },
    ["endless output"] = { "capacity; at++", "capacity; at %= 99, at++", verdict = "flood" },
    ["data lost in REALLOC"] = { "if (moved != 0) memcpy", "if (0) memcpy", flags = "--bonus" },
  },
}

-- One fault is one failure, of the command that has it.
local BLAMED = {
  ["a stale previous link"] = "FREE",
  ["a missed exact fit"] = "ALLOC",
  ["a link not updated by ALLOC"] = "ALLOC",
  ["a FREE that zeroes"] = "FREE",
  ["wrong rounding"] = "SHOW USAGE",
  ["empty gaps counted"] = "SHOW FREE, SHOW USAGE",
  ["16-bit words"] = "ALLOC",
  ["a guarded start index"] = "FILL",
  ["a crash"] = "FREE",
  ["a hang"] = "ALLOC",
  ["an aligned header"] = "ALLOCALIGNED",
  ["a map rounded down"] = "SHOW MAP",
  ["a FILL that stops at the block's end"] = "FILL",
  ["a FREE that leaves the data"] = "FREE",
  ["a first block kept across INITIALIZE"] = "ALLOC",
  ["a null pointer"] = "ALLOC",
  ["endless output"] = "DUMP",
  ["data lost in REALLOC"] = "REALLOC",
}

describe("#slow arena grade, with its default settings,", function()
  for edition, named in pairs(faults) do
    it("passes a right " .. edition .. " solution", function()
      local report = shell.output(shell.tool .. " grade --bonus " .. solutions.build(edition))
      assert.equal("PASSED, " .. edition .. " edition: 500 of 500 scripts\n", report)
    end)

    for name, fault in pairs(named) do
      it("finds " .. name .. " in " .. edition .. ", in 8 lines or fewer", function()
        local program, saved = solutions.build(edition, fault), shell.path()
        local command = "%s grade %s --json --save %s %s"
        local run = shell.run(command:format(shell.tool, program, saved, fault.flags or ""))
        assert.same({ "", 1 }, { run.errors, run.status })
        expect.contains(run.output, '"edition":"' .. edition .. '"')
        expect.contains(run.output, fault.says or '"verdict":"' .. (fault.verdict or "wrong"))
        local blamed = {}
        for number, failure in ipairs(json.decode(run.output).failures) do
          blamed[number] = failure.command
        end
        assert.equal(BLAMED[name], table.concat(blamed, ", "))

        local script = shell.read(saved)
        assert.is_true(#arena.lines(script) <= 8, script)
        local again = shell.run("timeout 0.3 " .. program .. " | head -c 2000000", script)
        local expected = arena.run(script, { edition = edition })
        assert.is_true(again.output ~= expected or again.errors ~= "")
      end)
    end
  end
end)

describe("#slow a report says only what is true", function()
  local function report_on(program, flags)
    return shell.run(("%s grade %s %s"):format(shell.tool, program, flags or "")).output
  end

  local function sleeping(where, microseconds)
    local place = ({ FREE = "static void release(number index) {", ALLOC = "return data;" })[where]
    local code = ("usleep(%s);"):format(microseconds)
    local flag = { "static number allocate(", "static int was_slow; static number allocate(" }
    return solutions.build(
      "classic",
      flag,
      { place, where == "FREE" and place .. code or code .. place }
    )
  end

  for _, flags in ipairs({ "", "--edition classic", "--edition 2017" }) do
    it("of a program that prints nothing " .. flags, function()
      local report = report_on(shell.script("exit 1"), flags)
      assert.matches("1 fault\n.*the program prints nothing", report)
      for _, claim in ipairs({ "no fault seen", "after right output", "read a file" }) do
        assert.not_matches(claim, report)
      end
    end)
  end

  it("of an exit status, where the output was right only but for a known fault", function()
    local failing = { "    free(memory);\n    return 0;", "    return 3;" }
    local off_by_one = { "return data;", 'return printf("1"), data;' }
    assert.matches(
      "status 3 after right",
      report_on(solutions.build("classic", failing), "--runs 5")
    )
    local profile = "return { weights = { bare_alloc = 1 }, size = 9999, steps = 2 }"
    local flags = "--edition classic --runs 5 --profile "
      .. shell.write(shell.path(".lua"), profile)
    assert.not_matches(
      "after right",
      report_on(solutions.build("classic", failing, off_by_one), flags)
    )
  end)

  it("of the ALLOC that a wrong FREE needs, and of where a script came from", function()
    local report = report_on(solutions.build("classic", solutions.STALE_LINK), "--runs 30")
    assert.matches("ALLOC +partly tested.*FREE +wrong.*On script %d+ of seed 1%.", report)
  end)

  it("of a DUMP that is spaced in its own way", function()
    local program = solutions.build("classic", solutions.STALE_LINK)
    local report = report_on(shell.script(program .. " | tr -s '\\t ' ' '"), "--runs 30")
    local expected, actual = report:match("expected: ([^\n]*)\n  actual:   ([^\n]*)")
    assert.same({ expected:gsub("%x", "x") }, { actual:gsub("%x", "x") })
    assert.not_equal(expected, actual)
  end)

  it("of a program whose many calls add up to a timeout", function()
    local result = solutions.grade(sleeping("FREE", 2000), "--runs 5 --timeout 0.3")
    assert.same({ "FREE slow" }, result.told)
    expect.contains(result.explanation, "but does not hang")
  end)

  it("of one with a single call that takes long on a large arena", function()
    local program = sleeping("ALLOC", "data > 20000 && data < 40000 && !was_slow++ ? 600000 : 0")
    assert.same({ "ALLOC slow" }, solutions.grade(program, "--runs 100 --timeout 0.3").told)
  end)

  it("of a search that its budget cut short", function()
    local program = shell.script("sleep 0.1; exec " .. solutions.build("classic"))
    local report = report_on(program, "--budget 1")
    assert.matches(
      "^PASSED, classic edition: %d%d? of 500 scripts\nNote: the time .* ran out",
      report
    )
  end)
end)
