-- Unpacks an archive with the system's programs, once it is known to be whole, small enough, and to
-- stay in its folder.
local files = require("arena.host").files
local problem = require("arena.grade.intake.problem")
local program = require("arena.host").program
local read_zip = require("arena.grade.intake.zip")
local system = require("arena.host").system
local tables = require("arena.host").tables
local text = require("arena.host").text

local SECONDS = 120

---What may yet be unpacked or read. One serves a whole submission, however that is nested.
---@class arena.grade.Allowance
---@field most_bytes integer
---@field most_files integer
---@field bytes integer So far.
---@field files integer

---The words that make a program list an archive, print all that it holds, and unpack it.
---@class arena.grade.Unpacker
---@field list string[]
---@field print? string[]
---@field unpack string[]
---@field details? string[] For a listing that shows what is no plain file or folder.
---@field oddity? string A pattern that finds one in that.
---@field name? string A pattern for a name in the listing; by default a line.

local TAR = {
  list = { "-tf" },
  print = { "-xOf" },
  unpack = { "--no-same-owner", "-xf" },
  details = { "-tvf" },
  oddity = "\n[bcp]",
}
local SEVEN = {
  list = { "l", "-ba", "-slt", "-p?" },
  print = { "x", "-so", "-p?" },
  unpack = { "x", "-y", "-p?" },
  details = { "l", "-ba", "-slt", "-p?" },
  oddity = "\nAttributes = [^\n]* [bcpl][r-][w-]",
  name = "Path = ([^\n]+)",
}

---@type table<string, arena.grade.Unpacker>
local UNPACKERS = {
  unzip = { list = { "-Z1" }, print = { "-p" }, unpack = { "-qq", "-o" } },
  tar = TAR,
  bsdtar = TAR,
  ["7z"] = SEVEN,
  ["7zz"] = SEVEN,
  ["7za"] = SEVEN,
  ["7zr"] = SEVEN,
  unrar = {
    list = { "lb", "-p-" },
    print = { "p", "-idq", "-p-" },
    unpack = { "x", "-idq", "-p-", "-ol-" },
  },
  ["unrar-free"] = { list = { "-t" }, unpack = { "-x", "-f" }, name = "\n (%S[^\n]*)" },
}

-- For each format, the programs that can read it, the best first.
local PROGRAMS = {
  zip = { "unzip" },
  tar = { "tar", "bsdtar" },
  ["7z"] = { "bsdtar", "7z", "7zz", "7za", "7zr" },
  rar = { "unrar", "bsdtar", "7z", "unrar-free" },
}

local STARTS = {
  ["PK"] = "zip",
  ["7z\xBC"] = "7z",
  ["Rar!"] = "rar",
  ["\x1F\x8B"] = "tar",
  BZh = "tar",
  ["\xFD7zXZ"] = "tar",
}
local ENDINGS = { "%.zip", "%.7z", "%.rar", "%.tar", "%.tar%.%w+", "%.t[gx]z", "%.tbz2?" }

local archive = {}

---@param name string
---@return string? stem If it is an archive's name.
function archive.stem(name)
  for _, ending in ipairs(ENDINGS) do
    local at = name:lower():find(ending .. "$")
    if at then
      return name:sub(1, at - 1)
    end
  end
end

---@param allowance arena.grade.Allowance
---@param bytes integer
---@param count integer
function archive.charge(allowance, bytes, count)
  allowance.bytes, allowance.files = allowance.bytes + bytes, allowance.files + count
  if allowance.bytes > allowance.most_bytes then
    error(problem.refusal("it holds more than %d MiB", allowance.most_bytes >> 20))
  elseif allowance.files > allowance.most_files then
    error(problem.refusal("it holds more than %d files", allowance.most_files))
  end
end

