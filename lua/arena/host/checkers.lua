-- Speaks to AddressSanitizer and valgrind: how each is to report, and what a report says.
local files = require("arena.host.files")

---@class arena.host.Frame
---@field module string
---@field offset string
---@field name? string Of the function.
---@field file? string
---@field line? integer

---@class arena.host.Report
---@field verdict "memory"|"leak"|"crash"
---@field what string
---@field site string Equal for two reports of one fault.
---@field signal? string
---@field frame? arena.host.Frame The innermost in the student's own code.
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

---@param thorough boolean Also look for leaks, and fill new memory with junk.
---@param symbolized? boolean Which takes many times as long as a run.
---@return table<string, string|false> environment
function checkers.sanitizer_settings(thorough, symbolized)
  local options = {
    "detect_leaks=" .. (thorough and 1 or 0),
    "max_malloc_fill_size=" .. (thorough and 1 << 20 or 0),
    "symbolize=" .. (symbolized and 1 or 0),
    "handle_abort=1:handle_sigill=1:allocator_may_return_null=1:color=never",
    "stack_trace_format='@frame|%m|%o|%f|%s|%l'",
  }
  return { ASAN_OPTIONS = table.concat(options, ":"), LSAN_OPTIONS = false, UBSAN_OPTIONS = false }
end

---@param path string
---@return boolean
function checkers.is_sanitized(path)
  local readable, bytes = pcall(files.read, path)
  return readable and bytes:find("^#!") == nil and bytes:find("__asan_init", 1, true) ~= nil
end

checkers.VALGRIND_FLAGS = {
  "-q",
  "--xml=yes",
  "--xml-fd=2",
  "--leak-check=full",
  "--show-leak-kinds=definite,possible",
  "--num-callers=16",
  "--vgdb=no",
  "--read-inline-info=no",
}

---@param frames arena.host.Frame[]
---@return arena.host.Frame?
local function students_frame(frames)
  local first
  for _, frame in ipairs(frames) do
    local in_runtime = (frame.file or ""):find("sanitizer")
      or (frame.file or ""):find("^/usr/include/")
    if not (frame.module:find("%.so[.%d]*$") or in_runtime) then
      first = first or frame
      if frame.line then
        return frame
      end
    end
  end
  return first
end

---@param text string From a report's heading on.
---@return arena.host.Frame?
local function sanitizer_frame(text)
  local frames, stack = {}, (text .. "\n\n"):match("@frame.-\n\n") or ""
  for module, offset, name, file, line in stack:gmatch("@frame|(.-)|(.-)|(.-)|(.-)|(%d*)\n") do
    local known = line ~= "" and line ~= "0"
    frames[#frames + 1] = {
      module = module,
      offset = offset,
      name = name:match("^[%a_].*"),
      file = known and file or nil,
      line = known and tonumber(line) or nil,
    }
  end
  local frame = students_frame(frames)
  -- With the runtime linked in, the innermost frame may be its own, so the next tells sites apart.
  if frame and not frame.line and frame == frames[1] and frames[2] then
    frame.offset = frame.offset .. frames[2].offset
  end
  return frame
end

---@param text string
---@return string? place Such as "at offset 20 of a 16-byte block from malloc".
local function heap_place(text)
  local distance, side, size = text:match("is located (%d+) bytes ([%a ]+) (%d+)%-byte region")
  if not distance then
    return nil
  end
  local is_after, is_before =
    side:find("right") or side:find("after"), side:find("left") or side:find("before")
  local offset = (is_after and tonumber(size) or 0) + (is_before and -1 or 1) * tonumber(distance)
  return ("at offset %d of a %s-byte block from malloc"):format(offset, size)
end

---@param kind string
---@param text string
---@return string
local function describe_sanitizer_error(kind, text)
  local access, size = text:match("\n(%u+) of size (%d+)")
  if not access then
    return MEANINGS[kind] or kind
  end
  local place = heap_place(text) or MEANINGS[kind] or "where it is not allowed"
  return ("a %s-byte %s %s (%s)"):format(size, access:lower(), place, kind)
end

---@param errors string
---@return arena.host.Report[]
local function sanitizer_reports(errors)
  local kind, text = errors:match("ERROR: AddressSanitizer: ([%w-]+)(.*)")
  if kind then
    kind = kind == "attempting" and (text:find("^ double") and "double-free" or "bad-free") or kind
    local frame, signal = sanitizer_frame(text), SIGNALS[kind]
    local report = { verdict = signal and "crash" or "memory", signal = signal, frame = frame }
    report.is_telling = not signal or MEANINGS[kind] ~= nil
    report.what, report.site = describe_sanitizer_error(kind, text), frame and frame.offset or kind
    return { report }
  end
  local reports = {}
  for bytes, at in errors:gmatch("\nDirect leak of (%d+) byte()") do
    local frame = sanitizer_frame(errors:sub(at))
    local what = bytes .. " bytes that are never freed were allocated"
    reports[#reports + 1] =
      { verdict = "leak", what = what, frame = frame, site = frame and frame.offset or "leak" }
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

---@param xml string An error or a fatal signal.
---@return arena.host.Report
local function valgrind_report(xml)
  local frames = {}
  for frame in (xml:match("<stack>(.-)</stack>") or ""):gmatch("<frame>(.-)</frame>") do
    local file, directory = element(frame, "file"), element(frame, "dir")
    frames[#frames + 1] = {
      module = element(frame, "obj") or "",
      offset = element(frame, "ip"),
      name = element(frame, "fn"),
      file = file and (directory and directory .. "/" or "") .. file,
      line = tonumber(element(frame, "line")),
    }
  end
  local kind, signal = element(xml, "kind") or "", element(xml, "signame")
  local report = { frame = students_frame(frames), signal = signal }
  local leaked, detail = element(xml, "leakedbytes"), element(xml, "auxwhat")
  report.verdict = signal and "crash" or leaked and "leak" or "memory"
  report.what = leaked and leaked .. " bytes that are never freed were allocated"
    or (element(xml, "what") or signal or kind):gsub("^%u", string.lower)
      .. (detail and (" (%s)"):format(detail:gsub("^Address %S+ is ", "")) or "")
  report.is_telling = not signal
  -- Junk spreads to every function that looks at it, so all of it counts as one fault.
  report.uninitialised = report.what:find("uninitialised") and true
  report.site = report.uninitialised and "junk"
    or report.verdict
      .. " "
      .. (report.frame and (report.frame.name or report.frame.offset) or kind)
  return report
end

---@param run arena.host.Run
---@return arena.host.Report[]
function checkers.reports(run)
  local reports = sanitizer_reports(run.errors)
  for _, xml in run.errors:gmatch("<([ef][ra][rt][%l_]+)>(.-)</%1>") do -- error, fatal_signal
    reports[#reports + 1] = (xml:find("<kind>") or xml:find("<signame>")) and valgrind_report(xml)
      or nil
  end
  -- UBSan stops a program only if it was built to. What it merely remarks on is no fault here.
  local file, line, what = run.errors:match("([^\n]-):(%d+):%d+: runtime error: ([^\n]*)[^\n]*\n?$")
  if file and run.status == 1 and not reports[1] then
    local frame = { module = "", offset = line, file = file, line = tonumber(line) }
    reports[1] = { verdict = "memory", what = what, site = file .. line, frame = frame }
  end
  return reports
end

return checkers
