-- Tells a result: as text, as the fields of JSON, and as the marks on a page.
local bytes = require("arena.grade.bytes")

local MOST_LISTED = 20
local MOST_MARKED = 4096
local WIDTH = 120

---A line of a program's output, made short and safe for a terminal.
---@param line string
---@return string
local function printable(line)
  local text = line:gsub("\n$", "")
  local shown = text:sub(1, WIDTH):gsub("[^\t -~]", function(byte)
    return ("\\x%02X"):format(byte:byte())
  end)
  return shown .. (#text > WIDTH and "..." or "")
end

---@param line string
---@return string
local function spelled_out(line)
  return printable((line:gsub("[\t\r\n]", { ["\t"] = "\\t", ["\r"] = "\\r", ["\n"] = "\\n" })))
end

---@param failure arena.grade.Failure
---@return integer? number Of the first line whose output differs.
local function line_at_fault(failure)
  return failure.difference and not failure.transcript.foreign and failure.difference.piece or nil
end

---@param failure arena.grade.Failure
---@return arena.grade.WrongByte[]
local function wrong_bytes(failure)
  return line_at_fault(failure) and bytes.wrong(failure.difference) or {}
end

---@param failure arena.grade.Failure
---@return string[] lines
local function explain_difference(failure)
  local expected, actual = failure.difference.expected[1], failure.difference.actual[1]
  local byte = wrong_bytes(failure)[1]
  local memory = byte and failure.transcript:arena_after(failure.difference.piece)
  if memory then
    return bytes.explain(byte, memory)
  elseif not actual then
    return { "the output stops early" }
  elseif not expected then
    return { "there is more output than the script calls for" }
  elseif expected:gsub("%s", "") == actual:gsub("%s", "") then
    local spacing = "only white space differs: expected '%s', found '%s'"
    return { spacing:format(spelled_out(expected), spelled_out(actual)) }
  end
  return { ("expected '%s', found '%s'"):format(printable(expected), printable(actual)) }
end

---@param failure arena.grade.Failure
---@return string[] lines
local function explain(failure)
  if failure.verdict == "crash" then
    return { "the program was killed by " .. failure.run.signal }
  elseif failure.verdict == "hang" then
    return { ("the program was still running after %g s"):format(failure.timeout) }
  elseif failure.verdict == "flood" then
    local flood = "the program was stopped after %d bytes of output; %d were expected"
    return { flood:format(#failure.run.output, #failure.transcript.expected) }
  end
  return explain_difference(failure)
end

---@alias arena.grade.Say fun(format: string, ...: any)

---Lists the script, or of a long one the part around the fault.
---@param say arena.grade.Say
---@param failure arena.grade.Failure
local function list_script(say, failure)
  local lines, at_fault = failure.transcript:lines(), line_at_fault(failure)
  local last = math.min(#lines, math.max(MOST_LISTED, (at_fault or 0) + 1))
  local first = math.max(1, last - MOST_LISTED + 1)
  for number = first, last do
    say("%s %3d  %s", number == at_fault and ">" or " ", number, printable(lines[number]))
  end
  if last - first + 1 < #lines then
    say("       (%d lines in all; --save writes them)", #lines)
  end
end

---@param say arena.grade.Say
---@param failure arena.grade.Failure
local function show_difference(say, failure)
  local number, difference = line_at_fault(failure), failure.difference
  if number and difference.expected[1] then
    local command = printable(failure.transcript:lines()[number])
    say("Line %d, %s, is the first whose output differs.", number, command)
  end
  say("  expected: %s", printable(difference.expected[1] or "(nothing more)"))
  say("  actual:   %s", printable(difference.actual[1] or "(nothing more)"))
end

---@param say arena.grade.Say
---@param run arena.host.Run
local function show_ending(say, run)
  if run.status and run.status ~= 0 then
    say("The program exited with status %d.", run.status)
  end
  local count = 0
  for line in run.errors:gmatch("[^\n]+") do
    count = count + 1
    if count <= 8 then
      say("%s %s", count == 1 and "standard error:" or (" "):rep(15), printable(line))
    end
  end
end

local HEADLINES =
  { wrong = "wrong output", crash = "a crash", hang = "a hang", flood = "endless output" }

---@param say arena.grade.Say
---@param result arena.grade.Result
local function tell_failure(say, result)
  local failure = assert(result.failure)
  local count = #failure.transcript:lines()
  say("FAILED, %s edition: %s on %s", result.edition, HEADLINES[failure.verdict], result.origin)
  if count < result.original_lines then
    say("Shrunk from %d lines to %d:", result.original_lines, count)
  end
  say("")
  list_script(say, failure)
  say("")
  if failure.difference then
    show_difference(say, failure)
  end
  local explanation = table.concat(explain(failure), "\n")
  if not explanation:find("^expected") then -- which would repeat the two lines above
    say("%s", explanation)
  end
  if failure.varies then
    say("The result varies between runs, which often means uninitialised memory.")
  end
  show_ending(say, failure.run)
  say("\nTo reproduce: %s", result.reproduce)
end

local report = {}

---@param result arena.grade.Result
---@return string
function report.text(result)
  local lines, failed = {}, result.failed_cases
  local function say(format, ...)
    lines[#lines + 1] = format:format(...) .. "\n"
  end
  if failed and failed[1] then
    say("%d of %d cases failed:\n  %s\n", #failed, result.runs, table.concat(failed, "\n  "))
  end
  if result.failure then
    tell_failure(say, result)
  else
    local what = failed and "cases" or "scripts"
    say("PASSED, %s edition: %d of %d %s", result.edition, result.runs, result.runs, what)
  end
  for _, note in ipairs(result.notes) do
    say("Note: %s.", note)
  end
  return table.concat(lines)
end

---@param result arena.grade.Result
---@return table<string, any>
function report.fields(result)
  local failure = result.failure
  local fields = { verdict = failure and failure.verdict or "passed", edition = result.edition }
  fields.runs, fields.notes, fields.failed_cases = result.runs, result.notes, result.failed_cases
  if failure then
    fields.script, fields.line = failure.transcript.script, line_at_fault(failure)
    fields.explanation, fields.reproduce = explain(failure)[1], result.reproduce
    fields.signal, fields.status = failure.run.signal, failure.run.status
  end
  if failure and failure.difference then
    fields.expected, fields.actual = failure.difference.expected[1], failure.difference.actual[1]
  end
  return fields
end

---@param failure arena.grade.Failure
---@return arena.view.Marks
function report.marks(failure)
  local message = HEADLINES[failure.verdict] .. ": " .. table.concat(explain(failure), " ")
  local wrong = table.move(wrong_bytes(failure), 1, MOST_MARKED, 1, {})
  return { line = line_at_fault(failure), message = message, bytes = wrong }
end

return report
