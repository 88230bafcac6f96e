-- The file of kept failures, which docs/file-format.md defines. It is only ever added to.
local files = require("arena.host").files
local system = require("arena.host").system
local tables = require("arena.host").tables

local HEADING, VERSION = "arena kept failures, version %s", 1
local ADVICE = "# These are tried first. Commit this file, and delete a line to forget its failure."
local MOST_DEPTH = 20

---@class arena.scenario.Kept
---@field path? string Without one nothing is kept.
---@field kind string Lines of any other kind of scenario are left alone.
---@field entries {seed: integer, case: table}[]
---@field private known table<string, true> The cases, as they are written.
---@field private text string
---@field private has_heading? boolean
local Kept = {}
Kept.__index = Kept

---@param byte string
---@return string
local function escaped(byte)
  return ("\\x%02X"):format(byte:byte())
end

---Writes plain data exactly, in ASCII and on one line. Raises for anything else.
---@param value any
---@param depth integer
---@return string
local function written(value, depth)
  if type(value) == "string" then
    return '"' .. value:gsub('[%c"\\\128-\255]', escaped) .. '"'
  elseif math.type(value) == "float" and math.abs(value) < math.huge then
    return require("arena.host").literal(value)
  elseif type(value) ~= "table" then
    return ("%q"):format(value)
  end
  assert(depth < MOST_DEPTH and not getmetatable(value), "it is no plain data")
  local items = {}
  for position, key in ipairs(tables.keys(value)) do
    items[position] = written(value[key], depth + 1)
    if key ~= position then
      local is_name = type(key) == "string" and key:find("^[%a_][%w_]*$") and load(key .. " = 1")
      items[position] = (is_name and key or "[" .. written(key, depth + 1) .. "]")
        .. " = "
        .. items[position]
    end
  end
  return "{" .. table.concat(items, ", ") .. "}"
end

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

---@private
---@param is_valid fun(case: table): boolean
function Kept:read(is_valid)
  local number, has_heading = 0, false
  local function refuse(why)
    error(("%s, line %d: %s. The file is left as it is"):format(self.path, number, why), 0)
  end
  for whole in self.text:gsub("^\u{FEFF}", ""):gsub("\r\n?", "\n"):gmatch("([^\n]*)\n?") do
    number = number + 1
    local line = whole:match("^%s*(.-)%s*$")
    local kind, seed, text = line:match("^(%l+)%s+(%-?%d+)%s+({.*)$")
    local version = line:match("^" .. HEADING:format("(%d+)") .. "$")
    if version and tonumber(version) ~= VERSION then
      refuse(("it has version %s, and this release reads version %d"):format(version, VERSION))
    elseif version then
      has_heading = true
    elseif line ~= "" and not line:find("^#") then
      local case = kind and parsed(text)
      if not has_heading then
        refuse("this is no file of kept failures, or not in UTF-8")
      elseif
        not (case and math.tointeger(tonumber(seed))) or (kind == self.kind and not is_valid(case))
      then
        refuse("this kept failure is damaged")
      elseif kind == self.kind then
        self.known[text] = true
        table.insert(self.entries, { seed = tonumber(seed), case = case })
      end
    end
  end
  self.has_heading = has_heading
end

---Raises if the file is damaged. It need not exist.
---@param path? string
---@param kind string
---@param is_valid fun(case: table): boolean
---@return arena.scenario.Kept
function Kept.open(path, kind, is_valid)
  local kept = setmetatable({ path = path, kind = kind, entries = {}, known = {}, text = "" }, Kept)
  if path and system.kind(path) then
    kept.text = files.read(path == "-" and "./-" or path)
    kept:read(is_valid)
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
    local text = written(case, 0)
    if self.known[text] then
      return
    end
    local lines = { ("%s %d %s\n"):format(self.kind, finding.seed, text) }
    if not self.has_heading then
      lines = { HEADING:format(VERSION), ADVICE, lines[1] }
    end
    local addition = (self.text:find("[^\n]$") and "\n" or "") .. table.concat(lines, "\n")
    local file <close> = assert(io.open(self.path, "ab"))
    assert(file:write(addition))
    assert(file:flush())
    self.known[text], self.has_heading, self.text = true, true, addition
  end)
  finding.keeping = "it is kept in " .. self.path
  if not added then
    local cause = tostring(problem):gsub("^.-%.lua:%d+: ", "")
    finding.keeping = ("it could not be kept in %s: %s"):format(self.path, cause)
  end
end

return Kept