---Students rename archives, so the first bytes count before the name.
---@param bytes string
---@param name string
---@return string
local function format_of(bytes, name)
  for start, format in pairs(STARTS) do
    if bytes:sub(1, #start) == start then
      return format
    end
  end
  return bytes:sub(258, 262) ~= "ustar"
      and PROGRAMS[name:lower():match("%.(%w+)$")]
      and name:lower():match("%w+$")
    or "tar"
end

---Debian's `unrar` may be unrar-free, which takes other flags.
---@param name string
---@return string? path
local function installed(name)
  local path = program.find(name)
  if not path or (name == "unrar" and (system.real_path(path) or ""):find("unrar%-free$")) then
    return nil
  end
  return assert(system.real_path(path:match("^.*/"))) .. "/" .. name
end

---@param run arena.host.Run
---@param format string
---@param method? integer
---@return arena.grade.Problem
local function why_it_failed(run, format, method)
  local said = run.errors .. "\n" .. run.output:sub(1, 2000)
  local helper = said:match("(%w+): Cannot exec")
  if helper or said:find("No space left") then
    return problem.lack(helper and helper .. " is not installed" or "the scratch folder is full")
  elseif
    said:find("[Uu]sage:")
    or said:find("nvalid option")
    or said:find("nrecognized option")
  then
    return problem.lack("the installed program for a %s archive takes other flags", format)
  elseif said:find("[Pp]assword") or said:find("[Ee]ncrypt") or said:find("assphrase") then
    return problem.refusal("it needs a password")
  elseif method and (run.status == 81 or said:find("compat") or said:find("method")) then
    local advice = "unzip cannot decompress it (method %d): zip it again in the usual way"
    return problem.refusal(advice, method)
  elseif said:find("Unsupported Method") then
    return problem.lack("a %s archive needs unrar or bsdtar, which is not installed", format)
  elseif said:find("^%s*[^\n]*[Ee]mpty") then
    return problem.refusal("it is empty")
  end
  local reason = run.errors:gsub("^%s*%b[]", ""):match("%w[^\n]*") or "no reason was given"
  reason = reason:gsub("%.%s.*", ""):gsub("%s+", " "):gsub("/%S*/archive%f[^%w_./-]", "it")
  return problem.refusal("it is damaged, or no %s (%s)", format, text.inline(reason))
end

---@param listing string
---@param pattern? string
---@return integer count
local function check_names(listing, pattern)
  local count = 0
  for name in listing:gmatch(pattern or "[^\n]+") do
    local slashed = "/" .. name:gsub("\\", "/") .. "/"
    if
      name ~= "/" and (slashed:find("^//") or slashed:find("^/%a:/") or slashed:find("/%.%./"))
    then
      error(problem.refusal("its entry '%s' reaches outside its folder", text.inline(name)))
    end
    count = count + 1
  end
  return count
end

---@class arena.grade.Packed
---@field format string
---@field copy string Its path.
---@field notes table What reading a zip showed.
---@field folder string To unpack it in.

---Raises with `failure` if the program fails, and otherwise as `archive.unpack` does.
---@param packed arena.grade.Packed
---@param name string Of the program.
---@param path string
---@param allowance arena.grade.Allowance
local function unpack_with(packed, name, path, allowance)
  local unpacker, format, notes = UNPACKERS[name], packed.format, packed.notes
  local function run(words)
    local environment = { UNZIP = false, ZIPINFO = false, TAR_OPTIONS = false, LC_ALL = "C.UTF-8" }
    local all = tables.joined(
      { path },
      words,
      { packed.copy },
      notes.has_root and { "-x", "/" } or {}
    )
    local limits =
      { timeout = SECONDS, output = allowance.most_bytes - allowance.bytes + (1 << 20) }
    limits.caps_files, limits.folder =
      not unpacker.print, not unpacker.print and packed.folder or nil
    local ran =
      program.run({ words = all, directory = packed.folder, environment = environment }, "", limits)
    local warns = format == "zip"
      and ran.status == 1
      and not (ran.output:sub(1, 99) .. ran.errors):find("[Ee]mpty")
    if ran.wrote_too_much then
      error(problem.refusal("it holds too much to be unpacked by %s", name))
    elseif ran.status ~= 0 and not warns and ran.ending ~= "flood" then
      error({ failure = why_it_failed(ran, format, notes.method) })
    end
    return ran.output
  end
  archive.charge(allowance, 0, check_names(run(unpacker.list), unpacker.name))
  if unpacker.details and ("\n" .. run(unpacker.details)):find(unpacker.oddity) then
    error(problem.refusal("it holds something that is neither a file nor a folder"))
  elseif unpacker.print then
    archive.charge(allowance, #run(unpacker.print), 0) -- declared sizes may be lies
  end
  run(unpacker.unpack)
end

---The upload is blamed only if no installed program reads it, and one that should has said why.
---@param packed arena.grade.Packed
---@param allowance arena.grade.Allowance
local function unpack_with_any(packed, allowance)
  local names, bytes, count = PROGRAMS[packed.format], allowance.bytes, allowance.files
  local blame, lack
  for _, name in ipairs(names) do
    local path = installed(name)
    if path then
      files.remove_tree(packed.folder)
      files.make_directory(packed.folder)
      allowance.bytes, allowance.files = bytes, count
      local is_done, cause = pcall(unpack_with, packed, name, path, allowance)
      if is_done then
        return
      end
      local failure = type(cause) == "table" and cause.failure or error(cause, 0)
      if failure.kind == "lack" then
        lack = lack or failure
      elseif name == "unrar-free" then
        lack = lack or problem.lack("unrar-free cannot read every rar archive; install unrar")
      else
        blame = blame or failure
      end
    end
  end
  local needs = "a %s archive needs %s, which is not installed"
  error(blame or lack or problem.lack(needs, packed.format, table.concat(names, " or ")))
end

---Raises a problem if it is refused, or if we lack the means to read it.
---@param bytes string
---@param name string
---@param allowance arena.grade.Allowance
---@return string folder A new one, in the scratch folder.
function archive.unpack(bytes, name, allowance)
  local format, place = format_of(bytes, name), files.make_scratch()
  local notes = format == "zip" and read_zip(bytes) or { bytes = bytes }
  if notes.is_encrypted then
    error(problem.refusal("it needs a password"))
  end
  local folder, copy = place .. "/unpacked", place .. "/archive" -- unzip reads wildcards in a name
  files.write(copy, notes.bytes)
  unpack_with_any({ format = format, copy = copy, notes = notes, folder = folder }, allowance)
  os.remove(copy)
  return folder
end

return archive
