-- Builds plain.c, as it is or with faults.
local json = require("dkjson")
local shell = require("spec.support.shell")

local solutions = {}

-- Each fault is a phrase of the source, and what takes its place.
function solutions.source(edition, ...)
  local source = ("#define CLASSIC %d\n"):format(edition == "classic" and 1 or 0)
    .. shell.read("spec/support/plain.h")
    .. shell.read("spec/support/plain.c"):gsub('#include "plain.h"', "")
  return shell.changed(source, ...)
end

function solutions.file(edition, ...)
  return shell.write(shell.directory() .. "/allocator.c", solutions.source(edition, ...))
end

function solutions.build(edition, ...)
  local program = shell.path()
  shell.output(os.getenv("CC") .. " -w -O0 -x c - -o " .. program, solutions.source(edition, ...))
  return program
end

-- What `arena grade --json` prints, with the exit status as `exit`.
function solutions.grade(submission, flags, environment)
  local command = "%s %s grade %s --json %s"
  local run =
    shell.run(command:format(environment or "", shell.tool, shell.quote(submission), flags or ""))
  local result = assert(json.decode(run.output), run.errors)
  result.exit, result.told = run.status, {}
  for number, failure in ipairs(result.failures) do
    result.told[number] = failure.command
      .. " "
      .. failure.verdict
      .. (failure.corner and " corner" or "")
  end
  return result
end

solutions.STALE_LINK = { "    set_previous(after, before);\n", "" }
solutions.EXACT_FIT = { "data + size <= limit_of(after)", "data + size < limit_of(after)" }
solutions.ROUNDING = { "100 * used / occupied", "(100 * used + occupied / 2) / occupied" }
solutions.CORNER = { '(%lld bytes) free\\n", gaps,', '(%lld bytes) free\\n", gaps + !gaps,' }
solutions.LEAK = { "    free(memory);\n    return 0;", "    memory = NULL;\n    return 0;" }

return solutions
