-- Builds a submission's sources in a scratch folder.
local compile = require("arena.host").compile
local files = require("arena.host").files
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system
local text = require("arena.host").text

---@class arena.grade.Build
---@field root string
---@field program? string
---@field name? string Its path from the root.
---@field problem? string Why there is no program.
---@field floods? boolean The problem is that it wrote too much.
---@field log string

local build = {
  PLAIN = "-gdwarf-4", -- some valgrinds cannot read the version 5 that clang writes
  SANITIZED = "-gdwarf-4 -O0 -fsanitize=address -fsanitize-recover=address"
    .. " -fno-omit-frame-pointer -w",
}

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
    local lenient = name:find("++", 1, true) and "" or table.concat(compile.LENIENT, " ")
    files.write(folder .. "/" .. name, script:format(path, command, flags .. " " .. lenient))
    system.make_usable(folder .. "/" .. name)
  end
end

local CHORES =
  { "^run", "clean", "^test", "^check", "valgrind", "^pack", "zip", "^help", "^%.", "[%%$]" }

---@param target string
---@return boolean
local function is_chore(target)
  for _, pattern in ipairs(CHORES) do
    if target:find(pattern) then
      return true
    end
  end
  return false
end

---The course's `build`; or else make's own choice, unless that would run or clean.
---@param makefile string
---@return string words
local function goal_of(makefile)
  local targets, has = {}, {}
  for names in ("\n" .. makefile .. "\n"):gmatch("\n([^\t\n:=#][^\n:=#]*)::?%f[^:=]") do
    for name in names:gmatch("%S+") do
      targets[#targets + 1], has[name] = not name:find("^%.") and name or nil, name
    end
  end
  if has.build or not targets[1] or targets[1]:find("[%%$]") or not is_chore(targets[1]) then
    return has.build and " build" or ""
  end
  local goal = has.all or has.allocator or has.alocator
  for _, target in ipairs(targets) do
    goal = goal or not is_chore(target) and not target:find("%.o$") and target
  end
  return goal and " " .. program.quote(goal) or ""
end

---@param found arena.grade.Sources
---@return string
local function recipe(found)
  if found.makefile then
    return program.find("make") and "make" .. goal_of(found.makefile)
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
---@return string[] paths Of the programs that the build made, the topmost first.
local function programs_in(found, root)
  local paths = {}
  files.walk(root, function(entry)
    local is_executable = select(4, system.kind(entry.path))
    local is_new = not found.contents[found.root .. entry.relative]
    if is_executable and is_new and not entry.name:find("%.s?o$") then
      table.insert(paths, entry.relative)
    end
    return not entry.is_link
  end)
  return paths
end

---@param found arena.grade.Sources
---@param root string
---@return string? name, string? problem
local function find_program(found, root)
  local made = programs_in(found, root)
  for _, path in ipairs(made) do
    if ("/" .. path):find("/all?ocator$") then
      return path
    end
  end
  local is_alone = made[1] and (not made[2] or not made[1]:find("/") and made[2]:find("/"))
  local others = made[1] and ", but " .. text.inline(table.concat(made, " and ")) or ""
  return is_alone and made[1] or nil,
    not is_alone and "the build makes no program named allocator or alocator" .. others or nil
end

---gcc 14 made errors of these too, but an older one refuses the flags that name them.
---@param log string
---@return boolean
local function needs_permission(log)
  return (log:find("%[%-Wreturn%-mismatch") or log:find("%[%-Wdeclaration%-missing%-parameter"))
    ~= nil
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
  local name, log, problem, floods = nil, compile.run(recipe(found), root, environment)
  if problem and needs_permission(log) and not flags:find("-fpermissive", 1, true) then
    files.remove_tree(folder)
    return build.run(found, folder, flags .. " -fpermissive")
  elseif floods then
    files.remove_tree(folder)
  elseif not problem then
    name, problem = find_program(found, root)
  end
  return {
    root = root,
    log = log,
    name = name,
    program = name and root .. "/" .. name,
    problem = problem,
    floods = floods,
  }
end

return build
