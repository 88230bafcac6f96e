-- From a download to the grade book: Moodle's worksheet, the courses' settings, and a second run.
local Worksheet = require("arena.grade.report").Worksheet
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local HEADINGS = 'Identifier,"Full name","ID number",Group,Grade,"Maximum Grade",'
  .. '"Last modified (submission)","Last modified (grade)"'
local FOREIGN = "Kennung,Name,Nummer,Gruppe,Bewertung,Bestwertung,Zuletzt,Bewertet"
local ROWS = [[
"Participant 1","Ana ""A"" Pop",501,Red,,100.00,"1 May 2024, 10:15",-@
"Participant 2",Bob,502,Blue,7.00,10.00,-,-@
"Participant 3",Cat,503,Blue,,30.00,-,-@
]]
local SCHEME = {
  cases = { { input = "a", name = "a", group = "g" }, { input = "b", name = "b", group = "h" } },
  points = { g = 2, h = 1 },
}

local function result(student, id, changes)
  local fields =
    { student = student, id = id, failures = {}, cases = { a = { status = "passed" } } }
  return require("arena.host").tables.with(fields, changes or {})
end

local function filled(text, ...)
  return Worksheet.read(shell.write(shell.path(), text)):fill({ ... }, SCHEME)
end

describe("a worksheet", function()
  local plain = HEADINGS .. "\n" .. ROWS:gsub("@", "")
  local graded = plain:gsub("Red,,", "Red,66.67,")

  for form, text in pairs({
    ["as Moodle gives it"] = plain,
    ["with a byte-order mark and CRLF"] = "\u{FEFF}" .. plain:gsub("\n", "\r\n"),
    ["with semicolons, and blank rows"] = "sep=;\n"
      .. plain:gsub(",(%S)", ";%1"):gsub(";,", ";;")
      .. ";;;\n",
    ["with tabs, in UTF-16"] = "\xFF\xFE"
      .. plain:gsub(",(%S)", "\t%1"):gsub("\t,", "\t\t"):gsub(".", "%0\0"),
  }) do
    it("gets its grade, and keeps every other cell: " .. form, function()
      assert.equal(graded, (filled(text, result("Ana A Pop", "1"))))
    end)
  end

  it("is read in another language, with a decimal comma and with or without feedback", function()
    local rows = ROWS:gsub("(%d+)%.00", '"%1,00"')
    local ana = result("Ana", "1")
    local with_feedback = filled(FOREIGN .. ",Kommentar\n" .. rows:gsub("@", ","), ana)
    expect.contains(
      with_feedback,
      'Red,"66,67","100,00","1 May 2024, 10:15",-,"Total: 2 of 3 points."'
    )
    expect.contains(filled(FOREIGN .. "\n" .. rows:gsub("@", ""), ana), '10:15",-\n')
  end)

  it("gives a team's grade to each member, scaled to that row's maximum", function()
    local text, strays, count = filled(plain, result("Blue", "1"))
    assert.matches("Red,,.*Blue,6.67,10.00.*Blue,20.00,30.00", text)
    assert.same({ {}, 2 }, { strays, count })
  end)

  it("keeps a grade that this machine could not give, and lists who has no row", function()
    local unmarked = result("Bob", "2", { is_unmarked = true })
    assert.same({ plain, { "Dan (9)" }, 0 }, { filled(plain, unmarked, result("Dan", "9")) })
  end)

  local function with_groups(first, second)
    return (plain:gsub("Red", first):gsub("Blue", second))
  end
  local FAILED = { cases = {} }

  for folder, group in pairs({
    ["Team 1.12"] = "Team 1.12",
    ["Ramp;D"] = "R&D",
    ["a b"] = "a_b",
    ["Anas 12"] = "Ana's 1/2",
    ["Ana#039;s"] = "Ana's",
  }) do
    it("knows the team " .. group .. " by its folder, and not by its id", function()
      local sheet = with_groups(group, "Team 11.2")
      local text = filled(sheet, result(folder, "2", FAILED), result("Team 11.2", "1"))
      assert.matches("Participant 1[^\n]*,0.00,100.00.*,6.67,10.00.*,20.00,30.00", text)
    end)
  end

  it("takes no team's id for a participant's, when that team has no row", function()
    local text, strays = filled(plain, result("Blue", "9"), result("Green", "1", FAILED))
    assert.same({ "Red,,", { "Green (1)" } }, { text:match("Red,[^,]*,"), strays })
  end)

  it("finds the groups' column in another language", function()
    local sheet = FOREIGN .. "\n" .. ROWS:gsub("@", "")
    local text = filled(sheet, result("502", "7", FAILED), result("Red", "2"), result("Blue", "1"))
    assert.matches("Red,66.67.*Blue,6.67.*Blue,20.00", text)
  end)

  for doubt, case in pairs({
    ["the groups 'A:B' and 'AB' have one name"] = { with_groups("A:B", "AB"), result("AB", "5") },
    ["the row with that id is for 'Bob'"] = { plain, result("Zebra", "2") },
    ["the row with that id is for 'Ana"] = { plain, result("Echipa Pop", "1") },
    ["another submission is for the same row"] = { plain, result("Red", "5"), result("Red", "6") },
  }) do
    it("is left as it is when " .. doubt, function()
      local text, _, count, doubts = filled(table.unpack(case))
      assert.same({ case[1], 0, #case - 1 }, { text, count, #doubts })
      expect.contains(doubts[1], doubt)
    end)
  end

  it("is by participants though a group is named after the only one who handed in", function()
    local text = filled(with_groups("Bob", "Bob"), result("Bob", "2"))
    assert.matches("Bob,,100.00.*Bob,6.67,10.00.*Bob,,30.00", text)
  end)

  it("knows a name whose accents a file system has split off", function()
    local split = result("Zoe\u{308} S\u{326}tefan", "2")
    local _, _, count = filled(plain:gsub("Bob", "Zoë Ștefan"), split)
    assert.equal(1, count)
  end)

  it("is filled under blind marking, where a name is the identifier's word", function()
    assert.equal(graded, (filled(plain, result("Participant", "1"))))
  end)

  it("has no backslash before a quote, which Moodle would take for an escape", function()
    local text = filled((plain:gsub("Bob", [["C:\tema\"]]):gsub("Cat", [["\""a"]])))
    expect.contains(text, [["C:\tema\ ",502]])
    expect.contains(text, [["\ ""a",503]])
  end)

  for problem, text in pairs({
    ["no participant's row"] = HEADINGS,
    ["CSV UTF-8"] = plain:gsub("Bob", "B\xF6b"),
    ["never closed"] = plain .. '"Participant 4',
    ["row 3 does not start with an identifier"] = plain:gsub("Participant 2", "Bob"),
    ["rows 2 and 3 have one identifier"] = plain:gsub("Participant 2", "Participant 1"),
    ["more cells"] = plain:gsub("Bob", "Bob,Bobby"),
    ["the maximum grade in row 4 is no number"] = plain:gsub("30.00", "Excellent"),
    ["no column of grades"] = plain:gsub(",Grade,", ",Mark,"),
    ["Last modified (grade)"] = plain:gsub("%(grade%)", ""),
  }) do
    it("is refused: " .. problem, function()
      expect.raises(problem, filled, text)
    end)
  end
end)

describe("#slow a class", function()
  local class, cases, out

  local function grade(flags)
    local command = "%s grade --class %s --cases %s --out %s %s"
    return shell.run(command:format(shell.tool, class, cases, out, flags))
  end

  before_each(function()
    class, cases, out = shell.directory(), shell.directory(), shell.path()
    shell.write(
      cases .. "/basic_1.in",
      "INITIALIZE 50\nALLOC 1\nALLOC 1\nFREE 16\nDUMP\nFINALIZE\n"
    )
    shell.write(cases .. "/advanced_1.in", "INITIALIZE 50\nALLOC 1\nFINALIZE\n")
    local faulty = solutions.source("classic", solutions.STALE_LINK, solutions.LEAK)
    shell.write(class .. "/Ana A Pop_1_assignsubmission_file_a.c", faulty)
    shell.write(class .. "/Dan_9_assignsubmission_file_a.c", solutions.source("classic"))
  end)

  it("goes to an uploadable worksheet in one command", function()
    local sheet = HEADINGS .. ',"Feedback comments"\n' .. ROWS:gsub("@", ",old")
    local run = grade("--course classic --worksheet " .. shell.write(shell.path(), sheet))
    expect.contains(run.output, "no row of the worksheet is for Dan (9)")
    assert.matches(
      'Red,53.33,[^\n]*"Total: 8 of 15 points. Less 2 for leak'
        .. ".*First fault: FREE.*7.00,10.00,%-,%-,old",
      shell.read(out .. "/worksheet.csv")
    )
    assert.matches(
      "Total: 8 of 15.*basic_1.in, line 5: wrong: byte",
      shell.read(out .. "/Ana_A_Pop_1.html")
    )
  end)

  it("tells a build's error once, and no deduction that took nothing", function()
    shell.write(class .. "/Eve.c", "int main(void) {\n\tint unused;\n\treturn missing;\n}")
    grade("--course classic")
    local page = shell.read(out .. "/Eve.html")
    assert.equal(1, select(2, page:gsub("error:", "")))
    assert.not_matches("less 0", page)
    assert.not_matches("x09", page)
  end)

  it("is not graded with a worksheet that cannot be used", function()
    local run = grade("--course classic --worksheet " .. shell.write(shell.path(), "a,b\n1,2"))
    assert.same({ 2, false }, { run.status, shell.exists(out) })
  end)

  it("has its course's settings overridden by flags", function()
    grade("--course classic --points advanced=1 --deduct leak=0")
    expect.contains(shell.read(out .. "/marks.csv"), "Ana A Pop,1,1,")
  end)

  it("loses the files of an earlier run, and no others", function()
    grade("--points basic=1")
    shell.output(("touch %s/notes.html && rm %s/Ana*"):format(out, class))
    grade("")
    assert.equal(
      "Dan_9.html\nindex.html\nnotes.html\nsummary.csv\n",
      shell.output("LC_ALL=C ls " .. out)
    )
  end)
end)

describe("#slow --course 2017", function()
  it("gives a case 10 seconds", function()
    local cases, source = shell.directory(), solutions.build("2017")
    shell.write(cases .. "/basic_1.in", "INITIALIZE 77\nFINALIZE\n")
    local slow = shell.script(
      'input=$(cat); case $input in *77*) sleep 2.2;; esac; echo "$input" | ' .. source
    )
    assert.equal(
      30,
      solutions.grade(slow, "--course 2017 --deduct valgrind=0% --cases " .. cases).total
    )
  end)
end)
