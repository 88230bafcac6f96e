-- arena record
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local program = require("arena.host").program
local run = require("arena.record")
local system = require("arena.host").system

---@type arena.tool.Verb
local record = {
  name = "record",
  operand = "PROGRAM",
  takes_rest = true,
  about = [[
Runs a dynamically linked PROGRAM, and writes its calls of malloc, realloc and free as a trace, for
arena check --trace or a malloc lab's driver. Its children are left out.
Exit status: 2 if it could not be recorded, and otherwise the program's own.
]],
  examples = { "-o sort.rep sort input.txt", "-o lua.rep lua5.4 script.lua" },
  flags = { { name = "output", short = "-o", value = "FILE", help = "the trace" } },
}

---A long run must not be lost to a mistyped folder, nor an older trace to a run that fails.
---@param path string
local function try_writing(path)
  local was_there = system.kind(path)
  local opened, message = io.open(path, "ab")
  local _ <close> = opened or error("cannot write " .. message, 0)
  if not was_there then
    os.remove(path)
  end
end

function record.run(given)
  if not given.output or given.output == "-" then
    arguments.reject(record, "-o FILE is missing; it comes before PROGRAM")
  end
  local name = given.operands[1]
  local path = program.named(name)
  for _, input in ipairs({ path, table.unpack(given.passed) }) do
    files.protect(given.output, input)
  end
  try_writing(given.output)
  local recording = run(path, { name, table.unpack(given.passed) })
  if not recording.was_loaded then
    error(name .. " was not recorded: it did not start, or is static, 32-bit or setuid", 0)
  end
  files.write(given.output, recording.text)
  if recording.is_cut_short then
    files.warn(("arena: the trace has only the first %d calls\n"):format(recording.calls))
  elseif recording.calls == 0 then
    files.warn(("arena: %s made no call, or has a malloc of its own\n"):format(name))
  end
  return program.end_like(recording.ending)
end

return record
