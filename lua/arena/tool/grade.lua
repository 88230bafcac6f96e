-- arena grade
local Folder = require("arena.grade.report").Folder
local Worksheet = require("arena.grade.report").Worksheet
local arguments = require("arena.tool.arguments")
local cases = require("arena.grade.run").cases
local class = require("arena.grade.intake").class
local courses = require("arena.grade.report").courses
local examine = require("arena.grade").examine
local exports = require("arena.grade.report").exports
local files = require("arena.host").files
local json = require("arena.host").json
local marks = require("arena.grade.report").marks
local pages = require("arena.grade.report").pages
local profiles = require("arena.scenario.draw").profiles
local program = require("arena.host").program
local report = require("arena.grade.report").words
local roster = require("arena.grade.report").roster
local system = require("arena.host").system
local text = require("arena.host").text
local with = require("arena.host").tables.with
local workers = require("arena.host").workers

---@param list string
---@return table<string, number>?, string
local function read_points(list)
  local points, wanted = {}, "GROUP=N,CASE=N,..."
  for item in (list .. ","):gmatch("(.-),") do
    local name, number = item:match("^%s*(.-)%s*=%s*(%d+%.?%d*)%s*$")
    if not name or points[name] then
      return nil, wanted
    end
    points[name] = tonumber(number)
  end
  return points, wanted
end

---@param list string
---@return table<string, number>?, string
local function read_deductions(list)
  local bare, shares = list:gsub("(valgrind%s*=%s*[%d.]+)%%", "%1")
  local amounts = read_points(bare)
  local others = amounts
    and with(amounts, { memory = false, leak = false, warnings = false, valgrind = false })
  local is_sound = others
    and not next(others)
    and (amounts.valgrind ~= nil) == (shares == 1)
    and (amounts.valgrind or 0) <= 100
  return is_sound and amounts or nil, "some of memory=N,leak=N,warnings=N,valgrind=N%"
end

---@type arena.tool.Verb
local grade = {
  name = "grade",
  operand = "SUBMISSION",
  several = true,
  about = [[
Tests SUBMISSION (a .c file, a folder, an archive or a program) on many scripts, and shrinks
each of its faults to a few lines. Words after -- are passed to it. Several submissions need
--out. With --class, SUBMISSION is a folder or an archive, and each entry in it is a student.
This is no sandbox: a submission is built and run with your rights.
Exit status: 0 passed, 1 failed, 2 could not run.
]],
  examples = {
    "allocator.c --html bug.html",
    "--class all.zip --course 2017 --cases tests --worksheet grades.csv --out marks",
  },
  flags = {
    with(
      arguments.edition_flag("sets its edition, points, deductions and timeout"),
      { name = "course" }
    ),
    arguments.edition_flag("default: what its first answer shows"),
    { name = "bonus", help = "also tests ALLOCALIGNED, REALLOC and SHOW MAP" },
    { name = "valgrind", help = "also runs some scripts under valgrind" },
    { name = "lenient", help = "passes a solution that is wrong in corners only" },
    arguments.SEED_FLAG,
    { name = "runs", value = "N", read = arguments.integer(1), help = "scripts; default: 500" },
    { name = "profile", value = "P", help = "draws them from one profile, or from a FILE.lua" },
    { name = "timeout", value = "S", read = arguments.seconds, help = "a script; default: 2" },
    {
      name = "budget",
      value = "S",
      read = arguments.seconds,
      help = "for finding and shrinking one submission's faults; default: 60",
    },
    { name = "exact", help = "compares white space too" },
    { name = "cases", value = "DIR", help = "runs the .in and .ref files under DIR instead" },
    {
      name = "points",
      value = "LIST",
      read = read_points,
      help = "for a case, by group or name: basic=5,random=10,random_1=5",
    },
    {
      name = "deduct",
      value = "LIST",
      read = read_deductions,
      merge = with,
      help = "takes off: memory=5,leak=2,warnings=3,valgrind=10%",
    },
    { name = "class", help = "grades a whole class, such as Moodle's or Canvas's download" },
    {
      name = "worksheet",
      value = "FILE",
      help = "fills in Moodle's worksheet, as worksheet.csv in --out",
    },
    { name = "save", value = "FILE", help = "writes the first fault's script there" },
    { name = "html", value = "FILE", help = "writes a page that steps through it" },
    { name = "json", help = "prints the result as JSON" },
    { name = "junit", value = "FILE", help = "writes it as JUnit XML" },
    { name = "gradescope", value = "FILE", help = "writes it for Gradescope" },
    {
      name = "out",
      value = "DIR",
      help = "writes summary.csv, marks.csv, and a page for each student",
    },
    { name = "jobs", value = "N", read = arguments.integer(1, 1024), help = "default: all cores" },
  },
}

