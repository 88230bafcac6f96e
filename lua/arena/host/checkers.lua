-- Speaks to AddressSanitizer and valgrind: how each is to report, and what a report says.
local files = require("arena.host.files")
local is_the_users = require("arena.host.frames").is_the_users
local lines_of = require("arena.host.lines")
local with = require("arena.host.tables").with

---@class arena.host.Frame
---@field module? string Of one that is yet to get its line.
---@field offset integer
---@field name? string Of the function.
---@field file? string
---@field line? integer

---@class arena.host.Report
---@field verdict "memory"|"leak"|"crash"
---@field what string
---@field site string Equal for two reports of one fault.
---@field signal? string
---@field frames arena.host.Frame[] Those in the program itself, the innermost first.
---@field bytes? integer Of a leak.
---@field is_telling? boolean It says more than a signal does.
---@field uninitialised? boolean

local checkers = {}

local SIGNALS =
  { SEGV = "SIGSEGV", BUS = "SIGBUS", FPE = "SIGFPE", ILL = "SIGILL", ABRT = "SIGABRT" }
SIGNALS["stack-overflow"] = "SIGSEGV"

local MEANINGS = {
  ["stack-buffer-overflow"] = "outside a local array",
  ["stack-buffer-underflow"] = "outside a local array",
  ["dynamic-stack-buffer-overflow"] = "outside a local array",
  ["global-buffer-overflow"] = "outside a global array",
  ["stack-overflow"] = "a stack overflow, as from endless recursion",
  ["double-free"] = "a block is freed twice",
  ["bad-free"] = "what is freed is no block from malloc",
}

---What a checker counts as leaked: nothing, what is lost, or also what is still pointed to.
---@alias arena.host.Leaks "none"|"lost"|"all"

---@param leaks arena.host.Leaks
---@param is_thorough? boolean Fill new memory with junk, and go on after an error.
---@return table<string, string|false> environment
function checkers.sanitizer_settings(leaks, is_thorough)
  local options = {
    "detect_leaks=" .. (leaks == "none" and 0 or 1),
    "max_malloc_fill_size=" .. (is_thorough and 1 << 20 or 0),
    "halt_on_error=" .. (is_thorough and 0 or 1),
    "symbolize=0:handle_abort=1:handle_sigill=1:allocator_may_return_null=1",
    "color=never:print_legend=0:stack_trace_format='@frame|%m|%o'",
  }
  return {
    ASAN_OPTIONS = table.concat(options, ":"),
    LSAN_OPTIONS = leaks == "all" and "use_globals=0:use_stacks=0:use_registers=0:use_tls=0",
    UBSAN_OPTIONS = false,
  }
end

---@param path string
---@return boolean
function checkers.is_sanitized(path)
  local readable, bytes = pcall(files.read, path)
  return readable and bytes:find("^#!") == nil and bytes:find("__asan_init", 1, true) ~= nil
end

---@param leaks arena.host.Leaks
---@return string[]
function checkers.valgrind_flags(leaks)
  local kinds = "--show-leak-kinds=" .. (leaks == "all" and "all" or "definite,possible")
  return {
    "-q",
    "--xml=yes",
    "--xml-fd=2",
    "--leak-check=full",
    kinds,
    "--num-callers=16",
    "--vgdb=no",
    "--read-inline-info=no",
  }
end

---@param module string
---@return boolean
local function is_library(module)
  return module:find("%.so[.%d]*$") ~= nil
end

