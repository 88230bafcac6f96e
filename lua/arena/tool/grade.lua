-- arena grade
local Progress = require("arena.host").Progress
local arguments = require("arena.tool.arguments")
local cases = require("arena.grade.hunt").stored
local class = require("arena.grade.report").roster
local examine = require("arena.grade").examine
local files = require("arena.host").files
local formats = require("arena.grade.report").exports
local json = require("arena.host").json
local marks = require("arena.grade.report").marks
local pages = require("arena.grade.report").pages
local profiles = require("arena.scenario.draw").profiles
local program = require("arena.host").program
local report = require("arena.grade.report").words
local submission = require("arena.grade.intake").submission
local system = require("arena.host").system
local with = require("arena.host").tables.with
local workers = require("arena.host").workers

---@param text string
---@return table<string, number>?, string
local function read_points(text)
  local points, wanted = {}, "GROUP=N,GROUP=N,..."
  for item in (text .. ","):gmatch("(.-),") do
    local group, number = item:match("^%s*(.-)%s*=%s*(%d+%.?%d*)%s*$")
    if not group or points[group] then
      return nil, wanted
    end
    points[group] = tonumber(number)
  end
  return points, wanted
end

---@type arena.tool.Verb
local grade = {
  name = "grade",
  operand = "SUBMISSION",
  several = true,
  about = [[
Tests SUBMISSION (a .c file, a folder, a .zip or a program) on many scripts, and shrinks each
of its faults to a few lines. Words after -- are passed to it. Several submissions need --out.
This is no sandbox: a submission is built and run with your rights.
Exit status: 0 passed, 1 failed, 2 could not run.
]],
  flags = {
    arguments.edition_flag("default: what its first answer shows"),
    { name = "bonus", help = "also tests ALLOCALIGNED, REALLOC and SHOW MAP" },
    { name = "valgrind", help = "also runs some scripts under valgrind" },
    { name = "lenient", help = "passes a solution that is wrong in corners only" },
    arguments.SEED_FLAG,
    { name = "runs", value = "N", read = arguments.integer(1), help = "scripts; default: 500" },
    { name = "profile", value = "P", help = "draws them from one profile, or from a FILE.lua" },
    { name = "timeout", value = "S", read = arguments.seconds, help = "a script; default: 2" },
    { name = "exact", help = "compares white space too" },
    { name = "cases", value = "DIR", help = "runs the .in and .ref files under DIR instead" },
    {
      name = "points",
      value = "LIST",
      read = read_points,
      help = "for a case: basic=5,random=7.5",
    },
    { name = "save", value = "FILE", help = "writes the first fault's script there" },
    { name = "html", value = "FILE", help = "writes a page that steps through it" },
    { name = "json", help = "prints the result as JSON" },
    { name = "junit", value = "FILE", help = "writes it as JUnit XML" },
    { name = "gradescope", value = "FILE", help = "writes it for Gradescope" },
    { name = "out", value = "DIR", help = "writes summary.csv, and a page for each submission" },
    { name = "jobs", value = "N", read = arguments.integer(1, 1024), help = "default: all cores" },
  },
}

local WRITTEN = { "save", "html", "junit", "gradescope" }

---@param given table<string, any>
---@param paths string[]
local function check_flags(given, paths)
  if paths[2] and not given.out then
    arguments.reject(grade, "several submissions need --out DIR; a program's arguments go after --")
  elseif given.points and not given.cases then
    arguments.reject(grade, "--points needs --cases")
  elseif given.profile and given.cases then
    arguments.reject(grade, "--profile and --cases exclude each other")
  end
  for _, name in ipairs(WRITTEN) do
    if given[name] == "-" and given.json then
      arguments.reject(grade, "--json takes standard output, so --%s needs a file", name)
    elseif given[name] and name ~= "junit" and paths[2] then
      arguments.reject(grade, "--%s is for one submission", name)
    end
    for _, path in ipairs(paths) do
      files.protect(given[name], program.find(path, ".") or path)
    end
  end
end

---@param given table<string, any>
---@return arena.grade.Options
local function options_of(given)
  local profile = given.profile and profiles.load(given.profile)
  return {
    arguments = given.passed or {},
    seed = given.seed or 1,
    runs = given.runs or 500,
    cores = given.jobs or system.cores(),
    edition = given.edition or profile and profiles.resolve(profile, given.bonus).edition,
    bonus = given.bonus,
    timeout = given.timeout,
    exact = given.exact,
    valgrind = given.valgrind,
    lenient = given.lenient,
    profile = profile,
    cases = given.cases and cases.find(given.cases),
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
  for _, name in ipairs({ "edition", "cases", "profile", "seed", "runs", "timeout" }) do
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

---@param paths string[]
---@param options arena.grade.Options
---@param at_once? integer
---@return arena.grade.Result[]
local function examine_all(paths, options, at_once)
  local progress <close> = Progress.new()
  if not paths[2] and submission.kind(paths[1]) == "program" then
    return { examine.submission(paths[1], options, nil, progress) }
  end
  local results, count = {}, 0
  local function work(number, scratch)
    local own_progress <close> = Progress.new(paths[2] ~= nil)
    local shared = paths[2]
      and { cores = math.max(1, options.cores // #paths), shelf = scratch:match("^(.*)/") }
    return examine.submission(paths[number], with(options, shared or {}), scratch, own_progress)
  end
  local function done(number, result)
    results[number], count =
      result or examine.refused(paths[number], "its grading was killed"), count + 1
    if paths[2] then
      progress:show("graded %d of %d", count, #paths)
    end
  end
  workers.run({ count = #paths, at_once = at_once, work = work, done = done })
  return results
end

---@param given table<string, any>
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
local function print_results(given, results, scheme)
  local all = {}
  for number, result in ipairs(results) do
    all[number] = formats.fields(result, scheme)
  end
  if given.out then
    files.print(given.json and json({ submissions = all }) .. "\n" or class.text(results, scheme))
  elseif not results[1].error then
    files.print(given.json and json(all[1]) .. "\n" or report.text(results[1], scheme))
  end
end

---@param given table<string, any>
---@param results arena.grade.Result[]
---@param scheme arena.grade.Scheme
local function write_results(given, results, scheme)
  local first = results[1].failures[1]
  if given.out then
    files.write(given.out .. "/summary.csv", class.csv(results, scheme))
    pages.write(results, scheme, given.out)
  end
  if given.junit then
    files.write(given.junit, formats.junit(results, scheme))
  end
  if given.gradescope then
    files.write(given.gradescope, formats.gradescope(results[1], scheme))
  end
  if given.save and first and first.script ~= "" then
    files.write(given.save, first.script)
  end
  if given.html and first and first.script ~= "" then
    files.write(given.html, pages.step_through(results[1], first))
  end
end

function grade.run(given, tool_name)
  local paths = given.out and submission.spread(given.operands) or given.operands
  check_flags(given, paths)
  local options = options_of(given)
  local scheme, status = { cases = options.cases, points = given.points }, 0
  marks.check(scheme)
  if given.out then
    files.make_directory(given.out)
  end
  local results = examine_all(paths, options, given.jobs)
  for _, result in ipairs(results) do
    result.reproduce = result.failures[1] and reproducing_command(given, tool_name, result)
    status = result.verdict == "passed" and status or 1
  end
  print_results(given, results, scheme)
  write_results(given, results, scheme)
  return results[1].error and not given.out and error(results[1].error, 0) or status
end

return grade
