-- The grader: a submission comes in, and a result goes out, by way of intake, run and hunt. Only
-- `matches` is public.
local Solution = require("arena.grade.run").Solution
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt").blame
local failure = require("arena.scenario.draw").failure
local finding = require("arena.grade.hunt").finding
local options_of = require("arena.host").options
local program = require("arena.host").program
local report = require("arena.grade.report").words

local grade = { examine = require("arena.grade.examine") }

---@class arena.grade.MatchOptions
---@field timeout? number Seconds for each script; default 2.
---@field exact? boolean Compare white space too.

---@param solution arena.grade.Solution
---@param found arena.grade.Failure
local function raise(solution, found)
  local told = finding.of(found, {})
  local message = ("%s does not match: %s\n%s"):format(
    solution.command.words[1],
    report.headline(told),
    table.concat(report.account(told), "\n")
  )
  failure.raise(message, told.command .. " " .. told.verdict)
end

---A property for `scenario.check`: the program prints for each script what the core does.
---@param command string|string[] A program, or a list of one and its arguments.
---@param options? arena.grade.MatchOptions
---@return arena.scenario.Test
function grade.matches(command, options)
  options_of.check_fields(options or {}, { timeout = "number", exact = "boolean" }, "option")
  local words = type(command) == "table" and { table.unpack(command) } or { command }
  if type(words[1]) ~= "string" then
    error("the program must be a path, or a list of a path and arguments", 2)
  end
  words[1] = program.find(words[1], ".")
    or error(("cannot run %s: no such file"):format(words[1]), 2)
  local solution, has_hung = Solution.new({ words = words }, options or {}), false

  return function(world)
    solution.edition = world.edition
    local found = solution:judge(Transcript.new(world:script(), world.edition), has_hung)
    if found and found.verdict == "hang" and not has_hung then
      found, has_hung = solution:confirm(found)
    end
    if found then
      local blamed = blame.by_inquiry(solution, found)
      blamed.timeout = blamed.verdict == "hang" and solution.timeout or blamed.timeout
      raise(solution, blamed)
    end
  end
end

return grade
