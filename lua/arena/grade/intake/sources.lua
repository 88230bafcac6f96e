-- Copies what a student handed in to where it is built: sources only, as a compiler wants them.
local arena = require("arena")
local files = require("arena.host").files
local system = require("arena.host").system
local text = require("arena.host").text

local sources = { MOST_BYTES = 64 << 20, MOST_FILES = 5000 }

local MAKEFILES = { GNUmakefile = true, makefile = true, Makefile = true }
local BUILT =
  { "^\127ELF", "^!<arch>\n", "^[\xCE\xCF]\xFA\xED\xFE", "^\xCA\xFE\xBA\xBE", "^MZ.*%z" }

---@class arena.grade.Sources
---@field contents table<string, string> By path, from the submission's top.
---@field folders string[] A build may count on one that is empty.
---@field executable table<string, true>
---@field root string The folder to build in, as "" or "some/folder/".
---@field makefile? string Its text.
---@field c_files string[] Those in the root.
---@field bonus boolean

---@param path string
---@return boolean
function sources.is_c_file(path)
  return path:find("%.[cC]$") ~= nil
end

---@param path string
---@return boolean
local function is_header(path)
  return path:find("%.[hH]$") ~= nil
end

---@param name string
---@param bytes string
---@return string? bytes Nothing for what an earlier build left.
local function as_source(name, bytes)
  for _, start in ipairs(BUILT) do
    if bytes:sub(1, 64):find(start) then
      return nil
    end
  end
  local is_code = sources.is_c_file(name) or is_header(name)
  if name == "allocator" or name == "alocator" or name:find("%.[oad]$") then
    return nil
  elseif not (is_code or MAKEFILES[name] or name:find("%.mk$") or bytes:find("^#!")) then
    return bytes
  elseif bytes:find("^\xFF\xFE") or bytes:find("^\xFE\xFF") then
    return table.concat(arena.lines(bytes), "\n") .. "\n"
  end
  return (bytes:gsub("^\u{FEFF}", ""):gsub("\r\n?", "\n"):gsub("\26$", ""))
end

---@class arena.grade.Reading
---@field top string
---@field unpacked? boolean
---@field found arena.grade.Sources
---@field count integer
---@field size integer

---@param reading arena.grade.Reading
---@param path string From the top.
local function take_file(reading, path)
  local _, _, size, executable = system.kind(reading.top .. "/" .. path)
  reading.count, reading.size = reading.count + 1, reading.size + (size or 0)
  if reading.count > sources.MOST_FILES or reading.size > sources.MOST_BYTES then
    local limits = "it holds more than %d files or %d MiB"
    error(limits:format(sources.MOST_FILES, sources.MOST_BYTES >> 20), 0)
  end
  local bytes = size and files.read(reading.top .. "/" .. path) -- a pipe or a device has no size
  reading.found.contents[path] = bytes and as_source(path:match("[^/]*$"), bytes)
  reading.found.executable[path] = executable or nil
end

---@param reading arena.grade.Reading
---@param folder string From the top.
local function take_folder(reading, folder)
  for _, name in ipairs(files.list(reading.top .. "/" .. folder)) do
    local path = reading.top .. "/" .. folder .. name
    local is_link, target = system.is_link(path), system.real_path(path)
    if is_link and (target or ""):sub(1, #reading.top + 1) ~= reading.top .. "/" then
      error(("its link '%s' reaches outside its folder"):format(text.inline(folder .. name)), 0)
    elseif reading.unpacked then
      system.make_usable(path)
    end
    if system.kind(path) == "file" then
      take_file(reading, folder .. name)
    elseif not is_link and name ~= "__MACOSX" then
      table.insert(reading.found.folders, folder .. name)
      take_folder(reading, folder .. name .. "/")
    end
  end
end

---@param paths string[]
---@param what string
---@return string? folder That of the one which lies nearest to the top.
local function topmost_folder(paths, what)
  local least, folders = math.huge, {}
  for _, path in ipairs(paths) do
    local folder, depth = path:match("^.*/") or "", select(2, path:gsub("/", ""))
    if depth < least then
      least, folders = depth, { folder }
    elseif depth == least and folder ~= folders[1] then
      folders[2] = folders[2] or folder
    end
  end
  if folders[2] then
    error(text.inline(("both %s and %s hold %s"):format(folders[1], folders[2], what)), 0)
  end
  return folders[1]
end

---@param found arena.grade.Sources
local function find_root(found)
  local makefiles, c_files = {}, {}
  for path in pairs(found.contents) do
    makefiles[#makefiles + 1] = MAKEFILES[path:match("[^/]*$")] and path or nil
    c_files[#c_files + 1] = sources.is_c_file(path) and path or nil
  end
  table.sort(makefiles)
  table.sort(c_files)
  found.root = topmost_folder(makefiles, "a Makefile")
    or topmost_folder(c_files, "C files")
    or error("it holds no Makefile and no .c file", 0)
  for _, path in ipairs(makefiles) do
    found.makefile = (path:match("^.*/") or "") == found.root and found.contents[path]
      or found.makefile
  end
  for _, path in ipairs(c_files) do
    local folder, name = path:match("^(.-)([^/]*)$")
    found.c_files[#found.c_files + 1] = folder == found.root and name or nil
  end
  found.bonus = (found.contents[found.root .. "bonus"] or found.contents.bonus) ~= nil
end

---@param top string
---@return arena.grade.Reading
local function start_reading(top)
  local found = { contents = {}, folders = {}, executable = {}, c_files = {} }
  return { top = assert(system.real_path(top)), found = found, count = 0, size = 0 }
end

---Raises with the cause if the folder is no submission.
---@param folder string
---@param unpacked? boolean It is ours, and its modes may be changed.
---@return arena.grade.Sources
function sources.of_folder(folder, unpacked)
  local reading = start_reading(folder)
  reading.unpacked = unpacked
  take_folder(reading, "")
  find_root(reading.found)
  return reading.found
end

---A C file, with the headers beside it.
---@param path string
---@return arena.grade.Sources
function sources.of_file(path)
  local folder, name = path:match("^(.-)([^/]*)$")
  local reading = start_reading(folder .. ".")
  for _, other in ipairs(files.list(reading.top)) do
    if is_header(other) or other == "bonus" then
      take_file(reading, other)
    end
  end
  take_file(reading, name)
  find_root(reading.found)
  return reading.found
end

---@param found arena.grade.Sources
---@param folder string
---@return string root
function sources.copy(found, folder)
  files.make_directory(folder)
  for _, path in ipairs(found.folders) do
    files.make_directory(folder .. "/" .. path)
  end
  for path, bytes in pairs(found.contents) do
    files.write(folder .. "/" .. path, bytes)
    if found.executable[path] then
      system.make_usable(folder .. "/" .. path)
    end
  end
  return (folder .. "/" .. found.root):sub(1, -2)
end

return sources
