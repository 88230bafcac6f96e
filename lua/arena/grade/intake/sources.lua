-- Copies what a student handed in to where it is built: sources only, as a compiler wants them.
local archive = require("arena.grade.intake.archive")
local files = require("arena.host").files
local names = require("arena.grade.intake.names")
local problem = require("arena.grade.intake.problem")
local system = require("arena.host").system
local tables = require("arena.host").tables
local text = require("arena.host").text

local MOST_BYTES, MOST_FILES, MOST_NESTED = 64 << 20, 5000, 4

local sources = {}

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

---@param name string
---@return boolean
function sources.is_makefile(name)
  return MAKEFILES[name] == true
end

---@param source string
---@return boolean
function sources.has_main(source)
  return source:find("%f[%w_]main%s*%(") ~= nil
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
  end
  local source, cause = text.decode(bytes)
  if not source then
    error(problem.refusal("its file %s cannot be read: %s", text.inline(name), cause))
  end
  return (source:gsub("\r\n?", "\n"):gsub("\26$", ""))
end

---One of the things that a student handed in.
---@class arena.grade.Entry
---@field path string
---@field name string As the student named it.
---@field within? string A folder that was unpacked, which no link may leave.

---@class arena.grade.Reading
---@field found arena.grade.Sources
---@field allowance arena.grade.Allowance

---A folder that is being read.
---@class arena.grade.Tree
---@field top string
---@field into string Its place among the contents.
---@field unpacked? boolean It is ours: it is paid for, and its modes may be changed.

---@param reading arena.grade.Reading
---@param path string
---@param is_paid? boolean
---@return string? bytes Nothing for a pipe or a device.
local function read_file(reading, path, is_paid)
  local size = select(3, system.kind(path))
  archive.charge(reading.allowance, not is_paid and size or 0, is_paid and 0 or 1)
  return size and files.read(path)
end

---@param reading arena.grade.Reading
---@param path string
---@param place string Among the contents.
---@param is_paid? boolean
local function take_file(reading, path, place, is_paid)
  local found, name, bytes = reading.found, place:match("[^/]*$"), read_file(reading, path, is_paid)
  bytes = bytes and as_source(name, bytes)
  local is_code = sources.is_c_file(name) or is_header(name) or MAKEFILES[name]
  if is_code and found.contents[place] and found.contents[place] ~= bytes then
    error(problem.refusal("it holds two different files named %s", text.inline(place)))
  end
  found.contents[place], found.executable[place] = bytes, select(4, system.kind(path)) or nil
end

---@param path string
---@param top string
---@param name string
local function check_link(path, top, name)
  if system.is_link(path) and (system.real_path(path) or ""):sub(1, #top + 1) ~= top .. "/" then
    error(problem.refusal("its link '%s' reaches outside its folder", text.inline(name)))
  end
end

---@param reading arena.grade.Reading
---@param tree arena.grade.Tree
local function take_folder(reading, tree)
  files.walk(tree.top, function(entry)
    local place = tree.into .. entry.relative
    check_link(entry.path, tree.top, entry.relative)
    if tree.unpacked then
      system.make_usable(entry.path)
    end
    if entry.kind == "file" then
      take_file(reading, entry.path, place, tree.unpacked and not entry.is_link)
    elseif not entry.is_link and entry.name ~= "__MACOSX" then
      table.insert(reading.found.folders, place)
      return true
    end
  end)
end

---Puts what an archive among the contents holds in its place.
---@param reading arena.grade.Reading
---@param place string
local function open_archive(reading, place)
  local bytes = reading.found.contents[place]
  reading.found.contents[place] = nil
  reading.allowance.bytes = reading.allowance.bytes - #bytes -- what it holds counts instead
  local top = archive.unpack(bytes, place, reading.allowance)
  if names.are_from_moodle(files.list(top)) then
    error(problem.refusal("it looks like a whole class: give --class, and --out DIR"))
  end
  take_folder(reading, { top = top, into = place:match("^.*/") or "", unpacked = true })
end

---Archives beside source are its tests, or its past. Only without source are they opened.
---@param reading arena.grade.Reading
local function open_nested(reading)
  for depth = 1, MOST_NESTED + 1 do
    local nested = {}
    for _, place in ipairs(tables.keys(reading.found.contents)) do
      if sources.is_c_file(place) then
        return
      end
      nested[#nested + 1] = archive.stem(place) and place or nil
    end
    if nested[1] and depth > MOST_NESTED then
      error(problem.refusal("its archives are nested too deep"))
    end
    for _, place in ipairs(nested) do
      open_archive(reading, place)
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
    local first, second = text.inline(folders[1]), text.inline(folders[2])
    error(problem.refusal("both %s and %s hold %s", first, second, what))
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
    or error(problem.refusal("it holds no Makefile and no .c file"))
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

---@param reading arena.grade.Reading
---@param entry arena.grade.Entry
local function take_entry(reading, entry)
  local kind, cause = system.kind(entry.path)
  if entry.within then
    check_link(entry.path, entry.within, entry.name)
  end
  if kind == "directory" then
    take_folder(reading, { top = assert(system.real_path(entry.path)), into = "" })
  elseif not kind then
    error(problem.refusal("it cannot be read: %s", (cause:gsub("^.*: ", ""))))
  else
    take_file(reading, entry.path, entry.name)
    if archive.stem(entry.name) and reading.found.contents[entry.name] then
      open_archive(reading, entry.name)
    end
  end
end

---Raises as `archive.unpack` does if they are no submission.
---@param entries arena.grade.Entry[]
---@return arena.grade.Sources
function sources.read(entries)
  local reading = {
    found = { contents = {}, folders = {}, executable = {}, c_files = {} },
    allowance = { most_bytes = MOST_BYTES, most_files = MOST_FILES, bytes = 0, files = 0 },
  }
  for _, entry in ipairs(entries) do
    take_entry(reading, entry)
  end
  open_nested(reading)
  find_root(reading.found)
  return reading.found
end

---A C file, and the headers and the file `bonus` beside it.
---@param path string
---@return arena.grade.Entry[]
function sources.around(path)
  local folder, name = path:match("^(.-)([^/]*)$")
  local entries = { { path = path, name = name } }
  for _, other in ipairs(files.list(folder .. ".")) do
    local is_wanted = (is_header(other) or other == "bonus")
      and system.kind(folder .. other) == "file"
    entries[#entries + 1] = is_wanted and { path = folder .. other, name = other } or nil
  end
  return entries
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
