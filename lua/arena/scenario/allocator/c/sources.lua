-- The files that a user gave, or that lie in a folder: what their text says, and which of them an
-- allocator needs.
local files = require("arena.host").files
local system = require("arena.host").system

local MOST_SOURCES, MOST_ENTRIES = 200, 20000 -- in folders; more is no allocator's own folder
local LANGUAGES = { c = "c", cc = "c++", cpp = "c++", cxx = "c++", ["c++"] = "c++" }
local IS_HEADER = { h = true, hh = true, hpp = true, hxx = true }

---@class arena.scenario.Source
---@field path string
---@field language "c"|"c++"
---@field code string Without its comments.
---@field is_named boolean It was given, and not found in a folder.
---@field defined table<string, string> The symbol of each global name, once it is compiled.
---@field wanted string[] Symbols, likewise.
---@field error? {problem: string, log: string} Why it does not compile.

---@class arena.scenario.Definition
---@field result string The text before its name, back to the previous declaration.
---@field parameters string[]

local sources = {}

---Strings go too, since they may hold what looks like the start of a comment.
---@param text string
---@return string
function sources.without_comments(text)
  local pieces, position = {}, 1
  while true do
    local start, _, mark = text:find('([/"][/*]?)', position)
    if not start then
      return table.concat(pieces) .. text:sub(position)
    end
    local closing = ({ ["/*"] = "%*/", ["//"] = "\n" })[mark]
    local from = start + 2
    if mark:find('^"') then
      closing, from = '[^\\]["\n]', start
    end
    table.insert(pieces, text:sub(position, start - 1) .. (closing and " " or "/"))
    position = closing and (select(2, text:find(closing, from)) or #text) + 1 or start + 1
  end
end

---@param source arena.scenario.Source
---@param name string
---@return arena.scenario.Definition? definition Of that function, as far as the text shows it.
function sources.definition(source, name)
  local start, list = source.code:match("()%f[%w_]" .. name .. "%s*(%b())[%w_%s]*{")
  if not start then
    return nil
  end
  local parameters = {}
  for parameter in list:sub(2, -2):gmatch("[^,%s][^,]*") do
    parameters[#parameters + 1] = not parameter:find("^void%s*$") and parameter or nil
  end
  local before = source.code:sub(math.max(1, start - 80), start - 1)
  return { result = before:match("([%w_%s*]-)%s*$"), parameters = parameters }
end

---@param path string
---@return string
function sources.folder_of(path)
  return path:match("^(.+)/") or "."
end

---@class arena.scenario.Gathering
---@field sources arena.scenario.Source[]
---@field flags string[]
---@field seen table<string, true> Files by their identities, and flags.
---@field entries integer

---@param gathering arena.scenario.Gathering
---@param flag string
---@param folder string
local function search_in(gathering, flag, folder)
  if not gathering.seen[flag .. folder] and system.kind(folder) then
    gathering.seen[flag .. folder] = true
    table.insert(gathering.flags, flag .. folder)
  end
end

---@param gathering arena.scenario.Gathering
---@param path string
---@param is_named boolean
local function add_file(gathering, path, is_named)
  local extension, _, identity = (path:match("%.([^./]*)$") or ""):lower(), system.kind(path)
  local language, folder = LANGUAGES[extension], sources.folder_of(path)
  local text = (language or is_named) and files.read(path) or ""
  if text:find("^[\xFE\xFF][\xFE\xFF]") then
    error(path .. " is UTF-16: save it as UTF-8", 0)
  elseif is_named and not language and not IS_HEADER[extension] then
    error(path .. " is no .c, .cpp or .h file; the compiler's arguments go after --", 0)
  elseif is_named then
    search_in(gathering, "-iquote", folder)
    search_in(gathering, "-iquote", folder .. "/include")
  elseif IS_HEADER[extension] then -- last, so that a string.h of its own hides nothing
    search_in(gathering, "-idirafter", folder)
    search_in(gathering, "-idirafter", folder:match("^(.*/include)/") or folder)
  end
  if language and not gathering.seen[identity] then
    gathering.seen[identity] = true
    local source = { path = path, language = language, is_named = is_named }
    source.code, source.defined, source.wanted = sources.without_comments(text), {}, {}
    table.insert(gathering.sources, source)
  end
end

---A folder of tests is passed over, since a C++ test framework takes seconds to compile.
---@param gathering arena.scenario.Gathering
---@param folder string
local function add_folder(gathering, folder)
  local below = {}
  for _, name in ipairs(files.list(folder)) do
    local path = folder .. "/" .. name
    local kind = system.kind(path)
    gathering.entries = gathering.entries + 1
    if gathering.entries > MOST_ENTRIES or #gathering.sources > MOST_SOURCES then
      local advice = "the folders hold over %d sources or %d files: name the allocator's own"
      error(advice:format(MOST_SOURCES, MOST_ENTRIES), 0)
    elseif kind == "file" then
      add_file(gathering, (path:gsub("^%./([^-@])", "%1")), false)
    elseif kind == "directory" and not system.is_link(path) and not name:find("^[Tt]ests?$") then
      table.insert(below, path)
    end
  end
  for _, path in ipairs(below) do
    add_folder(gathering, path)
  end
end

---@param paths string[] Of files and folders.
---@return arena.scenario.Source[] sources The named ones first.
---@return string[] flags That find their headers.
function sources.gather(paths)
  local gathering, folders = { sources = {}, flags = {}, seen = {}, entries = 0 }, {}
  for _, given in ipairs(paths) do
    local path, kind, cause = given:gsub("^[-@]", "./%0"), system.kind(given)
    if kind == "file" then
      add_file(gathering, path, true)
    elseif kind == "directory" then
      table.insert(folders, (path:gsub("(.)/+$", "%1")))
    else
      error("cannot read " .. (kind and given .. ": it is no file or folder" or cause), 0)
    end
  end
  for _, folder in ipairs(folders) do
    search_in(gathering, "-idirafter", folder)
    add_folder(gathering, folder)
  end
  if not gathering.sources[1] then
    error("there is no .c or .cpp file among the files", 0)
  end
  return gathering.sources, gathering.flags
end

---@param all arena.scenario.Source[]
---@param name string
---@param user arena.scenario.Source
---@return arena.scenario.Source? source The user itself, a named one, or one near the user.
function sources.definer(all, name, user)
  local folder, first, neighbour = sources.folder_of(user.path), nil, nil
  for _, source in ipairs(user.defined[name] and { user } or all) do
    if source.defined[name] then
      first = first or source
      if source.is_named or sources.folder_of(source.path) == folder then
        neighbour = neighbour or source
      end
    end
  end
  return neighbour or first
end

---Leaves out what `*.c` or a folder brings along: tests, and a course's driver and memory model.
---@param all arena.scenario.Source[]
---@param root arena.scenario.Source
---@param names table<any, string> Those that are called from outside.
---@param supplied? string A function that marks a memory model.
---@return arena.scenario.Source[]
function sources.needed(all, root, names, supplied)
  local taken, kept = {}, {}
  local function take(name, user)
    local source = sources.definer(all, name, user)
    if source and not taken[source] and (source == root or not source.defined[supplied]) then
      taken[source] = true
      for _, wanted in ipairs(source.wanted) do
        take(wanted, source)
      end
    end
  end
  for _, name in pairs(names) do
    take(name, root)
  end
  for _, source in ipairs(all) do
    kept[#kept + 1] = taken[source] and source or nil
  end
  return kept
end

return sources
