-- Turns what was handed in (a program, a C file, a folder or a zip) into something to run.
local build = require("arena.grade.intake.build")
local files = require("arena.host").files
local checkers = require("arena.host").checkers
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system
local unpack_archive = require("arena.grade.intake.archive")

---@class arena.grade.Prepared
---@field command? arena.host.Command Absent if it does not build.
---@field sanitized? arena.host.Command A build with AddressSanitizer.
---@field unchecked? string Why source has no such build.
---@field built? arena.grade.Build
---@field roots string[] The folders that its file names are shown relative to.
---@field bonus? boolean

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
  return { command = command, sanitized = sanitized, roots = { (system.real_path(".")) } }
end

---Raises with the cause if it is refused.
---@param path string
---@param arguments string[]
---@param scratch? string Needed for all but a program.
---@return arena.grade.Prepared
function submission.prepare(path, arguments, scratch)
  if submission.kind(path) == "program" then
    return as_program(path, arguments)
  end
  local function command_of(built)
    return { words = { built.program, table.unpack(arguments) }, directory = built.root }
  end
  local found = read(path, assert(scratch))
  local plain = build.run(found, scratch .. "/plain", build.PLAIN)
  local prepared = { built = plain, bonus = found.bonus, roots = { plain.root } }
  if plain.program then
    local checked = build.run(found, scratch .. "/sanitized", build.SANITIZED)
    prepared.command, prepared.roots[2] = command_of(plain), checked.root
    if checked.program and checkers.is_sanitized(checked.program) then
      prepared.sanitized = command_of(checked)
    else
      prepared.unchecked = checked.problem or "its Makefile names a compiler by its path"
    end
  end
  return prepared
end

return submission
