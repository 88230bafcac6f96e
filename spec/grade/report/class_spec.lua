-- Marks, the formats of other programs, and a whole class.
local expect = require("spec.support.expect")
local json = require("dkjson")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

-- Groups as each course names them. STALE_LINK passes the first and fails the other two.
local function stored_cases()
  local set = shell.directory()
  local freeing = "INITIALIZE 50\nALLOC 1\nALLOC 1\nFREE 16\nDUMP\nFINALIZE\n"
  shell.output("mkdir -p " .. set .. "/input/random")
  shell.write(set .. "/basic_1.in", "INITIALIZE 50\nALLOC 1\nFINALIZE\n")
  shell.write(set .. "/basic_2.in", freeing)
  shell.write(set .. "/input/random/test0.in", "INITIALIZE 9\nDUMP\nFINALIZE\n")
  return set
end

describe("arena grade --cases", function()
  local stale, marking
  setup(function()
    stale = solutions.build("classic", solutions.STALE_LINK)
    marking = " --cases " .. stored_cases() .. " --points basic=5,random=7.5 "
  end)

  it("shows passes by group, and ends with the total", function()
    local report = shell.run(shell.tool .. " grade " .. stale .. marking).output
    assert.matches("\nbasic   1 of 2  5 points\nrandom  1 of 1  7.5 points\nTotal: 12.5\n$", report)
  end)

  it("lets no program print a total of its own", function()
    local cheat = shell.script("cat >/dev/null; echo Total: 100")
    local report = shell.run(shell.tool .. " grade " .. cheat .. marking).output
    assert.equal("0", report:match("Total: *(%d+)"))
  end)

  it("lets a case's name win over its group", function()
    local flags = marking .. "--points basic=5,basic_1=1,random/test0=20"
    assert.equal(21, solutions.grade(stale, flags).total)
  end)

  it("refuses deductions that it cannot make", function()
    for flags, cause in pairs({
      ["--deduct valgrind=10"] = "takes some of",
      ["--deduct style=1"] = "takes some of",
      ["--deduct warnings=3"] = "needs the source",
    }) do
      local run = shell.run(shell.tool .. " grade " .. stale .. marking .. flags)
      assert.same({ 2, "" }, { run.status, run.output })
      expect.contains(run.errors, cause)
    end
    local words = "PATH=/none $(command -v %s) lua/main.lua grade %s %s --deduct leak=2"
    local run = shell.run(words:format(shell.lua, stale, marking))
    assert.same({ 2, "" }, { run.status, run.output })
    expect.contains(run.errors, "needs valgrind, which is not installed")
  end)

  it("gives JUnit a failure's script, and Gradescope no failure for what was not tried", function()
    local junit, scores = shell.path(), shell.path()
    shell.run(shell.tool .. " grade " .. stale .. marking .. "--junit " .. junit)
    assert.matches('errors="0".*"basic_2.in"><failure.-FREE 16.-previous link', shell.read(junit))
    shell.output(
      shell.tool
        .. " grade --runs 1 --profile course --gradescope "
        .. scores
        .. " "
        .. shell.allocator
    )
    assert.matches('"not tried"', shell.read(scores))
    assert.not_matches('"failed"', shell.read(scores))
  end)

  it("refuses points for a group that is not there", function()
    local run = shell.run(shell.tool .. " grade " .. stale .. marking .. "--points basik=1")
    expect.contains(run.errors, "names 'basik', but the groups of the cases are: basic, random")
  end)

  it("writes the same marks for Gradescope, and none for what cannot be graded", function()
    for submission, score in pairs({ [stale] = 12.5, ["none.zip"] = 0 }) do
      local file = shell.path()
      shell.run(shell.tool .. " grade " .. submission .. marking .. "--gradescope " .. file)
      local results = json.decode(shell.read(file))
      assert.same({ score, "failed" }, { results.score, results.tests[4].status })
      local second = results.tests[2]
      assert.same({ "basic_2.in", 0, 5 }, { second.name, second.score, second.max_score })
      expect.contains(second.output, score > 0 and "FREE 16" or "none.zip")
    end
  end)
end)