local RUNS, BUDGET = 500, 60
local WRITTEN = { "save", "html", "junit", "gradescope" }

---@param given table<string, any>
---@param paths string[]
local function check_flags(given, paths)
  if paths[2] and not given.out then
    arguments.reject(grade, "several submissions need --out DIR; a program's arguments go after --")
  elseif given.class and (paths[2] or not given.out) then
    arguments.reject(grade, "--class takes one folder or archive, and needs --out DIR")
  elseif given.worksheet and not (given.out and given.cases and (given.points or given.course)) then
    arguments.reject(grade, "--worksheet needs --out, --cases, and --course or --points")
  elseif given.deduct and not (given.points or given.course and given.cases) then
    arguments.reject(grade, "--deduct needs --points")
  elseif given.points and not given.cases then
    arguments.reject(grade, "--points needs --cases")
  elseif given.profile and given.cases then
    arguments.reject(grade, "--profile and --cases exclude each other")
  end
  for _, name in ipairs(WRITTEN) do
    if given[name] == "-" and given.json then
      arguments.reject(grade, "--json takes standard output, so --%s needs a file", name)
    elseif given[name] and name ~= "junit" and (paths[2] or given.class) then
      arguments.reject(grade, "--%s is for one submission", name)
    end
    for _, path in ipairs(paths) do
      files.protect(given[name], program.find(path, ".") or path)
    end
  end
end

---A flag takes the place of what the course has for it.
---@param given table<string, any>
---@return arena.grade.Scheme
local function scheme_of(given)
  local scheme = { points = given.points, deduct = given.deduct }
  scheme.cases = given.cases and cases.find(given.cases)
  marks.check(scheme)
  if given.course and given.cases then
    scheme = with(courses[given.course], scheme)
  end
  if marks.full(scheme) == 0 and (given.worksheet or scheme.points and not given.points) then
    error(("no case under %s is worth a point: give --points"):format(given.cases), 0)
  end
  return scheme
end

---@param given table<string, any>
---@param scheme arena.grade.Scheme
---@return arena.grade.Options
local function options_of(given, scheme)
  local profile, deduct = given.profile and profiles.load(given.profile), {}
  for name, amount in pairs(scheme.deduct or {}) do
    deduct[name] = amount > 0 or nil
  end
  local budget = given.budget or BUDGET * math.max(1, (given.runs or RUNS) / RUNS)
  return {
    arguments = given.passed or {},
    seed = given.seed or 1,
    runs = given.runs or RUNS,
    -- More jobs than cores would take time from the stored cases.
    cores = math.min(given.jobs or system.cores(), given.cases and system.cores() or math.huge),
    edition = given.edition
      or given.course
      or profile and profiles.resolve(profile, given.bonus).edition,
    bonus = given.bonus,
    timeout = given.timeout or given.course and courses[given.course].timeout,
    budget = budget,
    tell_mark = function(so_far)
      files.warn(report.early_mark(so_far, scheme, budget))
    end,
    exact = given.exact,
    valgrind = given.valgrind,
    lenient = given.lenient,
    profile = profile,
    cases = scheme.cases,
    audit = (deduct.memory or deduct.leak) and "all" or deduct.valgrind and "passed",
    needs_source = given.deduct and deduct.warnings,
  }
end

