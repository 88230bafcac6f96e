-- Builds a submission's sources in a scratch folder.
local compile = require("arena.host").compile
local files = require("arena.host").files
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system

---@class arena.grade.Build
---@field root string
---@field program? string
---@field problem? string Why there is no program.
---@field log string

local build = { PLAIN = "-g", SANITIZED = "-g -O0 -fsanitize=address -fno-omit-frame-pointer -w" }

---Makefiles name their compiler and flags in any way, so ours go in through stand-ins on the PATH.
---@param folder string
---@param makefile string
---@param flags string
local function write_stand_ins(folder, makefile, flags)
  local real = { cc = compile.compiler() }
  for name in (makefile .. " gcc clang g++ c99"):gmatch("[%w+.-]+") do
    local is_compiler = name:gsub("%-[%d.]+$", ""):find("^g[c+][c+]$")
      or name:find("^clang[%d+-]*$")
    real[name] = real[name] or (is_compiler or name == "c99") and program.find(name) and name or nil
  end
  files.make_directory(folder)
  for name, command in pairs(real) do
    local script = '#!/bin/sh\nPATH=%s\nexec %s "$@" %s\n'
    local path = program.quote(os.getenv("PATH") or "")
    files.write(folder .. "/" .. name, script:format(path, command, flags))
    system.make_usable(folder .. "/" .. name)
  end
end

---@param found arena.grade.Sources
---@return string
local function recipe(found)
  if found.makefile then
    local has_target = ("\n" .. found.makefile):find("\nbuild[ \t]*:")
    return program.find("make") and (has_target and "make build" or "make")
      or error("make is not installed", 0)
  end
  local words = { "cc -Wall -Wextra -o solution -x c" } -- a compiler takes NAME.C for C++
  for _, name in ipairs(found.c_files) do
    words[#words + 1] = program.quote((name:gsub("^[-@]", "./%0")))
  end
  return table.concat(words, " ") .. " -lm"
end

---@param found arena.grade.Sources
---@param root string
---@return string? path, string? problem
local function find_program(found, root)
  local made = {}
  for _, name in ipairs(files.list(root)) do
    local kind, _, _, executable = system.kind(root .. "/" .. name)
    if kind == "file" and executable and not found.contents[found.root .. name] then
      made[#made + 1], made[name] = name, name
    end
  end
  local name = made.allocator or made.alocator or not made[2] and made[1]
  return name and root .. "/" .. name or nil,
    not name and "the build makes no program named allocator or alocator" or nil
end

---Raises only if a tool is missing.
---@param found arena.grade.Sources
---@param folder string
---@param flags string
---@return arena.grade.Build
function build.run(found, folder, flags)
  local root, stand_ins = sources.copy(found, folder .. "/source"), folder .. "/bin"
  write_stand_ins(stand_ins, found.makefile or "", flags)
  local environment = {
    PATH = stand_ins .. ":" .. (os.getenv("PATH") or ""),
    CC = "cc",
    LC_ALL = "C",
    TMPDIR = folder,
    MAKEFLAGS = false,
    MFLAGS = false,
    MAKELEVEL = false,
    CFLAGS = false,
    CPPFLAGS = false,
    LDFLAGS = false,
  }
  local built = { root = root }
  built.log, built.problem = compile.run(recipe(found), root, environment)
  if not built.problem then
    built.program, built.problem = find_program(found, root)
  end
  return built
end

return build
