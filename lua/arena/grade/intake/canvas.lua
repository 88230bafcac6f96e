-- Reads Canvas's download, which has an entry for each file. Canvas adds -1 to -7, and then a UUID,
-- to a name that the student has uploaded before. Students choose such names too, so a name is
-- restored only if the build seems to need that. Other namings are offered in case it fails.
local archive = require("arena.grade.intake.archive")
local files = require("arena.host").files
local sources = require("arena.grade.intake.sources")
local system = require("arena.host").system
local text = require("arena.host").text

local MOST_READ = 1 << 20
local UUID = ("%x"):rep(8) .. ("%-%x%x%x%x"):rep(3) .. "%-" .. ("%x"):rep(12)

---@class arena.grade.Upload
---@field student string
---@field id string
---@field is_late boolean
---@field number? integer Later uploads have higher ones. Typed text and links have none.
---@field file string As it is named in the download.

---@class arena.grade.Naming
---@field entries arena.grade.Entry[]
---@field notes string[] On what was done to the files.

---A file of one student.
---@class arena.grade.UploadedFile
---@field entry arena.grade.Entry
---@field upload arena.grade.Upload
---@field original string Its name, if Canvas has changed it.
---@field source string Its text, if it is one that can name other files.

local canvas = {}

---@param name string
---@return string? student, string id, boolean is_late, string rest
local function split_owner(name)
  local early = name:gsub("^[Ll][Aa][Tt][Ee]_anon_", "anon_")
  local anonymous_id, after = early:match("^anon_(%w%w%w%w%w)_(.+)$")
  if anonymous_id then
    return "anon", anonymous_id, early ~= name, after
  end
  local student, id, rest = name:match("^(.-)_(%d+)_(%d+_.+)$")
  if not student then
    student, id, rest = name:match("^(.-)_(%d+)_(%l+%.html)$")
  end
  local bare = student and (student:match("^(.+)_[Ll][Aa][Tt][Ee]$") or student)
  if not bare or bare:find("[%u%s]") then
    return nil, "", false, ""
  end
  return bare, id, bare ~= student, rest
end

---@param name string
---@return arena.grade.Upload?
local function parse(name)
  local student, id, is_late, rest = split_owner(name)
  local number, file = rest:match("^(%d+)_(.+)$")
  if student and (file or rest == "text.html" or rest == "link.html") then
    return {
      student = student,
      id = id,
      is_late = is_late,
      number = tonumber(number),
      file = file or rest,
    }
  end
end

---A student may well name a file ana_311_2_tema.zip, so most of the names must have Canvas's form.
---@param names string[]
---@return table<integer, arena.grade.Upload> uploads By the places of their names.
function canvas.uploads(names)
  local uploads, count = {}, 0
  for number, name in ipairs(names) do
    uploads[number] = parse(name)
    if uploads[number] then
      count = count + 1
    end
  end
  return 2 * count > #names and uploads or {}
end

---@param name string
---@return string stem, string ending
local function split_ending(name)
  local stem, ending = name:match("^(.+)(%.%w+)$")
  return stem or name, ending or ""
end

---@param entry arena.grade.Entry
---@param upload arena.grade.Upload
---@return arena.grade.UploadedFile
local function examine(entry, upload)
  local stem, ending = split_ending(upload.file)
  local original = (stem:match("^(.+)%-" .. UUID .. "$") or stem:match("^(.+)%-%d%d?$") or stem)
    .. ending
  local kind, _, size = system.kind(entry.path)
  local is_source = sources.is_makefile(original)
    or original:lower():find("%.[ch]$")
    or ending == ".mk"
  local source = ""
  if is_source and kind == "file" and size <= MOST_READ and not system.is_link(entry.path) then
    local is_read, content = pcall(files.read_text, entry.path) -- the intake will say why not
    source = is_read and content or ""
  end
  return { entry = entry, upload = upload, original = original, source = source }
end

