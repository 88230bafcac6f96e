-- arena guard
local files = require("arena.host").files
local program = require("arena.host").program
local report = require("arena.guard").report
local run = require("arena.guard").run
local system = require("arena.host").system

---@type arena.tool.Verb
local guard = {
  name = "guard",
  operand = "PROGRAM",
  takes_rest = true,
  about = [[
Runs a dynamically linked PROGRAM on the guarded heap, and names the lines of its overruns, writes
after free, bad frees and leaks. Compile it with -g. It does not see bad reads.
Exit status: 1 with a finding, 2 if it could not be guarded, and otherwise the program's own.
]],
  flags = { { name = "no-leaks", help = "does not list the blocks that are never freed" } },
}

function guard.run(given)
  local name = given.operands[1]
  local path = program.find(name)
    or program.find(name, ".")
    or error(("cannot run %s: no such program"):format(name), 0)
  local ending, findings, was_guarded =
    run({ path, table.unpack(given.passed) }, not given["no-leaks"])
  if findings[1] then
    files.warn(report(findings, ending))
    return 1
  elseif not was_guarded then
    local causes = "it did not start, or is static, 32-bit or setuid, or has a malloc of its own"
    error(("%s was not guarded: %s"):format(name, causes), 0)
  elseif ending.signal_number then
    system.die_by(ending.signal_number)
  end
  return ending.status or 128 + ending.signal_number
end

return guard
