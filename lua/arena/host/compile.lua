-- Runs the C compiler, or make, and reads what it says.
local files = require("arena.host.files")
local program = require("arena.host.program")
local text = require("arena.host.text")
local with = require("arena.host.tables").with

local LIMITS = { timeout = 30, output = 4 << 20, caps_files = true }

local compile = {}

-- gcc 14 and clang 16 made errors of these, which the courses' compilers only warned of.
compile.LENIENT = {
  "-Wno-error=implicit-function-declaration",
  "-Wno-error=implicit-int",
  "-Wno-error=int-conversion",
  "-Wno-error=return-type",
  "-Wno-error=incompatible-pointer-types",
}

---Raises if it is not installed.
---@param language? "c"|"c++"
---@return string words For the shell: $CC and $CXX may carry flags.
function compile.compiler(language)
  local variable, compiler, title = "CC", "cc", "C"
  if language == "c++" then
    variable, compiler, title = "CXX", "c++", "C++"
  end
  compiler = (os.getenv(variable) or ""):match("%S.*") or compiler
  return program.find(compiler:match("%S+")) and compiler
    or error(("the %s compiler %s is not installed"):format(title, compiler), 0)
end

---@param log string
---@return string
local function first_error(log)
  return text.inline(
    log:match("undefined reference to [^\n]*") -- the linker's own last line names nothing
      or log:match("multiple definition of [^;\n]*")
      or log:match("ld: (cannot find [^\n]*)")
      or log:match("[^\n]*error:[^\n]*")
      or log:match("[^\n]*%*%*%*[^\n]*")
      or "the build failed"
  )
end

---@param recipe string A shell command.
---@param directory string Where it runs. The log's paths are made relative to it.
---@param environment table<string, string|false> What it writes under its TMPDIR is capped.
---@return string log, string? problem, true? floods
function compile.run(recipe, directory, environment)
  local words = { "/bin/sh", "-c", "exec " .. recipe .. " 2>&1" }
  local command = { words = words, directory = directory, environment = environment }
  local run = program.run(command, "", with(LIMITS, { folder = environment.TMPDIR }))
  local log = files.without_prefix(run.output, directory)
  if
    run.status ~= 0 and (log:find("No space left on device") or log:find("Disk quota exceeded"))
  then
    error("the scratch folder is full; set TMPDIR", 0)
  elseif run.wrote_too_much or (run.status ~= 0 and log:find("File size limit exceeded")) then
    return log, "the build was stopped for " .. program.TOO_MANY_BYTES, true
  elseif run.ending == "flood" then
    return log, ("the build was stopped for printing %d MiB"):format(LIMITS.output >> 20), true
  elseif run.ending == "hang" then
    return log, ("the build was still running after %d s"):format(LIMITS.timeout)
  elseif run.ending == "bloat" then
    return log, "the build took too much memory"
  end
  return log, run.status ~= 0 and first_error(log) or nil
end

---@param log string
---@return string[]
function compile.warnings(log)
  local warnings, seen = {}, {}
  for line in log:gmatch("[^\n]+") do
    if line:find(": warning: ", 1, true) and not seen[line] then
      warnings[#warnings + 1], seen[line] = text.inline(line), true
    end
  end
  return warnings
end

return compile
