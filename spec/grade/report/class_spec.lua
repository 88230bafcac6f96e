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
      local second =
        { name = "basic_2.in", score = 0, max_score = 5, status = "failed", output_format = "text" }
      assert.same(second, results.tests[2])
    end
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
    local rows = python(
      [[import csv
for row in csv.DictReader(open("summary.csv")):
  print(row["submission"], row["verdict"], row["faults"])]]
    )
    local wanted =
      "z.c passed 0\n'%s wrong 1\nnoisy wrong 1\ncut.zip error 0\nbroken.c build 1\nz.c passed 0\n"
    assert.equal(wanted:format(names[2]), rows)
  end)

  it("gets pages whose links lead somewhere, and which hold names and output as text", function()
    local reached, pending = {}, { "index.html" }
    while pending[1] do
      local name = table.remove(pending)
      local page = shell.read(out .. "/" .. name)
      assert.is_nil(
        name:find("html$") and (page:find("<b>", 1, true) or page:find("1+1 <script>", 1, true))
      )
      for link in page:gmatch('href="([^"#][^"]*)"') do
        pending[#pending + 1] = not reached[link] and not link:find(":") and link or nil
        reached[link] = true
      end
    end
    assert.is_true(reached["002-_cmd_b_-2.html"])
    expect.contains(shell.read(out .. "/003-noisy.html"), "=1+1 &lt;script&gt;\\x01\\xFF&amp;")
  end)

  it("gets JUnit XML that parses, with unique names", function()
    assert.equal(
      "6 True ['FREE', 'SHOW FREE', 'verdict']\n",
      python(
        [[import xml.etree.ElementTree as tree
suites = tree.parse("../junit.xml").getroot()
names = [(case.get("classname"), case.get("name")) for case in suites.iter("testcase")]
print(len(suites), len(set(names)) == len(names),
  [c.get("name") for c in suites[1] if c.findall("failure")])]]
      )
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