describe("#slow a mark", function()
  local OVERRUN =
    { "    capacity = size;", "int idle; capacity = size; if (size == 9) memory[10] = 0;" }
  local KEPT = { "    free(memory);\n    return 0;", "return 0;" }

  it("loses each deduction once, alike in every report, and never goes below 0", function()
    local file, scores = solutions.file("classic", OVERRUN, KEPT), shell.path()
    local flags =
      " --cases %s --deduct memory=5,leak=2 --deduct warnings=3 --points basic=%d,random=1 "
    local set = stored_cases()
    local report = shell.run(
      shell.tool .. " grade " .. file .. flags:format(set, 10) .. "--gradescope " .. scores
    ).output
    assert.matches(
      "less 5 for memory: on input/random/test0.in, invalid write.*"
        .. "less 2 for leak: .*not freed.*less 3 for warnings: .*idle.*\nTotal: 11\n$",
      report
    )
    assert.equal(11, json.decode(shell.read(scores)).score)
    assert.equal(0, solutions.grade(file, flags:format(set, 3)).total)
  end)

  it(
    "loses a share of each case that valgrind faults, and nothing for what is reachable",
    function()
      local set = shell.directory()
      for number, size in ipairs({ 9, 9, 50 }) do
        shell.write(
          ("%s/basic_%d.in"):format(set, number),
          ("INITIALIZE %d\nFINALIZE\n"):format(size)
        )
      end
      local flags = "--points basic=30 --deduct valgrind=10%,leak=2 --cases " .. set
      assert.equal(84, solutions.grade(solutions.file("2017", OVERRUN, KEPT), flags).total)
    end
  )

  it("counts a classic folder's bonus cases only with the file bonus", function()
    local set, file = stored_cases(), solutions.file("classic")
    local folder, flags = file:match("^.*/"), "--points basic=1,bonus=10 --cases " .. set
    shell.write(set .. "/bonus_1.in", "INITIALIZE 50\nSHOW MAP 5\nFINALIZE\n")
    local result = solutions.grade(folder, flags)
    assert.same({ "passed", 2, {} }, { result.verdict, result.total, result.failed_cases })
    assert.equal(12, solutions.grade(folder, flags .. " --bonus").total)
    assert.equal(12, solutions.grade(file, flags).total)
    shell.write(folder .. "bonus", "")
    assert.equal(12, solutions.grade(folder, flags).total)
  end)
end)

describe("#slow a class", function()
  local out, run, names
  local NOISY = [[read line; printf '=1+1 <script>\001\377&\n']]

  setup(function()
    local folder = shell.directory()
    names = { "z.c", '=cmd|<b>é".c', "noisy", "cut.zip", "broken.c", "z.c" }
    shell.write(folder .. "/z.c", solutions.source("classic"))
    shell.write(
      folder .. "/" .. names[2],
      solutions.source("classic", solutions.STALE_LINK, solutions.CORNER)
    )
    shell.script(NOISY, folder .. "/noisy")
    shell.write(folder .. "/cut.zip", "PK\3\4")
    shell.write(folder .. "/broken.c", "int main(")
    local words = {}
    for i, name in ipairs(names) do
      words[i] = shell.quote(name)
    end
    out = folder .. "/out"
    local command =
      "top=$PWD; cd %s && %s $top/lua/main.lua grade %s --runs 30 --out out --junit junit.xml"
    run = shell.run(command:format(folder, shell.lua, table.concat(words, " ")))
  end)

  local function python(code)
    return shell.output(("cd %s && python3 -X utf8 -"):format(out), code)
  end

  it("gets a row for each submission, in order, whatever fails", function()
    assert.same({ 1, "" }, { run.status, run.errors })
    expect.contains(run.output, "2 of 6 submissions passed")
    local rows = python([[import csv
for row in csv.DictReader(open("summary.csv")):
  print(row["submission"], row["verdict"], row["faults"])]])
    local wanted =
      "z.c passed 0\n'%s wrong 1\nnoisy wrong 1\ncut.zip error 0\nbroken.c build 1\nz.c passed 0\n"
    assert.equal(wanted:format(names[2]), rows)
  end)

  it("gets pages whose links lead somewhere, and which hold names and output as text", function()
    local reached, pending = {}, { "index.html" }
    while pending[1] do
      local name = table.remove(pending)
      local page = shell.read(out .. "/" .. name:gsub("%%(%x%x)", function(code)
        return string.char(tonumber(code, 16))
      end))
      assert.is_nil(
        name:find("html$") and (page:find("<b>", 1, true) or page:find("1+1 <script>", 1, true))
      )
      for link in page:gmatch('href="([^"#][^"]*)"') do
        pending[#pending + 1] = not reached[link] and not link:find(":") and link or nil
        reached[link] = true
      end
    end
    assert.is_true(reached["cmd_b_%C3%A9.2.html"])
    expect.contains(shell.read(out .. "/noisy.html"), "=1+1 &lt;script&gt;\\x01\\xFF&amp;")
  end)

  it("gets JUnit XML that parses, with unique names", function()
    assert.equal(
      "6 True ['FREE', 'SHOW FREE', 'verdict']\n",
      python([[import xml.etree.ElementTree as tree
suites = tree.parse("../junit.xml").getroot()
names = [(case.get("classname"), case.get("name")) for case in suites.iter("testcase")]
print(len(suites), len(set(names)) == len(names),
  [c.get("name") for c in suites[1] if c.findall("failure")])]])
    )
  end)

  it("may be a folder of zips", function()
    local folder = shell.directory()
    shell.output(
      ("zip -qj %s/a.zip %s; cp %s/a.zip %s/b.zip"):format(
        folder,
        solutions.file("2017"),
        folder,
        folder
      )
    )
    local said =
      shell.output(("%s grade %s --runs 2 --out %s"):format(shell.tool, folder, shell.path()))
    assert.matches("a.zip +passed +2017.*b.zip +passed", said)
  end)
end)