---@param text string From a report's heading on.
---@return arena.host.Frame[] frames, string? site
local function sanitizer_frames(text)
  local frames, site, stack = {}, {}, (text .. "\n\n"):match("@frame.-\n\n") or ""
  for module, offset in stack:gmatch("@frame|([^\n]*)|0x(%x+)\n") do
    frames[#frames + 1] = not is_library(module)
        and { module = module, offset = tonumber(offset, 16) }
      or nil
  end
  -- With the runtime linked in, the innermost frame may be its own, so the next tells sites apart.
  for number = 1, math.min(#frames, is_library(stack:match("|([^\n]*)|") or "") and 1 or 2) do
    site[number] = frames[number].offset
  end
  return frames, site[1] and table.concat(site, " ")
end

---@param text string
---@param width integer Of the access.
---@return string? place Such as "at offset 20 of a 16-byte block from malloc".
local function heap_place(text, width)
  local distance, side, size = text:match("is located (%d+) bytes ([%a ]+) (%d+)%-byte region")
  if not distance then
    return nil
  end
  local is_after, is_before =
    side:find("right") or side:find("after"), side:find("left") or side:find("before")
  local offset = (is_after and tonumber(size) or 0) + (is_before and -1 or 1) * tonumber(distance)
  -- Of an access that runs over the end, the sanitizer names the first bad byte and not the start.
  local may_start_inside = is_after and distance == "0" and width > 1
  local where = may_start_inside and "that reaches" or "at"
  return ("%s offset %d of a %s-byte block from malloc"):format(where, offset, size)
end

---@param kind string
---@param text string
---@return string
local function describe_sanitizer_error(kind, text)
  local access, size = text:match("\n(%u+) of size (%d+)")
  if not access then
    return MEANINGS[kind] or kind
  end
  local place = heap_place(text, tonumber(size)) or MEANINGS[kind] or "where it is not allowed"
  return ("a %s-byte %s %s (%s)"):format(size, access:lower(), place, kind)
end

---@param kind string
---@param text string
---@return arena.host.Report
local function sanitizer_error(kind, text)
  kind = kind == "attempting" and (text:find("^ double") and "double-free" or "bad-free") or kind
  local signal, frames, site = SIGNALS[kind], sanitizer_frames(text)
  return {
    verdict = signal and "crash" or "memory",
    signal = signal,
    frames = frames,
    site = kind ~= "stack-overflow" and site or kind,
    what = describe_sanitizer_error(kind, text),
    is_telling = not signal or MEANINGS[kind] ~= nil,
  }
end

---@param bytes integer
---@return string
local function describe_leak(bytes)
  return bytes .. " bytes that are never freed were allocated"
end

---@param errors string
---@return arena.host.Report[]
local function sanitizer_reports(errors)
  local reports = {}
  for kind, at in errors:gmatch("ERROR: AddressSanitizer: ([%w-]+)()") do
    local report = sanitizer_error(kind, errors:sub(at, errors:find("SUMMARY: ", at, true)))
    reports[#reports + 1] = (not report.signal or not reports[1]) and report or nil -- an aftermath
  end
  for bytes, at in errors:gmatch("irect leak of (%d+) byte()") do -- a cycle has only indirect ones
    local frames, site = sanitizer_frames(errors:sub(at))
    reports[#reports + 1] = {
      verdict = "leak",
      what = describe_leak(bytes),
      bytes = tonumber(bytes),
      frames = frames,
      site = "leak " .. (site or ""),
    }
  end
  return reports
end

local UNESCAPED = { ["&lt;"] = "<", ["&gt;"] = ">", ["&amp;"] = "&" }

---@param xml string
---@param name string
---@return string?
local function element(xml, name)
  local content = xml:match(("<%s>(.-)</%s>"):format(name, name))
  return content and (content:gsub("&%l+;", UNESCAPED))
end

---@param xml string
---@return arena.host.Frame[]
local function valgrind_frames(xml)
  local frames = {}
  for frame in (xml:match("<stack>(.-)</stack>") or ""):gmatch("<frame>(.-)</frame>") do
    local file, directory = element(frame, "file"), element(frame, "dir")
    frames[#frames + 1] = not is_library(element(frame, "obj") or "")
        and {
          offset = tonumber(element(frame, "ip")),
          name = element(frame, "fn"),
          file = file and (directory and directory .. "/" or "") .. file,
          line = tonumber(element(frame, "line")),
        }
      or nil
  end
  return frames
end

---@param xml string An error or a fatal signal.
---@return arena.host.Report
local function valgrind_report(xml)
  local kind, signal, frames =
    element(xml, "kind") or "", element(xml, "signame"), valgrind_frames(xml)
  local bytes, detail = tonumber(element(xml, "leakedbytes")), element(xml, "auxwhat")
  local verdict = signal and "crash" or bytes and "leak" or "memory"
  local what = bytes and describe_leak(bytes)
    or (element(xml, "what") or signal or kind):gsub("^%u", string.lower)
      .. (detail and (" (%s)"):format(detail:gsub("^Address %S+ is ", "")) or "")
  -- Junk spreads to every function that looks at it, so all of it counts as one fault.
  local is_junk = what:find("uninitialised") and true
  local place = frames[1] and (frames[1].name or frames[1].offset) or kind
  return {
    verdict = verdict,
    what = what,
    bytes = bytes,
    signal = signal,
    frames = frames,
    site = is_junk and "junk" or verdict .. " " .. place,
    is_telling = not signal,
    uninitialised = is_junk,
  }
end

---@param run arena.host.Run
---@return arena.host.Report[]
function checkers.reports(run)
  if run.errors == "" then
    return {}
  end
  local reports = sanitizer_reports(run.errors)
  for _, xml in run.errors:gmatch("<([ef][ra][rt][%l_]+)>(.-)</%1>") do -- error, fatal_signal
    reports[#reports + 1] = (xml:find("<kind>") or xml:find("<signame>")) and valgrind_report(xml)
      or nil
  end
  -- UBSan stops a program only if it was built to. What it merely remarks on is no fault here.
  local last = run.status == 1 and not reports[1] and run.errors:sub(-2000) or ""
  local file, line, what = last:match("([^\n]-):(%d+):%d+: runtime error: ([^\n]*)[^\n]*\n?$")
  if file then
    local frames = { { file = file, line = tonumber(line) } }
    reports[1] = { verdict = "memory", what = what, site = file .. line, frames = frames }
  end
  return reports
end

---A report's frames in the user's own source, with their lines, and each once.
---@param report arena.host.Report
---@return arena.host.Frame[]
function checkers.own_frames(report)
  local frames, offsets, counts, own = report.frames, {}, {}, {}
  for number, frame in ipairs(frames) do
    offsets[number], counts[frame.offset or 0] = frame.offset, (counts[frame.offset or 0] or 0) + 1
  end
  local module = frames[1] and frames[1].module
  local lines, seen = module and lines_of(module, offsets, true) or {}, {}
  for number, frame in ipairs(frames) do
    frame = with(frame, lines[number] or {})
    -- Where an endless recursion meets the stack's end is chance, so only what recurs counts.
    local is_chance = report.site == "stack-overflow"
      and #frames > 100
      and counts[frame.offset] == 1
    local is_own = frame.line and frame.file and is_the_users(frame.file)
    if is_own and not is_chance and not seen[frame.file .. frame.line] then
      own[#own + 1], seen[frame.file .. frame.line] = frame, true
    end
  end
  return own
end

return checkers
