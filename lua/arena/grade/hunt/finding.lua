-- Puts a failure into words and plain data, for every form of report to use.
local bytes = require("arena.grade.run").bytes
local files = require("arena.host").files
local program = require("arena.host").program
local text = require("arena.host").text

local MOST_MARKED = 4096

---@class arena.grade.Finding
---@field verdict arena.grade.Verdict
---@field command string Empty if none is to blame.
---@field corner boolean
---@field script string
---@field explanation string
---@field details string[] Further lines of the explanation.
---@field line? integer Where it shows.
---@field cause? integer The line at fault.
---@field expected? string
---@field actual? string
---@field signal? string
---@field status? integer
---@field place? {file: string, line: integer, ["function"]: string?}
---@field varies? boolean
---@field also table<string, true>
---@field origin? string
---@field original_lines? integer
---@field bytes arena.grade.WrongByte[]

local finding = {}

---@param line string
---@return string
local function spelled_out(line)
  return text.printable((line:gsub("[\t\r\n]", { ["\t"] = "\\t", ["\r"] = "\\r", ["\n"] = "\\n" })))
end

---@param failure arena.grade.Failure
---@param difference arena.grade.Difference
---@param byte? arena.grade.WrongByte
---@return string[] lines
local function explain_difference(failure, difference, byte)
  local expected, actual = difference.expected[1], difference.actual[1]
  local memory = byte and failure.transcript:arena_after(difference.piece)
  if byte and memory then
    return bytes.explain(byte, memory)
  elseif not actual then
    return { "the output stops early" }
  elseif not expected then
    return { "there is more output than the script calls for" }
  elseif expected:gsub("%s", "") == actual:gsub("%s", "") then
    local spacing = "only white space differs: expected '%s', found '%s'"
    return { spacing:format(spelled_out(expected), spelled_out(actual)) }
  end
  return { ("expected '%s', found '%s'"):format(text.printable(expected), text.printable(actual)) }
end

---@param failure arena.grade.Failure
---@param found arena.grade.Finding
---@return string[] lines
local function explain(failure, found)
  local report, run = failure.report, failure.run
  if run.ending == "bloat" then
    local bloat = "the program was stopped for using more than %d MiB of memory"
    return { bloat:format(program.MOST_MEMORY >> 20) }
  elseif failure.verdict == "crash" then
    local cause = report and report.is_telling and ", after " .. report.what or ""
    return { ("the program was killed by %s%s"):format(found.signal, cause) }
  elseif failure.verdict == "hang" then
    return { ("the program was still running after %g s"):format(failure.timeout) }
  elseif failure.verdict == "flood" then
    local flood = "the program was stopped after %d bytes of output; %d were expected"
    return { flood:format(#run.output, #failure.transcript.expected) }
  elseif failure.verdict ~= "wrong" then
    return { text.inline(assert(report).what) }
  end
  local lines = explain_difference(failure, assert(failure.difference), found.bytes[1])
  lines[1] = lines[1] .. (report and ", after " .. text.inline(report.what) or "")
  return lines
end

---@param found arena.grade.Finding
---@param frame arena.host.Frame
---@param roots string[]
local function add_place(found, frame, roots)
  local file, inside = frame.file, frame.name and " in " .. text.inline(frame.name) or ""
  if not file then
    found.explanation = found.explanation .. inside .. " (build with -g for the line)"
    return
  end
  for _, root in ipairs(roots) do
    file = files.without_prefix(file, root)
  end
  found.place =
    { file = text.inline(file:gsub("^%./", "")), line = frame.line, ["function"] = frame.name }
  found.explanation = ("%s, at %s:%d%s"):format(
    found.explanation,
    found.place.file,
    frame.line,
    inside
  )
  found.details[#found.details + 1] = files.quote_line(frame.file, frame.line)
end

---@param found arena.grade.Finding
---@param failure arena.grade.Failure
local function add_circumstances(found, failure)
  local details, run = found.details, failure.run
  if failure.varies then
    found.explanation = found.explanation
      .. "; the result varies between runs, which often means uninitialised memory"
  end
  if failure.report and run.ending ~= "crash" and failure.verdict ~= "wrong" then
    return -- the status and the messages are the checker's
  elseif (run.status or 0) ~= 0 then
    details[#details + 1] = ("The program exited with status %d."):format(run.status)
  end
  for number, line in ipairs(text.first_lines(run.errors, 8)) do
    details[#details + 1] = (number == 1 and "standard error: " or (" "):rep(16))
      .. text.printable(line)
  end
end

---@param failure arena.grade.Failure
---@param roots string[]
---@return arena.grade.Finding
function finding.of(failure, roots)
  local difference, report = failure.difference or { expected = {}, actual = {} }, failure.report
  local found = {
    verdict = failure.verdict,
    command = failure.command or "",
    corner = failure.corner or false,
    script = failure.transcript.script,
    line = failure.line,
    cause = failure.cause,
    expected = difference.expected[1],
    actual = difference.actual[1],
    signal = failure.run.signal or report and report.signal,
    status = not report and failure.run.status or nil,
    varies = failure.varies,
    also = failure.also or {},
    origin = failure.origin,
    original_lines = failure.original_lines,
    bytes = table.move(failure.line and bytes.wrong(difference) or {}, 1, MOST_MARKED, 1, {}),
  }
  found.details = explain(failure, found)
  found.explanation = table.remove(found.details, 1)
  if report and report.frame then
    add_place(found, report.frame, roots)
  end
  add_circumstances(found, failure)
  return found
end

---@param built arena.grade.Build
---@return arena.grade.Finding
function finding.of_build(built)
  local details = {}
  for number, line in ipairs(text.first_lines(built.log, 30)) do
    details[number] = text.inline(line:sub(1, 200))
  end
  return {
    verdict = "build",
    command = "",
    corner = false,
    script = "",
    also = {},
    bytes = {},
    explanation = assert(built.problem),
    details = details,
  }
end

return finding
