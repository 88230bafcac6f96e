-- arena guard
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local program = require("arena.host").program
local report = require("arena.guard").report
local run = require("arena.guard").run

local PAGES, ALIGN = 5000, 16

---@type arena.tool.Verb
local guard = {
  name = "guard",
  operand = "PROGRAM",
  takes_rest = true,
  about = [[
Runs a dynamically linked PROGRAM on the guarded heap, and names the lines of its overruns, uses
after free, bad frees, crashes and leaks. Compile it with -g.
Exit status: 1 with a finding, 2 if it could not be guarded, and otherwise the program's own.
]],
  examples = { "./program input.txt", "--align 1 --leaks lost ./program" },
  flags = {
    {
      name = "leaks",
      value = "WHICH",
      read = function(text)
        return (text == "all" or text == "lost" or text == "none") and text or nil,
          "all, lost or none"
      end,
      help = "all (the default), lost, or none",
    },
    { name = "no-leaks", help = "is --leaks none" },
    {
      name = "align",
      value = "N",
      read = function(text)
        local align = arguments.integer(1, ALIGN)(text)
        return align and align & align - 1 == 0 and align or nil, "1, 2, 4, 8 or 16"
      end,
      help = "of malloc's blocks; with 1 the first byte too many is caught; default: " .. ALIGN,
    },
    {
      name = "pages",
      value = "N",
      read = arguments.integer(0, 10000000),
      help = "blocks that get pages of their own; default: " .. PAGES,
    },
  },
}

function guard.run(given)
  local name = given.operands[1]
  local path = program.named(name)
  local leaks = given["no-leaks"] and "none" or given.leaks or "all"
  local outcome = run(
    path,
    { name, table.unpack(given.passed) },
    { leaks = leaks, pages = given.pages or PAGES, align = given.align or ALIGN }
  )
  files.warn(report(outcome))
  if outcome.findings[1] then
    return 1
  elseif outcome.crashes[1] and outcome.crashes[1].kind == "crash_alignment" then
    return 2
  elseif not outcome.was_guarded then
    local causes = "it did not start, or is static, 32-bit or setuid, or has a malloc of its own"
    error(("%s was not guarded: %s"):format(outcome.unguarded[1] or name, causes), 0)
  end
  return program.end_like(outcome.ending)
end

return guard