---@param given table<string, any>
---@param tool_name string
---@param result arena.grade.Result
---@return string
local function reproducing_command(given, tool_name, result)
  -- A launcher may have put its own inner path in place of the name that was typed.
  local tool = tool_name:find("^/") and "arena" or tool_name
  local words =
    { program.quote(tool), "grade", program.quote((result.submission:gsub("^%-", "./-"))) }
  for _, name in ipairs({
    "course",
    "edition",
    "cases",
    "profile",
    "seed",
    "runs",
    "timeout",
    "budget",
  }) do
    words[#words + 1] = given[name] and ("--%s %s"):format(name, program.quote(given[name] .. ""))
  end
  for _, name in ipairs({ "bonus", "exact", "valgrind", "lenient" }) do
    words[#words + 1] = given[name] and "--" .. name
  end
  for i, word in ipairs(given.passed or {}) do
    words[#words + 1] = (i == 1 and "-- " or "") .. program.quote(word)
  end
  return table.concat(words, " ")
end

---Puts the zips of a folder of zips in that folder's place, and says what that leaves out.
---@param given table<string, any>
---@return string[] paths
local function spread(given)
  local paths = {}
  for _, path in ipairs(given.operands) do
    local zips, others = class.zips_in(path)
    local is_spread, likeness = given.out and zips[1], class.resembled_by(path)
    local advice = ("%s looks like a class: give --class, and --out DIR"):format(text.inline(path))
    if is_spread and others[1] then
      local listed = text.clean(table.concat(others, "\n  "))
      files.warn(
        ("arena: only zips are taken, unless --class is given. Left out:\n  %s\n"):format(listed)
      )
    elseif not is_spread and likeness == "surely" then
      error(advice, 0)
    elseif not is_spread and likeness then
      files.warn(("arena: %s. It is taken as one submission.\n"):format(advice))
    end
    table.move(is_spread and zips or { path }, 1, is_spread and #zips or 1, #paths + 1, paths)
  end
  return paths
end

---@param given table<string, any>
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
local function print_results(given, results, scheme)
  local all = {}
  for number, result in ipairs(results) do
    all[number] = exports.fields(result, scheme)
  end
  if given.out then
    files.print(
      given.json and json({ submissions = all }) .. "\n"
        or roster.text(results, scheme, given.class)
    )
  elseif not results[1].error then
    files.print(given.json and json(all[1]) .. "\n" or report.text(results[1], scheme))
  end
end

---@param given table<string, any>
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
---@param worksheet? arena.grade.Worksheet
local function write_folder(given, results, scheme, worksheet)
  local folder = Folder.open(given.out)
  pages.write(results, scheme, folder)
  folder:write("summary.csv", roster.csv(results, scheme))
  if scheme.points then
    folder:write("marks.csv", roster.marks_csv(results, scheme))
  end
  if worksheet then
    local csv, strays, filled, doubts = worksheet:fill(results, scheme)
    folder:write("worksheet.csv", csv)
    local said = ("%s/worksheet.csv has new grades in %d of its %d rows\n"):format(
      given.out,
      filled,
      #worksheet.rows
    )
    for _, name in ipairs(strays) do
      said = ("%sno row of the worksheet is for %s\n"):format(said, text.inline(name))
    end
    for _, doubt in ipairs(doubts or {}) do
      said = ("%sno grade was entered for %s\n"):format(said, text.inline(doubt))
    end
    local tell = given.json and files.warn or files.print
    tell(said)
  end
end

---@param given table<string, any>
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
local function write_results(given, results, scheme)
  local first = results[1].failures[1]
  if given.junit then
    files.write(given.junit, exports.junit(results, scheme))
  end
  if given.gradescope then
    files.write(given.gradescope, exports.gradescope(results[1], scheme))
  end
  if given.save and first and first.script ~= "" then
    files.write(given.save, first.script)
  end
  if given.html and first and first.script ~= "" then
    files.write(given.html, pages.step_through(results[1], first))
  end
end

function grade.run(given, tool_name)
  local paths = given.class and given.operands or spread(given)
  check_flags(given, paths)
  local scheme, status = scheme_of(given), 0
  local options = options_of(given, scheme)
  local worksheet = given.worksheet and Worksheet.read(given.worksheet)
  for _, name in ipairs(worksheet and { "worksheet.csv", "marks.csv", "summary.csv" } or {}) do
    files.protect(given.out .. "/" .. name, given.worksheet)
  end
  if given.out then
    files.make_directory(given.out)
  end
  local results = not given.class and examine(class.of_paths(paths), options)
    or workers.alone(function()
      return examine(class.students(paths[1], given.out), options)
    end)
  for number, result in ipairs(results) do
    local can_repeat = result.failures[1] and (not given.class or system.kind(result.submission))
    results[number] =
      with(result, { reproduce = can_repeat and reproducing_command(given, tool_name, result) })
    status = result.verdict == "passed" and status or 1
  end
  print_results(given, results, scheme)
  if given.out then
    write_folder(given, results, scheme, worksheet)
  end
  write_results(given, results, scheme)
  return results[1].error and not given.out and error(results[1].error, 0) or status
end

return grade
