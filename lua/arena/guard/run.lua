-- Runs a program with the guard preloaded, and reads back what that found (see src/guard/report.h).
local files = require("arena.host").files
local program = require("arena.host").program
local system = require("arena.host").system

---@class arena.guard.Site
---@field module string
---@field offset integer

---@class arena.guard.Finding
---@field kind string
---@field size? integer
---@field offset integer
---@field count integer
---@field allocated? arena.guard.Site
---@field freed? arena.guard.Site
---@field noticed? arena.guard.Site

---@param line string
---@return arena.guard.Finding
local function read_finding(line)
  local field = (line .. "\t"):gmatch("(.-)\t")
  local function number()
    return math.tointeger(tonumber(field() or "")) or 0
  end
  local found = { kind = field(), size = number(), offset = number(), count = number() }
  found.size = found.size >= 0 and found.size or nil
  for _, role in ipairs({ "allocated", "freed", "noticed" }) do
    local site = { module = field() or "", offset = number() }
    found[role] = site.module ~= "" and site or nil
  end
  return found
end

---@param scratch string
---@return string path One that LD_PRELOAD can hold, which parts its list at spaces and colons.
local function library(scratch)
  local found = package.searchpath("arena.host.guard", package.cpath)
    or error("guard needs 64-bit Linux with glibc, and is not built for this system", 0)
  local path = assert(system.real_path(found))
  if path:find("[%s:]") then
    files.write(scratch .. "/guard.so", files.read(path))
    path = scratch .. "/guard.so"
  end
  return path:find("[%s:]") and error("guard needs a TMPDIR with no space or colon", 0) or path
end

---@param words string[]
---@param lists_leaks boolean
---@param scratch string
---@return arena.host.Ending, arena.guard.Finding[], boolean was_guarded
local function run_in(words, lists_leaks, scratch)
  local report, others = scratch .. "/report", os.getenv("LD_PRELOAD")
  files.write(report, "")
  local environment = program.environment({
    LD_PRELOAD = library(scratch) .. (others and ":" .. others or ""),
    ARENA_GUARD_REPORT = report,
    ARENA_GUARD_PARENT = tostring(system.process_id()),
    ARENA_GUARD_LEAKS = lists_leaks and "1",
  })
  local ending, cause = system.attend(words, environment)
  local findings, was_guarded = {}, false
  for line in files.read(report):gmatch("[^\n]+") do
    local found = read_finding(line)
    was_guarded = was_guarded or found.kind == "started"
    findings[#findings + 1] = found.kind ~= "started" and found or nil
  end
  return ending or error(program.why_not_started(words[1], cause), 0), findings, was_guarded
end

---Raises if the program cannot be started.
---@param words string[]
---@param lists_leaks boolean
---@return arena.host.Ending, arena.guard.Finding[], boolean was_guarded
return function(words, lists_leaks)
  local scratch = files.make_scratch()
  local _ <close> = setmetatable({}, { __close = function() files.remove_tree(scratch) end })
  return run_in(words, lists_leaks, scratch)
end