---@param source string
---@param word string
---@return boolean
local function has_word(source, word)
  return (" " .. source .. " "):find("[^%w_-]" .. word:gsub("%p", "%%%0") .. "[^%w_-]") ~= nil
end

---A Makefile may name a source by its object, or by its program.
---@param name string
---@param all arena.grade.UploadedFile[]
---@return boolean
local function is_mentioned(name, all)
  for _, file in ipairs(all) do
    local word = sources.is_makefile(file.original) and name:match("^(.+)%.[cC]$") or name
    if file.original ~= name and has_word(file.source, word) then
      return true
    end
  end
  return false
end

---@param file arena.grade.UploadedFile
---@return boolean
local function is_found_by_name(file)
  local original = file.original
  return sources.is_makefile(original) or original == "bonus" or archive.stem(original) ~= nil
end

---@param file arena.grade.UploadedFile
---@param all arena.grade.UploadedFile[]
---@return boolean
local function needs_original_name(file, all)
  local original = file.original
  if is_found_by_name(file) then
    return true
  elseif is_mentioned(file.upload.file, all) then
    return false
  end
  for _, other in ipairs(all) do
    local is_rival = other.original == original
      and sources.has_main(other.source)
      and sources.has_main(file.source)
    -- What an archive's files mention is not known yet.
    if other ~= file and (is_rival or archive.stem(other.original)) then
      return true
    end
  end
  return is_mentioned(original, all)
end

---Of files that need one name, the latest gets it, and the others one that no build uses.
---@param all arena.grade.UploadedFile[] The latest first.
---@param is_restored fun(file: arena.grade.UploadedFile, all: arena.grade.UploadedFile[]): boolean
---@return arena.grade.Naming
local function named(all, is_restored)
  local entries, notes, owners = {}, {}, {}
  for _, file in ipairs(all) do
    local name = is_restored(file, all) and file.original or file.upload.file
    if owners[name] then
      local note = "%s is set aside, since %s is a later upload of it"
      table.insert(notes, text.inline(note:format(file.upload.file, owners[name].upload.file)))
      name = ("%s.%d.older"):format(file.upload.file, file.upload.number)
    end
    owners[name] = file
    table.insert(entries, 1, { path = file.entry.path, name = name, within = file.entry.within })
  end
  return { entries = entries, notes = notes }
end

---@param all arena.grade.UploadedFile[]
---@return arena.grade.Naming[] namings The likeliest first, and each once.
local function namings_of(all)
  table.sort(all, function(a, b)
    return a.upload.number > b.upload.number
  end)
  local function always()
    return true
  end
  local namings, is_offered = {}, {}
  for _, is_restored in ipairs({ needs_original_name, is_found_by_name, always }) do
    local naming, key = named(all, is_restored), ""
    for _, entry in ipairs(naming.entries) do
      key = key .. "/" .. entry.name
    end
    if not is_offered[key] then
      is_offered[key] = true
      table.insert(namings, naming)
    end
  end
  return namings
end

---@param entries arena.grade.Entry[] Of the download.
---@param uploads table<integer, arena.grade.Upload>
---@param download string Its path.
---@return arena.grade.Student[]
function canvas.students(entries, uploads, download)
  local students, files_of, by_key = {}, {}, {}
  for number, entry in ipairs(entries) do
    local upload = uploads[number]
    local key = upload and upload.student .. "/" .. upload.id
    if key and not by_key[key] then
      local submission = download .. "/" .. entry.name
      by_key[key] = { name = upload.student, id = upload.id, submission = submission }
      files_of[by_key[key]] = {}
      table.insert(students, by_key[key])
    end
    if upload and upload.number then
      table.insert(files_of[by_key[key]], examine(entry, upload))
      by_key[key].is_late = by_key[key].is_late or upload.is_late
    end
  end
  for _, student in ipairs(students) do
    student.namings = namings_of(files_of[student])
    student.entries = student.namings[1].entries
  end
  return students
end

return canvas
