-- arena guard: what it finds beside AddressSanitizer and valgrind, and what it costs.
local bugs = require("spec.support.bugs")
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")

local GUARD = shell.tool .. " guard "

-- A tool names the line if that is in its report's first trace, or is where it noticed a bad free.
local function verdict(bug, report, sign)
  local first = report:match("noticed at %S*bug%.c:(%d+)")
  first = report:find(" free: [^a]") and first
    or report:find("double free") and first
    or report:match("bug%.c:(%d+)")
  return not report:find(sign) and "no"
    or tonumber(first) == bugs.line(bug) and "its line"
    or "found"
end

local totals = { { 0, 0 }, { 0, 0 }, { 0, 0 }, { 0, 0 } }
measure.heading("bug", "`arena guard`", "with `--align 1`", "AddressSanitizer", "valgrind")
for _, bug in ipairs(bugs.ALL) do
  local plain, sanitized = bugs.compiled(bug[2]), bugs.compiled(bug[2], "-g -fsanitize=address")
  local row = {
    verdict(bug, shell.run(GUARD .. plain).errors, "arena guard: "),
    verdict(bug, shell.run(GUARD .. "--align 1 " .. plain).errors, "arena guard: "),
    verdict(bug, shell.run(sanitized).errors, "ERROR: "),
    verdict(bug, shell.run("valgrind -q --leak-check=full " .. plain).errors, "==%d+=="),
  }
  for tool, said in ipairs(row) do
    totals[tool] = {
      totals[tool][1] + (said ~= "no" and 1 or 0),
      totals[tool][2] + (said == "its line" and 1 or 0),
    }
  end
  measure.row(bug[1], table.unpack(row))
end
for column, name in ipairs({ "found, of " .. #bugs.ALL, "with its line" }) do
  measure.row(
    "**" .. name .. "**",
    totals[1][column] .. "",
    totals[2][column] .. "",
    totals[3][column] .. "",
    totals[4][column] .. ""
  )
end

local function in_cpp(loop)
  local program = shell.path()
  shell.output(
    "c++ -O1 -x c++ - -o " .. program,
    "#include <string>\nint main() { for (int i = 0; i < 5000000; i++) { " .. loop .. " } }"
  )
  return program
end

local DEEP = "void down(int depth) { if (depth) down(depth - 1); else free(malloc(24)); }"
local TREES = shell.lua .. " spec/bench/trees.lua 100"

measure.heading("s", "plain", "`arena guard`", "with `--pages 0`")
for _, row in ipairs({
  { "trees.lua", TREES },
  {
    "6,000 blocks, 30 calls deep",
    bugs.compiled("for (n = 0; n < 6000; n++) down(30);", "-g", DEEP),
  },
  { "1,000 blocks of 1 MB", bugs.compiled("for (n = 0; n < 1000; n++) free(malloc(1000000));") },
  {
    "5 million of `malloc` and `free`",
    bugs.compiled("for (n = 0; n < 5000000; n++) free(malloc(32));"),
  },
  {
    "5 million of `new std::string` and `delete`",
    in_cpp("std::string *volatile s = new std::string; delete s;"),
  },
  {
    "a block that grows to 5 MB, a byte at a time",
    bugs.compiled("char *p = 0; for (n = 1; n <= 5000000; n++) p = realloc(p, n); free(p);"),
  },
  {
    "200 forks, with 100,000 blocks",
    "--no-leaks " .. bugs.compiled(
      "for (n = 0; n < 100000; n++) malloc(32); "
        .. "for (n = 0; n < 200; n++) { if (fork() == 0) exit(0); wait(0); }"
    ),
  },
}) do
  local rivals = {}
  for number, tool in ipairs({ "", GUARD, GUARD .. "--pages 0 " }) do
    rivals[number] =
      measure.program(tool .. (tool == "" and row[2]:gsub("^%-%-no%-leaks ", "") or row[2]), "")
  end
  local plain, ours, fenced = measure.best(5, rivals)
  measure.row(row[1], plain / 1000, ours / 1000, fenced / 1000)
end

local plain, valgrind =
  measure.best(2, { measure.program(TREES, ""), measure.program("valgrind -q " .. TREES, "") })
measure.heading("trees.lua", "s", "times the plain run")
measure.row("valgrind", valgrind / 1000, valgrind / plain)
