-- Turns what was handed in (a program, a C file, a folder or a zip) into something to run.
local build = require("arena.grade.intake.build")
local files = require("arena.host").files
local checkers = require("arena.host").checkers
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system
local unpack_archive = require("arena.grade.intake.archive")
local text = require("arena.host").text
local workers = require("arena.host").workers

---@class arena.grade.Prepared
---@field command? arena.host.Command Absent if it does not build.
---@field sanitized? arena.host.Command A build with AddressSanitizer.
---@field unchecked? string Why source has no such build.
---@field built? arena.grade.Build
---@field roots string[] The folders that its file names are shown relative to.
---@field bonus? boolean
---@field notes string[]

local submission = {}

---@param path string
---@return "folder"|"zip"|"c"|"program"
function submission.kind(path)
  if system.kind(path) == "directory" then
    return "folder"
  end
  return path:lower():match("%.(zip)$") or sources.is_c_file(path) and "c" or "program"
end

---@param folder string
---@return string[] zips Those in a folder that holds no source of its own.
local function zips_in(folder)
  local zips = {}
  for _, name in ipairs(files.list(folder)) do
    if sources.is_c_file(name) or name:lower():find("makefile$") then
      return {}
    end
    zips[#zips + 1] = name:lower():find("%.zip$") and folder:gsub("/$", "") .. "/" .. name or nil
  end
  return zips
end

---Puts the zips of a folder of zips in that folder's place.
---@param paths string[]
---@return string[]
function submission.spread(paths)
  local all = {}
  for _, path in ipairs(paths) do
    local is_folder, zips = pcall(zips_in, path)
    local these = is_folder and zips[1] and zips or { path }
    table.move(these, 1, #these, #all + 1, all)
  end
  return all
end

---@param path string
---@param scratch string
---@return arena.grade.Sources
local function read(path, scratch)
  local kind, exists, cause = submission.kind(path), system.kind(path)
  if not exists then
    error("cannot read " .. cause, 0)
  elseif kind == "zip" then
    unpack_archive(path, scratch .. "/unpacked")
  end
  local reader = kind == "c" and sources.of_file or sources.of_folder
  local ok, found = pcall(reader, kind == "zip" and scratch .. "/unpacked" or path, kind == "zip")
  return ok and found or error(("%s is refused: %s"):format(path, found), 0)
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

---Raises with the cause if it is refused.
---@param path string
---@param arguments string[]
---@param scratch? string Needed for all but a program.
---@param cores integer
---@return arena.grade.Prepared
function submission.prepare(path, arguments, scratch, cores)
  if submission.kind(path) == "program" then
    return as_program(path, arguments)
  end
  local found = read(path, assert(scratch))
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
      and { words = { built.program, table.unpack(arguments) }, directory = built.root }
  end
  local is_sanitized = checked.program and checkers.is_sanitized(checked.program)
  local has_other_name = found.makefile and plain.name and not plain.name:find("^all?ocator$")
  return {
    built = plain,
    command = command_of(plain),
    sanitized = is_sanitized and command_of(checked) or nil,
    unchecked = not is_sanitized
        and (checked.problem or "its Makefile names a compiler by its path")
      or nil,
    roots = { plain.root, checked.root },
    bonus = found.bonus,
    notes = {
      has_other_name and "the program that was graded is " .. text.inline(plain.name) or nil,
    },
  }
end

return submission
