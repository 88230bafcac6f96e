-- Finds other programs, and runs them within limits.
local files = require("arena.host.files")
local system = require("arena.host.system")

---@class arena.host.Command
---@field words string[] The program's path, and its arguments.
---@field directory? string
---@field own_files? string[] The names in that, if it is a scratch folder. Runs may add others.
---@field environment? table<string, string|false> Changes to ours; false removes a name.

---@class arena.host.Limits
---@field timeout number Seconds.
---@field output integer Bytes.
---@field caps_files? boolean At MOST_FILE each.
---@field folder? string With that: one that may hold four times as much.

local ROOM, LEFT_OVER = 1 << 20, 16 << 20

local program = { MOST_MEMORY = 1 << 30, MOST_FILE = 64 << 20 }

program.TOO_MANY_BYTES = "writing more than 64 MiB to a file, or 256 MiB in all"

---@param name string
---@param first? string A directory to try before those of the PATH.
---@return string? path
function program.find(name, first)
  if name:find("/") then
    return system.kind(name) and name
  end
  for directory in ((first or "") .. ":" .. (os.getenv("PATH") or "")):gmatch("[^:]+") do
    local kind, _, _, is_executable = system.kind(directory .. "/" .. name)
    -- A shell passes over what it cannot run. In `first` such a file is meant, and gets its error.
    if kind == "file" and (is_executable or directory == first) then
      return directory .. "/" .. name
    end
  end
end

---@param word string
---@return string
function program.quote(word)
  return word:find("^[%w_./=,+-]+$") and word or "'" .. word:gsub("'", [['\'']]) .. "'"
end

