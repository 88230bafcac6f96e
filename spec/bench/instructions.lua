-- Instructions for a command on aarch64, with NEON and without. Times under qemu mean nothing.
local measure = require("spec.bench.measure")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local LIVE, PAIRS, ROWS = 1000, 1000, 4096

-- Run a step at a time, qemu logs a line for each instruction.
local one_step = shell.output("qemu-aarch64 -h"):find("one-insn-per-tb", 1, true)
    and "-one-insn-per-tb"
  or "-singlestep"
local function instructions(build, script)
  local command = "qemu-aarch64 %s -d exec,nochain %s 2>&1 >/dev/null | grep -c ^Trace"
  return tonumber(
    shell.output(command:format(one_step, shell.built(build .. "/allocator")), script)
  )
end

local function churn(pairs)
  local session <close>, random, live = require("arena").session(), scenario.random(1), {}
  local lines = { "INITIALIZE " .. 400 * LIVE }
  local function run(line)
    lines[#lines + 1] = line
    return tonumber((session:exec(line)))
  end
  session:exec(lines[1])
  for step = 1, LIVE + pairs do
    local slot = step <= LIVE and step or random:integer(1, LIVE)
    if live[slot] then
      run("FREE " .. live[slot])
    end
    live[slot] = run("ALLOC " .. random:integer(8, 512))
  end
  return table.concat(lines, "\n")
end

local FILLED = ("INITIALIZE %d\nFILL 4 %d 171\n"):format(16 * ROWS, 16 * ROWS - 4)

measure.heading("instructions on aarch64", "NEON", "plain C", "ratio")
for _, work in ipairs({
  { "`FREE` and `ALLOC`, parsing included", PAIRS, churn(PAIRS), churn(0) },
  { "a row of `DUMP`", ROWS, FILLED .. "DUMP\n", FILLED },
}) do
  local name, count, with, without = table.unpack(work)
  local function cost(build)
    return (instructions(build, with) - instructions(build, without)) / count
  end
  local neon, plain = cost("aarch64"), cost("aarch64-portable")
  measure.row(name, neon, plain, plain / neon)
end
