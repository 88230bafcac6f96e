-- Says who handed in what: from a class's download, or from paths that are given one by one.
local archive = require("arena.grade.intake.archive")
local canvas = require("arena.grade.intake.canvas")
local files = require("arena.host").files
local names = require("arena.grade.intake.names")
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system

local MOST_BYTES, MOST_FILES = 1 << 30, 200000 -- in a whole download

---@class arena.grade.Student
---@field name string
---@field id? string Moodle's, or Canvas's.
---@field is_late? boolean
---@field namings? arena.grade.Naming[] What its entries may have been named.
---@field submission string The path, as reports show it.
---@field entries? arena.grade.Entry[] In a class. Otherwise that path is all.
---@field is_bare? boolean One C file, which can have no file `bonus` with it.

local class = {}

---@param folder string
---@return string[]
local function entries_of(folder)
  local kept = {}
  for _, name in ipairs(files.list(folder)) do
    kept[#kept + 1] = name ~= "__MACOSX" and name or nil
  end
  return kept
end

---@param name string
---@return string
local function stem_of(name)
  return archive.stem(name) or name:match("^(.+)%.[cC]$") or name
end

---@param folder string
---@return table<"archives"|"folders"|"mains"|"sources"|"makefiles", integer>
local function census(folder)
  local counts = { archives = 0, folders = 0, mains = 0, sources = 0, makefiles = 0 }
  local function count(what, condition)
    counts[what] = counts[what] + (condition and 1 or 0)
  end
  for _, name in ipairs(entries_of(folder)) do
    local path = folder .. "/" .. name
    local is_source = sources.is_c_file(name)
      and (select(3, system.kind(path)) or 1 << 20) < 1 << 20
    count("archives", archive.stem(name))
    count("folders", system.kind(path) == "directory")
    count("makefiles", name:lower():find("makefile$"))
    count("sources", sources.is_c_file(name))
    count("mains", is_source and sources.has_main(files.read(path)))
  end
  return counts
end

---@param path string
---@return "surely"|"perhaps"|nil
function class.resembled_by(path)
  local is_folder, counts = pcall(census, path)
  local entries = is_folder and entries_of(path) or {}
  local ids = {}
  for _, upload in pairs(canvas.uploads(entries)) do
    ids[upload.id] = true
  end
  if names.are_from_moodle(entries) or (next(ids) and next(ids, (next(ids)))) then
    return "surely"
  elseif not is_folder or counts.makefiles > 0 then
    return nil
  elseif counts.archives > 1 and counts.sources > 0 then
    return "surely"
  end
  local many = counts.archives + counts.mains + (counts.sources == 0 and counts.folders or 0)
  return many > 1 and "perhaps" or nil
end

---An archive of a folder has that folder as its only entry.
---@param folder string
---@return string
local function past_wrapper(folder)
  local entries = entries_of(folder)
  local only = entries[1] and not entries[2] and not names.from_moodle(entries[1])
  local inner = only and folder .. "/" .. entries[1]
  return inner and not system.is_link(inner) and class.resembled_by(inner) and inner or folder
end

---@param path string
---@return string folder, boolean is_unpacked
local function open_download(path)
  local kind, cause = system.kind(path)
  if kind == "directory" then
    return path, false
  elseif not kind or not archive.stem(path) then
    error(kind and path .. " is no folder and no archive" or "cannot read " .. cause, 0)
  end
  local allowance = { most_bytes = MOST_BYTES, most_files = MOST_FILES, bytes = 0, files = 0 }
  local opened, folder = pcall(archive.unpack, files.read(path), path, allowance)
  if not opened then
    error(("%s is refused: %s"):format(path, type(folder) == "table" and folder.cause or folder), 0)
  end
  return past_wrapper(folder), true
end

---Moodle has a folder of a student's files, or an entry for each.
---@param entry arena.grade.Entry
---@return arena.grade.Entry[]
local function uploads_in(entry)
  local entries = {}
  if system.is_link(entry.path) or system.kind(entry.path) ~= "directory" then
    return { entry }
  end
  for number, name in ipairs(entries_of(entry.path)) do
    local path = entry.path .. "/" .. name
    if system.kind(path) == "directory" then
      return { entry }
    end
    entries[number] = { path = path, name = name, within = system.real_path(entry.path) }
  end
  return entries
end

---Raises if the download itself cannot be read. An archive is unpacked in the scratch folder.
---@param path string
---@param out string The folder for the results, which is no student.
---@return arena.grade.Student[]
function class.students(path, out)
  local folder, is_unpacked = open_download(path)
  local by_key, results = {}, select(2, system.kind(out))
  local spellings, entries, others = {}, {}, {}
  for _, raw in ipairs(entries_of(folder)) do
    local place = folder .. "/" .. raw
    if not results or select(2, system.kind(place)) ~= results then
      local name, within = names.decoded(raw), is_unpacked and place or nil
      table.insert(spellings, name)
      table.insert(entries, { path = place, name = name, within = within })
    end
  end
  local uploads = canvas.uploads(spellings)
  local students = canvas.students(entries, uploads, (path:gsub("/$", "")))
  for number, entry in ipairs(entries) do
    if not uploads[number] then
      table.insert(others, entry)
    end
  end
  for _, entry in ipairs(others) do
    local spelled, is_folder = entry.name, system.kind(entry.path) == "directory"
    local name, id, kind, file = names.from_moodle(spelled)
    local key = id or name or entry
    entry.name = file ~= "" and file or spelled
    local student = by_key[key]
      or {
        name = name or is_folder and spelled or stem_of(spelled),
        id = id,
        entries = {},
        is_bare = not name and sources.is_c_file(spelled),
      }
    if not by_key[key] then
      students[#students + 1], by_key[key] = student, student
    end
    if kind ~= "onlinetext" or not student.submission then
      student.submission = student.entries[1] and student.submission
        or path:gsub("/$", "") .. "/" .. spelled
    end
    local handed_in = name and uploads_in(entry) or { entry }
    for _, upload in ipairs(kind == "onlinetext" and {} or handed_in) do
      table.insert(student.entries, upload)
    end
  end
  return students[1] and students or error(path .. " holds no submission", 0)
end

---The zips of a folder that holds no source of its own.
---@param folder string
---@return string[] zips, string[] others
function class.zips_in(folder)
  local zips, others = {}, {}
  local is_folder, counts = pcall(census, folder)
  for _, name in
    ipairs(is_folder and counts.sources + counts.makefiles == 0 and entries_of(folder) or {})
  do
    table.insert(
      name:lower():find("%.zip$") and zips or others,
      folder:gsub("/$", "") .. "/" .. name
    )
  end
  return zips, others
end

---Each is named after its file, and after its folder too where that tells it from another.
---@param paths string[]
---@return arena.grade.Student[]
function class.of_paths(paths)
  local students, counts = {}, {}
  for _, path in ipairs(paths) do
    local name = path:match("([^/]*)/*$")
    counts[name] = (counts[name] or 0) + 1
  end
  for number, path in ipairs(paths) do
    local name, folder = path:match("([^/]*)/*$"), path:match("([^/]+)/+[^/]+/*$")
    local student, id = names.from_moodle(name)
    student = student or (counts[name] > 1 and folder and folder .. " " or "") .. stem_of(name)
    students[number] =
      { name = student, id = id, submission = path, is_bare = sources.is_c_file(path) }
  end
  return students
end

return class
