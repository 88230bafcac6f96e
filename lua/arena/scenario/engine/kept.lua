-- The file of kept failures, which docs/file-format.md defines. It is only ever added to.
local files = require("arena.host").files
local literal = require("arena.host").literal
local system = require("arena.host").system
local warn = require("arena.scenario.engine.warn")

local HEADING, VERSION = "arena kept failures, version %s", 1
local ADVICE = "# These are tried first. Commit this file, and delete a line to forget its failure."
local IS_A_KIND = { machine = true, forall = true, core = true, allocator = true }
local EXACT = { is_exact = true, most_depth = 20 }

---@alias arena.scenario.KeptEntry {seed: integer, case: table, line: integer}

---@class arena.scenario.Kept
---@field path? string Without one nothing is kept.
---@field kind string Lines of any other kind of scenario are left alone.
---@field entries arena.scenario.KeptEntry[]
---@field private is_valid fun(case: table): any
---@field private known table<string, true> The cases, as they would be written now.
---@field private text string
---@field private has_heading? boolean
local Kept = {}
Kept.__index = Kept

---@param text string
---@return table? data Nothing unless it is a table of plain data.
local function parsed(text)
  local bare = text:gsub('"[^"]*"', "0"):gsub("%(0/0%)", "0")
  if not bare:find("^{[%w_ ,=.+%-%[%]{}]*}$") or bare:find("%f[%w_]function%f[^%w_]") then
    return nil
  end
  local loaded, data = pcall(load("return " .. text, "=kept", "t", {}) or error)
  return loaded and type(data) == "table" and data or nil
end

---@param entry arena.scenario.KeptEntry
---@param problem string What follows "this kept failure".
function Kept:warn(entry, problem)
  warn(("%s, line %d: this kept failure %s"):format(self.path, entry.line, problem))
end

---@private
---@param line string
---@param number integer
---@return string? problem
function Kept:read_entry(line, number)
  local kind, seed, text = line:match("^([a-z][a-z0-9_]*)%s+(%-?%d+)%s+({.*)$")
  local entry = { seed = kind and math.tointeger(tonumber(seed)), line = number }
  entry.case = kind and parsed(text)
  if not (entry.seed and entry.case) or (kind == self.kind and not self.is_valid(entry.case)) then
    return "this kept failure is damaged"
  elseif kind == self.kind then
    local is_plain, written = pcall(literal, entry.case, EXACT)
    self.known[is_plain and written or text] = true
    table.insert(self.entries, entry)
  elseif not IS_A_KIND[kind] then
    self:warn(entry, ("is not tried, as this release knows no kind '%s'"):format(kind))
  end
end

---@private
---@param line string Without the spaces around it.
---@param number integer
---@return string? problem
function Kept:read_line(line, number)
  local version = line:match("^" .. HEADING:format("(%d+)") .. "$")
  if version and tonumber(version) ~= VERSION then
    return ("it has version %s, and this release reads version %d"):format(version, VERSION)
  elseif version then
    self.has_heading = true
  elseif line == "" or line:find("^#") then
    return nil
  elseif not self.has_heading then
    return "this is no file of kept failures, or not in UTF-8"
  else
    return self:read_entry(line, number)
  end
end

---Raises if the file is damaged. It need not exist.
---@param path? string
---@param kind string
---@param is_valid fun(case: table): any
---@return arena.scenario.Kept
function Kept.open(path, kind, is_valid)
  local kept = { path = path, kind = kind, is_valid = is_valid, entries = {}, known = {} }
  setmetatable(kept, Kept)
  kept.text = path and system.kind(path) and files.read(path == "-" and "./-" or path) or ""
  local number = 0
  for line in kept.text:gsub("^\u{FEFF}", ""):gsub("\r\n?", "\n"):gmatch("([^\n]*)\n?") do
    number = number + 1
    local problem = kept:read_line(line:match("^%s*(.*%S)") or "", number)
    if problem then
      error(("%s, line %d: %s. The file is left as it is"):format(path, number, problem), 0)
    end
  end
  return kept
end

---Adds a finding, and notes in it what came of that. A failure to do so must not hide the finding.
---@param finding arena.scenario.Finding
---@param case table Its case, as plain data.
function Kept:add(finding, case)
  if not self.path or finding.is_flaky or finding.leaks_state or finding.is_interrupted then
    return
  end
  local added, problem = pcall(function()
    local text = literal(case, EXACT)
    if self.known[text] then
      return
    end
    local lines = { ("%s %d %s\n"):format(self.kind, finding.seed, text) }
    if not self.has_heading then
      lines = { HEADING:format(VERSION), ADVICE, lines[1] }
    end
    local addition = (self.text:find("[^\n]$") and "\n" or "") .. table.concat(lines, "\n")
    assert(system.append(self.path, addition))
    self.known[text], self.has_heading, self.text = true, true, addition
  end)
  finding.keeping = "it is kept in " .. self.path
  if not added then
    local cause = tostring(problem):gsub("^.-%.lua:%d+: ", "")
    finding.keeping = ("it could not be kept in %s: %s"):format(self.path, cause)
  end
end

return Kept
