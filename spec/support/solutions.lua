-- Builds plain.c, as it is or with one fault.
local shell = require("spec.support.shell")

local solutions = {}

function solutions.build(edition, right, wrong)
  local header = shell.read("spec/support/plain.h")
  local source = header .. shell.read("spec/support/plain.c"):gsub('#include "plain.h"', "")
  if right then
    local first, last = source:find(right, 1, true)
    assert(first, "plain.h no longer has: " .. right)
    source = source:sub(1, first - 1) .. wrong .. source:sub(last + 1)
  end
  local program = shell.path()
  local compile = "%s -w -O1 -DCLASSIC=%d -x c - -o %s"
  shell.output(compile:format(os.getenv("CC"), edition == "classic" and 1 or 0, program), source)
  return program
end

solutions.STALE_LINK = { "    set_previous(after, before);\n", "" }

return solutions