---@param changes? table<string, string|false>
---@return string[] entries
function program.environment(changes)
  local entries = {}
  for _, entry in ipairs(system.environment()) do
    entries[#entries + 1] = (changes or {})[entry:match("^[^=]*")] == nil and entry or nil
  end
  for name, value in pairs(changes or {}) do
    entries[#entries + 1] = value and name .. "=" .. value or nil
  end
  return entries
end

---The system says "No such file" of a script that is there, when its first line is at fault.
---@param path string
---@param cause? string
---@return string
function program.why_not_started(path, cause)
  local file <close> = io.open(path, "rb")
  local start = file and file:read(256) or ""
  local interpreter = start:match("^#!%s*(%S+)")
  if start:find("^#![^\n]*\r") then
    cause = "its #! line ends in CRLF: save it with LF line ends"
  elseif start:find("^\u{FEFF}#!") or start:find("^[\xFE\xFF][\xFE\xFF]") then
    cause = "a byte-order mark comes before its #!: save it as UTF-8 without one"
  elseif interpreter and not system.kind(interpreter) then
    cause = ("its #! line names %s, which does not exist"):format(interpreter)
  elseif file then
    cause = cause .. " (a program is compiled, or is an executable #! script)"
  end
  return ("cannot run %s: %s"):format(path, cause)
end

---Raises if the program cannot be started.
---@param command arena.host.Command
---@param input string
---@param limits arena.host.Limits
---@return arena.host.Run
function program.run(command, input, limits)
  local run, cause = system.run(
    command.words,
    program.environment(command.environment),
    command.directory,
    input,
    limits.timeout,
    limits.output,
    program.MOST_MEMORY,
    limits.caps_files and program.MOST_FILE or 0,
    limits.folder
  )
  -- With "#!/usr/bin/env", it is env that starts, and then finds no program with a CR in its name.
  if not run or (run.status == 127 and run.errors:find("^[^\n]*env: [^\n]*\\r")) then
    error(program.why_not_started(command.words[1], cause or run and run.errors), 0)
  end
  return run
end

---Removes what runs have left in a scratch folder. A little stays, which another run may be using.
---@param command arena.host.Command
function program.tidy(command)
  local own = command.own_files or {}
  local names = own[1] and system.list_directory(command.directory) or {}
  if #names <= #own then
    return
  end
  local is_own, left, bytes = {}, {}, 0
  for _, name in ipairs(own) do
    is_own[name] = true
  end
  for _, name in ipairs(names) do
    if not is_own[name] then
      local path = command.directory .. "/" .. name
      local kind, _, size = system.kind(path)
      left[#left + 1], bytes =
        path, bytes + (kind == "file" and size + (1 << 16) or LEFT_OVER + 1)
    end
  end
  if bytes > LEFT_OVER then
    for _, path in ipairs(left) do
      files.remove_tree(path)
    end
  end
end

---@param name string
---@param scratch string
---@return string path One that LD_PRELOAD can hold, which parts its list at spaces and colons.
local function library(name, scratch)
  local found = package.searchpath("arena.host." .. name, package.cpath)
    or error(name .. " needs 64-bit Linux with glibc, and is not built for this system", 0)
  local path = assert(system.real_path(found))
  if path:find("[%s:]") then
    local copy = ("%s/%s.so"):format(scratch, name) -- the guard knows itself by its file's name
    files.write(copy, files.read(path))
    path = copy
  end
  return path:find("[%s:]") and error(name .. " needs a TMPDIR with no space or colon", 0) or path
end

---Runs a program as if it were this process, with one of our libraries preloaded. That finds a
---file for its report in ARENA_NAME_REPORT, and our process in ARENA_NAME_PARENT.
---@param name "guard"|"record"
---@param path string
---@param words string[]
---@param environment table<string, string|false> Changes to ours. It gains those.
---@return arena.host.Ending, string report
function program.preload(name, path, words, environment)
  local scratch = files.make_scratch()
  local _ <close> = setmetatable({}, {
    __close = function()
      files.remove_tree(scratch)
    end,
  })
  local report, others = scratch .. "/report", os.getenv("LD_PRELOAD")
  files.write(report, "")
  environment.LD_PRELOAD = library(name, scratch) .. (others and ":" .. others or "")
  environment["ARENA_" .. name:upper() .. "_REPORT"] = report
  environment["ARENA_" .. name:upper() .. "_PARENT"] = tostring(system.process_id())
  local ending, cause = system.attend(path, words, program.environment(environment))
  return ending or error(program.why_not_started(path, cause), 0), files.read(report)
end

---Raises if there is none. Unlike a shell, it tries the current folder last.
---@param name string
---@return string path
function program.named(name)
  return program.find(name)
    or program.find(name, ".")
    or error(("cannot run %s: no such program"):format(name), 0)
end

---Ends this process by the signal that ended another.
---@param ending arena.host.Ending
---@return integer status The other's, if it exited.
function program.end_like(ending)
  if ending.signal_number then
    system.die_by(ending.signal_number)
  end
  return ending.status or 128 + ending.signal_number
end

---Raises unless programs can be built and run in the folder.
---@param folder string
local function try_out(folder)
  local trial = folder .. "/trial"
  if folder:find(":") then
    error(folder .. " has a colon in its path, which a PATH cannot hold", 0)
  end
  files.write(trial, "#!/bin/sh\nexit\n" .. ("#"):rep(ROOM))
  system.make_usable(trial)
  if not pcall(program.run, { words = { trial } }, "", { timeout = 10, output = 100 }) then
    error(("no program may run in %s: is it mounted noexec?"):format(folder), 0)
  end
  os.remove(trial)
end

---@return string path Of a new scratch folder that has room, and in which programs can run.
function program.make_workshop()
  local places, first_cause = files.scratch_places(), nil
  for _, parent in ipairs(places) do
    local made, folder = pcall(files.make_scratch, parent)
    local is_fit, cause = made, folder
    if made and places[2] then -- a worker's own folder lies in one that was tried out
      is_fit, cause = pcall(try_out, folder)
    end
    if is_fit then
      return folder
    elseif made then
      files.remove_tree(folder)
    end
    first_cause = first_cause or cause
  end
  error(("there is no scratch folder to work in; set TMPDIR (%s)"):format(first_cause), 0)
end

return program
