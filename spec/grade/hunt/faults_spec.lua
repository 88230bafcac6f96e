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
