-- What the benchmarks share. Rivals take turns, and the best time of each counts.
local shell = require("spec.support.shell")

local measure = {}

function measure.best(rounds, rivals)
  local best = {}
  for _ = 1, rounds do
    for i, rival in ipairs(rivals) do
      best[i] = math.min(best[i] or math.huge, rival())
    end
  end
  return table.unpack(best)
end

-- A rival that is a command which prints its own figure.
function measure.printed_by(command)
  return function()
    return tonumber(shell.output(command))
  end
end

-- A rival that is a program's whole run, in milliseconds.
function measure.program(program, input)
  local stopwatch, file = shell.built("spec/bench/stopwatch"), shell.write(shell.path(), input)
  local run = measure.printed_by(("%s %s %s"):format(stopwatch, file, program))
  return function()
    return 1000 * run()
  end
end

function measure.resident_megabytes()
  local status <close> = assert(io.open("/proc/self/smaps_rollup"))
  return status:read("a"):match("Rss:%s*(%d+)") / 1024
end

function measure.heading(...)
  print()
  measure.row(...)
  print(("| --- "):rep(select("#", ...)) .. "|")
end

function measure.row(...)
  local cells = {}
  for i, cell in ipairs({ ... }) do
    local digits = type(cell) == "number" and (cell < 10 and 2 or cell < 100 and 1 or 0)
    cells[i] = digits and ("%." .. digits .. "f"):format(cell) or cell
  end
  print("| " .. table.concat(cells, " | ") .. " |")
end

return measure
