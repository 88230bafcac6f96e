-- Turns what was handed in (a program, a C file, a folder or an archive) into something to run.
local archive = require("arena.grade.intake.archive")
local build = require("arena.grade.intake.build")
local checkers = require("arena.host").checkers
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system
local tables = require("arena.host").tables
local text = require("arena.host").text
local workers = require("arena.host").workers

---@class arena.grade.Prepared
---@field command? arena.host.Command Absent if it does not build.
---@field sanitized? arena.host.Command A build with AddressSanitizer.
---@field trial? fun(): arena.host.Command? Builds a right program of ours in the same way.
---@field unchecked? string Why source has no such build.
---@field built? arena.grade.Build
---@field roots string[] The folders that its file names are shown relative to.
---@field bonus? boolean
---@field lacks_bonus? boolean It could have had the file `bonus`.
---@field notes string[]

local submission = {}

---@param student arena.grade.Student
---@return boolean
function submission.is_program(student)
  local path = student.submission
  return not (
    student.entries
    or system.kind(path) == "directory"
    or archive.stem(path)
    or sources.is_c_file(path)
  )
end

---@param student arena.grade.Student
---@return arena.grade.Sources
local function read(student)
  local path, entries = student.submission, student.entries
  if not entries then
    local exists, cause = system.kind(path)
    local is_file = (exists or error("cannot read " .. cause, 0)) == "file"
    entries = is_file and sources.is_c_file(path) and sources.around(path)
      or { { path = path, name = path:match("([^/]*)/*$") } }
  end
  return sources.read(entries)
end

---@param path string
---@param arguments string[]
---@return arena.grade.Prepared
local function as_program(path, arguments)
  local command = { words = { program.find(path, ".") or path, table.unpack(arguments) } }
  local sanitized = checkers.is_sanitized(command.words[1]) and command or nil
  return {
    command = command,
    sanitized = sanitized,
    roots = { (system.real_path(".")) },
    notes = {},
  }
end

local TRIAL = "#include <stdlib.h>\nint main(void) { void *volatile p = malloc(1); free(p); }\n"

---@param folder string
---@return fun(): arena.host.Command?
local function trial_in(folder)
  local found = { contents = { ["trial.c"] = TRIAL }, c_files = { "trial.c" }, root = "" }
  found.folders, found.executable, found.bonus = {}, {}, false
  local built
  return function()
    built = built or build.run(found, folder, build.SANITIZED)
    return built.program and { words = { built.program } }
  end
end

---@param student arena.grade.Student
---@param arguments string[]
---@param scratch string
---@param cores integer
---@return arena.grade.Prepared
local function from_source(student, arguments, scratch, cores)
  local found = read(student)
  local has_failed = false -- on one core, a build that fails is not made twice
  local plain, checked = table.unpack(workers.map(2, cores, function(number)
    local folder = scratch .. (number == 1 and "/plain" or "/sanitized")
    local built = has_failed and {}
      or build.run(found, folder, number == 1 and build.PLAIN or build.SANITIZED)
    has_failed = not built.program
    return built
  end))
  local function command_of(built)
    return built.program
      and {
        words = { built.program, table.unpack(arguments) },
        directory = built.root,
        own_files = system.list_directory(built.root),
      }
  end
  local is_sanitized = checked.program and checkers.is_sanitized(checked.program)
  local has_other_name = found.makefile and plain.name and not plain.name:find("^all?ocator$")
  return {
    built = plain,
    command = command_of(plain),
    sanitized = is_sanitized and command_of(checked) or nil,
    trial = trial_in(scratch .. "/trial"),
    unchecked = not is_sanitized
        and (checked.problem or "its Makefile seems to name a compiler by its path")
      or nil,
    roots = { plain.root, checked.root },
    bonus = found.bonus,
    lacks_bonus = not found.bonus and not student.is_bare,
    notes = tables.joined(
      { has_other_name and "the program that was graded is " .. text.inline(plain.name) or nil },
      { student.is_late and "it was handed in late" or nil }
    ),
  }
end

---Raises a problem if it is refused. Of several namings, the first that builds counts.
---@param student arena.grade.Student
---@param arguments string[]
---@param scratch? string Needed for all but a program.
---@param cores integer
---@return arena.grade.Prepared
function submission.prepare(student, arguments, scratch, cores)
  if submission.is_program(student) then
    return as_program(student.submission, arguments)
  elseif not student.namings then
    return from_source(student, arguments, scratch, cores)
  end
  local first
  for number, naming in ipairs(student.namings) do
    local named = tables.with(student, { entries = naming.entries })
    local prepared = from_source(named, arguments, scratch .. "/" .. number, cores)
    prepared.notes = tables.joined(prepared.notes, naming.notes)
    if prepared.command then
      return prepared
    end
    first = first or prepared
  end
  return first
end

return submission
