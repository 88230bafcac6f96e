-- Ten times the commands beside the same script's smaller self.
local measure = require("spec.bench.measure")
local script_of = require("spec.bench.scripts")
local shell = require("spec.support.shell")

local function compare(kind, n)
  local few, many = measure.best(7, {
    measure.program(shell.allocator, script_of(kind, n)),
    measure.program(shell.allocator, script_of(kind, 10 * n)),
  })
  measure.row(kind, tostring(n), few, many, many / few)
end

measure.heading("commands", "n", "n, ms", "10 n, ms", "ratio")
for _, kind in ipairs({
  "ALLOC",
  "ALLOCALIGNED 10 64",
  "ALLOC past n/2 small holes",
  "ALLOC and FILL",
  "ALLOCALIGNED with FREEs between",
  "FREE in random order",
  "REALLOC in random order",
  "SHOW FREE and USAGE, n blocks",
  "DUMP, MAP and ALLOCATIONS, 100 bytes",
  "INITIALIZE",
  "FILL of a random header, then SHOW FREE",
}) do
  compare(kind, 100000)
end
compare("FILLs that drop and restore the whole chain", 1000)
