-- arena grade
local Progress = require("arena.host.progress")
local Solution = require("arena.grade.solution")
local arguments = require("arena.tool.arguments")
local files = require("arena.host.files")
local json = require("arena.host.json")
local page = require("arena.view")
local report = require("arena.grade.report")
local search = require("arena.grade.search")

---@type arena.tool.Verb
local grade = {
  name = "grade",
  operand = "PROGRAM",
  passes_on = true,
  about = [[
Runs PROGRAM on many scripts, and shrinks the first that it gets wrong to a few lines.
This is no sandbox: PROGRAM runs with your rights.
Exit status: 0 passed, 1 failed, 2 could not run.
]],
  flags = {
    arguments.edition_flag("default: what PROGRAM's first answer shows"),
    { name = "bonus", help = "also tests ALLOCALIGNED, REALLOC and SHOW MAP" },
    arguments.SEED_FLAG,
    { name = "runs", value = "N", read = arguments.integer(1), help = "scripts; default: 500" },
    { name = "timeout", value = "S", read = arguments.seconds, help = "a script; default: 2" },
    { name = "exact", help = "compares white space too" },
    { name = "cases", value = "DIR", help = "runs the .in and .ref files under DIR instead" },
    { name = "save", value = "FILE", help = "writes the shrunk script there" },
    { name = "html", value = "FILE", help = "writes a page that steps through it" },
    { name = "json", help = "prints the result as JSON" },
  },
}

---@param word string
---@return string
local function shell_word(word)
  return word:find("^[%w_./-]+$") and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param given table<string, any>
---@param tool_name string
---@param result arena.grade.Result
---@return string
local function reproducing_command(given, tool_name, result)
  local program = given.operand:gsub("^%-", "./-")
  -- A launcher may have put its own inner path in place of the name that was typed.
  local tool = tool_name:find("^/") and "arena" or tool_name
  local words = { shell_word(tool), "grade", shell_word(program), "--edition", result.edition }
  local values = { cases = given.cases, timeout = given.timeout }
  if not given.cases then
    values.seed, values.runs = given.seed or 1, result.runs
  end
  for _, name in ipairs({ "cases", "seed", "runs", "timeout" }) do
    words[#words + 1] = values[name] and ("--%s %s"):format(name, shell_word(values[name] .. ""))
  end
  words[#words + 1] = given.bonus and "--bonus"
  words[#words + 1] = given.exact and "--exact"
  for i, word in ipairs(given.passed or {}) do
    words[#words + 1] = (i == 1 and "-- " or "") .. shell_word(word)
  end
  return table.concat(words, " ")
end

---@param given table<string, any>
---@return arena.grade.Result
local function examine(given)
  local solution = Solution.new({ given.operand, table.unpack(given.passed or {}) },
    given.timeout or 2, given.exact)
  files.protect(given.save, solution.path)
  files.protect(given.html, solution.path)
  solution.edition = given.edition or solution:detect_edition()
  local progress <close> = Progress.new()
  if given.cases then
    return search.stored(solution, given.cases, progress)
  end
  return search.random(solution, given.seed or 1, given.runs or 500, given.bonus, progress)
end

function grade.run(given, tool_name)
  if given.json and (given.save == "-" or given.html == "-") then
    arguments.reject(grade, "--json takes standard output, and has the script in it: name a file")
  end
  local result = examine(given)
  local failure = result.failure
  result.reproduce = failure and reproducing_command(given, tool_name, result)
  files.print(given.json and json(report.fields(result)) .. "\n" or report.text(result))
  if failure and given.save then
    files.write(given.save, failure.transcript.script)
  end
  if failure and given.html then
    local title = given.operand:match("[^/]*$")
    local marks = report.marks(failure)
    files.write(given.html, page(failure.transcript.script, result.edition, title, marks))
  end
  return failure and 1 or 0
end

return grade
