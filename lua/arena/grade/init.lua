-- The grader: a submission comes in, and a result goes out, by way of intake, run and hunt. Only
-- `matches` is public.
local Solution = require("arena.grade.run").Solution
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt").blame
local failure = require("arena.scenario.engine").failure
local finding = require("arena.grade.hunt").finding
local identify = require("arena.grade.hunt").identify
local options_of = require("arena.host").options
local program = require("arena.host").program
local report = require("arena.grade.report").words
local with = require("arena.host").tables.with

local grade = { examine = require("arena.grade.examine") }

---@class arena.grade.MatchOptions
---@field timeout? number Seconds for each script; default 2.
---@field exact? boolean Compare white space too.

---@param solution arena.grade.Solution
---@param blamed arena.grade.Blame
local function raise(solution, blamed)
  local seen = with(blamed.seen, { timeout = solution.timeout })
  local told = finding.of(identify.plainly(with(blamed, { seen = seen })), {})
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
  local solution, is_sure = Solution.new({ words = words }, options or {}), false

  return function(world)
    solution.edition = world.edition
    local found = solution:judge(Transcript.of_text(world:script(), world.edition))
    if found and found.verdict == "hang" and not is_sure then
      found, is_sure = solution:confirm(found)
    end
    if found then
      raise(solution, blame.by_inquiry(solution, found))
    end
  end
end

return grade
