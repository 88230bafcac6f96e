-- Unpacks a zip with unzip, once it is known to be whole, small, and to stay in its folder.
local files = require("arena.host").files
local program = require("arena.host").program
local sources = require("arena.grade.intake.sources")
local text = require("arena.host").text

local SECONDS = 60

---@param path string
---@param format string
---@param ... any
local function refuse(path, format, ...)
  error(("%s is refused: %s"):format(path, format:format(...)), 0)
end

---@param path string
---@param ... string
---@return string output
local function unzip(path, ...)
  local words = { program.find("unzip") or refuse(path, "unzip is not installed"), ... }
  local command = { words = words, environment = { UNZIP = false, ZIPINFO = false } }
  local run = program.run(command, "", { timeout = SECONDS, output = sources.MOST_BYTES + 1 })
  if run.ending == "flood" then
    refuse(path, "it holds more than %d MiB", sources.MOST_BYTES >> 20)
  elseif run.status == 82 or run.errors:find("password") then
    refuse(path, "it needs a password")
  elseif (run.output .. run.errors):find("^[^\n]*[Ee]mpty") and run.status == 1 then
    refuse(path, "it is empty")
  elseif not run.status or run.status > 1 then -- 1 is a warning, such as for backslashes
    local said = run.errors:gsub("^%s*%b[]", ""):match("%w[^\n]*") or "unzip gave no reason"
    said = said:gsub("%.%s.*", ""):gsub("%s+", " ")
    refuse(path, "it is damaged, or no zip (%s)", text.inline(said))
  end
  return run.output
end

---@param path string
---@param listing string
local function check_names(path, listing)
  local count = 0
  for name in listing:gmatch("[^\n]+") do
    local slashed = "/" .. name:gsub("\\", "/") .. "/"
    if slashed:find("^//") or slashed:find("^/%a:/") or slashed:find("/%.%./") then
      refuse(path, "its entry '%s' reaches outside its folder", text.inline(name))
    end
    count = count + 1
  end
  if count > sources.MOST_FILES then
    refuse(path, "it holds more than %d files", sources.MOST_FILES)
  end
end

---@param path string
---@param folder string Not there yet.
return function(path, folder)
  local copy = folder .. ".zip" -- unzip reads wildcards even in the archive's own name
  files.write(copy, files.read(path))
  check_names(path, unzip(path, "-Z1", copy))
  unzip(path, "-p", copy) -- declared sizes may be lies, so this counts, and checks the sums
  unzip(path, "-qq", "-o", copy, "-d", folder)
end
