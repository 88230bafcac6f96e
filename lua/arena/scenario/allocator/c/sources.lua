-- The files that a user gave, or that lie in a folder: what their text says, and which of them an
-- allocator needs.
local files = require("arena.host").files
local system = require("arena.host").system
local text_of = require("arena.host").text

local MOST_SOURCES, MOST_ENTRIES = 200, 20000 -- in folders; more is no allocator's own folder
local LANGUAGES = { c = "c", cc = "c++", cpp = "c++", cxx = "c++", ["c++"] = "c++" }
local IS_HEADER = { h = true, hh = true, hpp = true, hxx = true }

-- A header of such a name must not come before the system's, which the system's others need.
local STANDARD_HEADERS = [[alloca assert ctype endian errno fcntl features float inttypes limits
  locale math pthread sched setjmp signal stdalign stdarg stdatomic stdbool stddef stdint stdio
  stdlib string strings threads time unistd wchar]]

---@class arena.scenario.Source
---@field path string
---@field input string What the compiler reads: the file, or a copy of it in UTF-8.
---@field language "c"|"c++"
---@field code string Without its comments.
---@field is_named boolean It was given, and not found in a folder.
---@field defined table<string, string> The symbol of each global name, once it is compiled.
---@field wanted string[] Symbols, likewise.
---@field error? {problem: string, log: string} Why it does not compile.

---@class arena.scenario.Definition
---@field result string The text before its name, back to the previous declaration.
---@field parameters string[]
---@field body string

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
  local start, list, opening = source.code:match("()%f[%w_]" .. name .. "%s*(%b())[%w_%s]*(){")
  if not start then
    return nil
  end
  local parameters = {}
  for parameter in list:sub(2, -2):gmatch("[^,%s][^,]*") do
    parameters[#parameters + 1] = not parameter:find("^void%s*$") and parameter or nil
  end
  local before = source.code:sub(math.max(1, start - 80), start - 1)
  local body = source.code:match("^%b{}", opening) or ""
  return { result = before:match("([%w_%s*]-)%s*$"), parameters = parameters, body = body }
end

---@param among arena.scenario.Source[]
---@param names table<any, string>
---@return table<string, true> called Those functions, and all that they call, as the text shows it.
function sources.called_from(among, names)
  local called = {}
  local function follow(name)
    if called[name] then
      return
    end
    called[name] = true
    for _, source in ipairs(among) do
      local definition = sources.definition(source, name)
      for other in (definition and definition.body or ""):gmatch("([%a_][%w_]*)%s*%(") do
        follow(other)
      end
    end
  end
  for _, name in pairs(names) do
    follow(name)
  end
  return called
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
---@field scratch string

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
---@param folder string
local function search_for_headers(gathering, folder)
  for name in STANDARD_HEADERS:gmatch("%l+") do
    if system.kind(("%s/%s.h"):format(folder, name)) then
      return search_in(gathering, "-idirafter", folder)
    end
  end
  search_in(gathering, "-isystem", folder)
end

---@param name string
---@return string
local function extension_of(name)
  return (name:match("%.([^./]*)$") or ""):lower()
end

---No compiler reads UTF-16. A header is first sought beside the file that includes it, so the
---folder's headers are copied too.
---@param path string Of a source.
---@param scratch string
---@return string input
local function in_utf8(path, scratch)
  local prefix, paths, has_utf16 = path:match("^.*/") or "", { path }, false
  for _, name in ipairs(system.list_directory(sources.folder_of(path)) or {}) do
    local is_header = IS_HEADER[extension_of(name)] and system.kind(prefix .. name) == "file"
    paths[#paths + 1] = is_header and prefix .. name or nil
  end
  for _, each in ipairs(paths) do
    local file <close> = io.open(each, "rb")
    has_utf16 = has_utf16 or text_of.is_utf16(file and file:read(2) or "")
  end
  if not has_utf16 then
    return path
  end
  local folder = files.make_scratch(scratch) .. "/"
  for _, each in ipairs(paths) do
    local origin = ('#line 1 "%s"\n'):format((each:gsub('["\\]', "\\%0")))
    files.write(folder .. each:match("[^/]*$"), origin .. files.read_text(each))
  end
  return folder .. path:match("[^/]*$")
end

---@param gathering arena.scenario.Gathering
---@param path string
---@param is_named boolean
local function add_file(gathering, path, is_named)
  local extension, _, identity = extension_of(path), system.kind(path)
  local language, folder = LANGUAGES[extension], sources.folder_of(path)
  if is_named and not language and not IS_HEADER[extension] then
    error(path .. " is no .c, .cpp or .h file; the compiler's arguments go after --", 0)
  elseif is_named then
    search_in(gathering, "-iquote", folder)
    search_in(gathering, "-iquote", folder .. "/include")
  elseif IS_HEADER[extension] then
    search_for_headers(gathering, folder)
    search_for_headers(gathering, folder:match("^(.*/include)/") or folder)
  end
  if language and not gathering.seen[identity] then
    gathering.seen[identity] = true
    local source = { path = path, language = language, is_named = is_named }
    source.code, source.defined = sources.without_comments(files.read_text(path)), {}
    source.input, source.wanted = in_utf8(path, gathering.scratch), {}
    table.insert(gathering.sources, source)
    if source.input ~= path then
      search_in(gathering, "-iquote", folder)
    end
  end
end

---A folder of tests is passed over, since a C++ test framework takes seconds to compile.
---@param gathering arena.scenario.Gathering
---@param folder string
local function add_folder(gathering, folder)
  files.walk(folder, function(entry)
    gathering.entries = gathering.entries + 1
    if gathering.entries > MOST_ENTRIES or #gathering.sources > MOST_SOURCES then
      local advice = "the folders hold over %d sources or %d files: name the allocator's own"
      error(advice:format(MOST_SOURCES, MOST_ENTRIES), 0)
    elseif entry.kind == "file" then
      add_file(gathering, (entry.path:gsub("^%./([^-@])", "%1")), false)
    end
    return not entry.is_link and not entry.name:find("^[Tt]ests?$")
  end)
end

---@param paths string[] Of files and folders.
---@param scratch string
---@return arena.scenario.Source[] sources The named ones first.
---@return string[] flags That find their headers.
function sources.gather(paths, scratch)
  local gathering = { sources = {}, flags = {}, seen = {}, entries = 0, scratch = scratch }
  local folders = {}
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
    search_for_headers(gathering, folder)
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

---@param list arena.scenario.Source[]
---@return arena.scenario.Source[] list With each file once.
function sources.without_twins(list)
  local seen, kept = {}, {}
  for _, source in ipairs(list) do
    local _, identity = system.kind(source.path)
    kept[#kept + 1] = not seen[identity] and source or nil
    seen[identity] = true
  end
  return kept
end

return sources
