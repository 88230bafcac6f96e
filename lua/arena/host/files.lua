-- Reading and writing. Every failure raises an error that names the file and the cause.
local decode = require("arena.host.text").decode
local source_line = require("arena.host.text").source_line
local system = require("arena.host.system")

local MOST_BYTES = 256 << 20 -- so that /dev/zero ends in a message

local files = {}

---@param path string
---@param read_piece fun(): string?, string?
---@return string
local function read_all(path, read_piece)
  local pieces, size = {}, 0
  repeat
    local piece, cause = read_piece()
    pieces[#pieces + 1], size = piece, size + #(piece or "")
    if cause or size > MOST_BYTES then
      error(("cannot read %s: %s"):format(path, cause or "it has more than 256 MiB"), 0)
    end
  until not piece
  return table.concat(pieces)
end

---@param path string "-" is standard input.
---@return string
function files.read(path)
  if path == "-" then
    return read_all(path, system.read_input)
  end
  local opened, message = io.open(path, "rb")
  local file <close> = opened or error("cannot read " .. message, 0)
  return read_all(path, function()
    return file:read(1 << 16)
  end)
end

---@param path string
---@return string text In UTF-8, if the file is in that or in UTF-16.
function files.read_text(path)
  local text, cause = decode(files.read(path))
  return text or error(("cannot read %s: %s"):format(path, cause), 0)
end

---@param path string
---@param wanted integer
---@return string? quote That line of a source file, with its number.
function files.quote_line(path, wanted)
  local readable, source = pcall(files.read_text, path)
  local number = 0
  for line in (readable and source or ""):gmatch("[^\n]*\n?") do
    number = number + 1
    if number == wanted then
      return ("%5d | %s"):format(number, source_line(line:match("^%s*(.-)%s*$")))
    end
  end
end

---@param name string
---@param written any
---@param cause? string
local function check_written(name, written, cause)
  if not written then
    error(("cannot write %s: %s"):format(name, cause), 0)
  end
end

---@param text string
function files.print(text)
  io.stdout:flush() -- a user's profile may have printed
  check_written("output", system.write(1, text))
end

---Writes to standard error, where a failure has nowhere to be told.
---@param text string
function files.warn(text)
  system.write(2, text)
end

---@param path string "-" is standard output.
---@param text string
function files.write(path, text)
  if path == "-" then
    return files.print(text)
  end
  local opened, message = io.open(path, "wb")
  local file <close> = opened or error("cannot write " .. message, 0)
  check_written(path, file:write(text))
  check_written(path, file:flush())
end

---Raises if writing to `output` would destroy `input`.
---@param output? string
---@param input string
function files.protect(output, input)
  local kind, identity = system.kind(input)
  if output and kind and select(2, system.kind(output)) == identity then
    error(("will not write over %s, which is an input"):format(input), 0)
  end
end

---Makes a directory, and those above it.
---@param path string
function files.make_directory(path)
  for stop in (path .. "/"):gmatch("[^/]()/") do
    local part = path:sub(1, stop - 1)
    if system.kind(part) ~= "directory" then
      local made, cause = system.make_directory(part)
      if not made then
        error("cannot make the directory " .. cause, 0)
      end
    end
  end
end

---@param directory string
---@return string[] names Sorted, and without the hidden ones.
function files.list(directory)
  local all, cause = system.list_directory(directory)
  local names = {}
  for _, name in ipairs(all or error("cannot read " .. cause, 0)) do
    names[#names + 1] = name:match("^[^.].*")
  end
  table.sort(names)
  return names
end

---@class arena.host.FolderEntry
---@field path string
---@field name string
---@field relative string Its path from the folder where the walk began.
---@field kind? string Of what it leads to; nothing for a broken link.
---@field is_link boolean

---Visits all that is not hidden under a folder: its own entries by name, and then what its folders
---hold. No folder is entered twice, so links may form loops.
---@param top string
---@param visit fun(entry: arena.host.FolderEntry): boolean? True to enter it, if it is a folder.
function files.walk(top, visit)
  local entered = {}
  local function enter(folder, prefix)
    local _, identity = system.kind(folder)
    if entered[identity] then
      return
    end
    entered[identity] = true
    local below = {}
    for _, name in ipairs(files.list(folder)) do
      local path = folder:gsub("/$", "") .. "/" .. name
      local entry = { path = path, name = name, relative = prefix .. name }
      entry.kind, entry.is_link = system.kind(path), system.is_link(path)
      if visit(entry) and entry.kind == "directory" then
        table.insert(below, entry)
      end
    end
    for _, entry in ipairs(below) do
      enter(entry.path, entry.relative .. "/")
    end
  end
  enter(top, "")
end

---@type string?
local own_scratch

---For a worker, whose folder is removed however it ends.
---@param folder string
function files.keep_scratch_in(folder)
  own_scratch = folder
end

---@return string[] parents For a scratch folder, the best first.
function files.scratch_places()
  return own_scratch and { own_scratch }
    or { (os.getenv("TMPDIR") or ""):match(".+") or "/tmp", "/tmp", "/var/tmp" }
end

---@param parent? string
---@return string path Of a new folder that only we can enter.
function files.make_scratch(parent)
  local path, cause = system.make_scratch((parent or files.scratch_places()[1]) .. "/arena-XXXXXX")
  return assert(system.real_path(path or error("cannot make the directory " .. cause, 0)))
end

---Removes what it can, and follows no link.
---@param path string
function files.remove_tree(path)
  if not system.is_link(path) and system.kind(path) == "directory" then
    system.make_usable(path)
    for _, name in ipairs(system.list_directory(path) or {}) do
      files.remove_tree(path .. "/" .. name)
    end
  end
  os.remove(path)
end

---@param path string
---@param folder string
---@return string path From that folder, if it lies under it.
function files.relative(path, folder)
  if path:sub(1, #folder + 1) == folder .. "/" then
    return path:sub(#folder + 2)
  end
  return path
end

---Makes the paths in a text relative to a folder, whose name may also stand inside another path.
---@param text string
---@param folder string
---@return string
function files.without_prefix(text, folder)
  local start = "([^%w_./\128-\255])" .. folder:gsub("%p", "%%%0") .. "/"
  return (" " .. text):gsub(start, "%1"):sub(2)
end

return files
