-- Puts faults into words and plain data, for every form of report to use.
local blame = require("arena.grade.hunt.blame")
local bytes = require("arena.grade.run").bytes
local checkers = require("arena.host").checkers
local commands = require("arena.grade.run").commands
local files = require("arena.host").files
local misprints = require("arena.grade.hunt.misprints")
local probe = require("arena.grade.run").probe
local program = require("arena.host").program
local situations = require("arena.grade.hunt.situations")
local tables = require("arena.host").tables
local text = require("arena.host").text

local MOST_MARKED, MOST_FRAMES = 4096, 12

---@alias arena.grade.Place {file: string, line: integer, ["function"]: string?}

---What the hunt gives. Only this file makes one, and nothing changes it.
---@class arena.grade.Finding
---@field verdict arena.grade.Verdict
---@field command string Empty if none is to blame.
---@field conditions string[] The earlier commands that its script cannot do without.
---@field suspects string[] Those of them that are needed for more than to make a block, and DUMP
---if nothing else shows the fault.
---@field also table<string, true> Other commands that go wrong for the same reason.
---@field corner boolean
---@field script string
---@field explanation string
---@field details string[] Further lines of the explanation.
---@field line? integer Where it shows.
---@field cause? integer The line at fault.
---@field expected? string
---@field actual? string
---@field has_ended? boolean Without `actual`: nothing more was printed.
---@field signal? string
---@field status? integer
---@field place? arena.grade.Place
---@field stack? arena.grade.Place[] From that place outward.
---@field varies? boolean
---@field origin? string
---@field original_lines? integer
---@field bytes arena.grade.WrongByte[]

local finding = {}

---@param line string
---@return string
local function spelled_out(line)
  return text.printable((line:gsub("[\t\r\n]", { ["\t"] = "\\t", ["\r"] = "\\r", ["\n"] = "\\n" })))
end

---@param line string
---@return string
local function quoted(line)
  return line:match("^%s*(%-?%d+)%s*$") or "'" .. text.printable(line) .. "'"
end

---@param who string
---@param difference arena.grade.Difference
---@param is_run_on boolean The next line's output follows on the same line.
---@return string[] lines
local function explain_difference(who, difference, is_run_on)
  local expected, actual = difference.expected, difference.actual
  if difference.bytes[1] then
    return bytes.explain(difference.bytes[1])
  elseif not actual then
    local stop = difference.has_ended and "the output stops early: " or ""
    return { ("%s%s does not print %s"):format(stop, who, quoted(expected)) }
  elseif not expected then
    return { ("%s prints more output than it should: %s"):format(who, quoted(actual)) }
  elseif expected:gsub("%s", "") == actual:gsub("%s", "") then
    local spacing = "only white space differs: expected '%s', found '%s'"
    return { spacing:format(spelled_out(expected), spelled_out(actual)) }
  elseif is_run_on then
    return { ("%s prints %s with no newline at its end"):format(who, quoted(expected)) }
  end
  return { ("%s prints %s, not %s"):format(who, quoted(actual), quoted(expected)) }
end

---@param fault arena.grade.Fault
---@return boolean
local function is_run_on(fault)
  local transcript, difference = fault.seen.transcript, fault.seen.difference
  local following = transcript.script[difference.piece + 1] or ""
  following = transcript.edition == "classic" and following == "DUMP" and "00000000" or following
  local joined = ((difference.expected or "") .. following):gsub("%s", "")
  return following ~= "" and (difference.actual or ""):gsub("%s", ""):sub(1, #joined) == joined
end

---@param fault arena.grade.Fault
---@return string[] lines
local function explain(fault)
  local seen, report, run = fault.seen, fault.report, fault.seen.run
  if fault.is_silent then
    return { "the program prints nothing, so no command could be tested" }
  elseif seen.verdict == "slow" then
    local slow = "the program needs more than its %g s, but does not hang: %s ends after %.2g s"
    if fault.is_timed_in_part then
      slow = "the program was still running after %g s, and seems slow, not hung: %s takes %.2g s"
    end
    local what = fault.is_timed_in_part and "a shorter script" or "it"
    local blamed = fault.command ~= "" and "The time goes to " .. fault.command .. "." or nil
    return { slow:format(seen.timeout, what, fault.seconds), blamed }
  elseif run.ending == "bloat" then
    local bloat = "the program was stopped for using more than %d MiB of memory"
    return { bloat:format(program.MOST_MEMORY >> 20) }
  elseif seen.verdict == "crash" then
    return { "the program was killed by " .. (run.signal or report.signal) }
  elseif seen.verdict == "hang" then
    return { ("the program was still running after %g s"):format(seen.timeout) }
  elseif run.wrote_too_much then
    return { "the program was stopped for " .. program.TOO_MANY_BYTES }
  elseif seen.verdict == "flood" then
    local flood = "the program was stopped after %d bytes of output; %d were expected"
    return { flood:format(#run.output, #seen.transcript.expected) }
  elseif seen.verdict ~= "wrong" then
    return { text.inline(assert(report).what) }
  end
  local who = fault.command ~= "" and fault.command or "the program"
  return explain_difference(who, assert(seen.difference), is_run_on(fault))
end

---@param names string[]
---@return string
local function listed(names)
  local items = {}
  for number, name in ipairs(names) do
    items[number] = (name:find("^[AI]") and "an " or "a ") .. name
  end
  local last = table.remove(items)
  return items[1] and table.concat(items, ", ") .. " and " .. last or last
end

---@param report? arena.host.Report
---@param roots string[]
---@return arena.grade.Place[] stack, string[] lines
local function stack_of(report, roots)
  local stack, lines = {}, {}
  for number, frame in ipairs(report and checkers.own_frames(report) or {}) do
    local file = frame.file
    for _, root in ipairs(roots) do
      file = files.relative(file, root)
    end
    file = text.inline(file:gsub("^%./", ""))
    if number <= MOST_FRAMES then
      stack[number] = { file = file, line = frame.line, ["function"] = frame.name }
      local caller = ("called from %s:%d in %s"):format(
        file,
        frame.line,
        text.inline(frame.name or "?")
      )
      lines[#lines + 1] = number > 1 and caller or nil
      lines[#lines + 1] = files.quote_line(frame.file, frame.line)
    end
  end
  return stack, lines
end

---@param fault arena.grade.Fault
---@param place? arena.grade.Place
---@return string
local function whereabouts(fault, place)
  local report, verdict = fault.report, fault.seen.verdict
  local is_cause = report and report.is_telling and (verdict == "crash" or verdict == "wrong")
  local name = place and place["function"]
  local NO_LINE = " (for the line, build with -g, and have addr2line installed)"
  local VARIES = "; the result varies between runs, which often means uninitialised memory"
  return (fault.varies and VARIES or "")
    .. (is_cause and "; by then a checker sees " .. text.inline(report.what) or "")
    .. (place and (", at %s:%d"):format(place.file, place.line) or "")
    .. (name and " in " .. text.inline(name) or "")
    .. (not place and report and report.frames[1] and NO_LINE or "")
end

---@param fault arena.grade.Fault
---@return string[]
local function circumstances(fault)
  local lines, run = { fault.proof }, fault.seen.run
  lines[#lines + 1] = fault.premise == situations.FORGING
      and fault.command ~= "FILL"
      and not fault.is_cut_short
      and "It takes a FILL that edits the chain: later commands must believe the bytes."
    or nil
  lines[#lines + 1] = fault.tainted
      and "Another fault shows earlier in this script. This one is apart from it."
    or nil
  if fault.seen.report and run.ending ~= "crash" then
    return lines -- the status and the messages are the checker's
  elseif (run.status or 0) ~= 0 then
    lines[#lines + 1] = ("The program exited with status %d."):format(run.status)
  end
  for number, line in ipairs(text.first_lines(run.errors, 8)) do
    lines[#lines + 1] = (number == 1 and "standard error: " or (" "):rep(16))
      .. text.printable(line)
  end
  return lines
end

---@param fault arena.grade.Fault
---@param roots string[]
---@param is_lacking? boolean Its command is not there at all.
---@return arena.grade.Finding
function finding.of(fault, roots, is_lacking)
  local seen, difference = fault.seen, fault.seen.difference or { bytes = {} }
  local lines, stack, quotes = explain(fault), stack_of(fault.report, roots)
  local is_shortest = fault.original_lines and not fault.is_cut_short
  local conditions = is_shortest and not is_lacking and blame.conditions(fault) or {}
  local suspects = not fault.proof and blame.suspects(conditions, fault.command) or {}
  local after = suspects[1] and "after " .. listed(suspects)
  local is_apart = difference.bytes[1] or seen.verdict == "memory" or seen.verdict == "leak"
  local explanation = table.remove(lines, 1) .. (after and not is_apart and ", " .. after or "")
  return {
    verdict = seen.verdict,
    command = fault.command,
    conditions = conditions,
    suspects = tables.joined(suspects, { misprints.byte_of(fault) and "DUMP" or nil }),
    also = {},
    corner = fault.corner or false,
    script = seen.transcript.input,
    explanation = is_lacking
        and fault.command .. " is not implemented: even its simplest use gives no answer"
      or explanation .. whereabouts(fault, stack[1]),
    details = tables.joined(
      lines,
      quotes,
      { is_apart and after and "This script shows it only " .. after .. "." or nil },
      circumstances(fault)
    ),
    line = fault.line,
    cause = fault.cause,
    expected = difference.expected,
    actual = difference.actual,
    has_ended = difference.has_ended,
    signal = seen.run.signal or fault.report and fault.report.signal,
    status = not seen.report and seen.run.status or nil,
    place = stack[1],
    stack = stack[1] and stack,
    varies = fault.varies,
    origin = fault.origin,
    original_lines = fault.original_lines,
    bytes = table.move(difference.bytes, 1, MOST_MARKED, 1, {}),
  }
end

---@param built arena.grade.Build
---@return arena.grade.Finding
function finding.of_build(built)
  local details = {}
  for number, line in ipairs(text.first_lines(built.log, 30)) do
    details[number] = text.inline(line:sub(1, 200))
  end
  return {
    verdict = built.floods and "flood" or "build",
    command = "",
    conditions = {},
    suspects = {},
    also = {},
    corner = false,
    script = "",
    bytes = {},
    explanation = assert(built.problem),
    details = details,
  }
end

---@param found arena.grade.Finding
---@return integer
local function importance(found)
  local tier = found.corner and 4 or ({ memory = 2, leak = 3 })[found.verdict] or 1
  return 100 * tier + (commands.rank[found.command] or 0)
end

---Two faults with the same identity are taken for one.
---@param fault arena.grade.Fault
---@param found arena.grade.Finding
---@return string?
local function identity(fault, found)
  local place = found.place
  if found.verdict == "wrong" or found.verdict == "slow" then
    return nil
  elseif fault.report and fault.report.uninitialised then
    return "uninitialised"
  elseif place and found.verdict == "leak" then
    return ("leak %s:%d"):format(place.file, place.line)
  end
  return place and ("%s %s %s"):format(place.file, place["function"] or place.line, found.corner)
end

---One list of all that was found, the most important first.
---@param hunt arena.grade.Hunt
---@param faults arena.grade.Fault[]
---@param roots string[]
---@return arena.grade.Finding[]
function finding.all(hunt, faults, roots)
  local groups, named, findings = {}, {}, {}
  for number, fault in ipairs(faults) do
    local is_lacking = probe.lacks(hunt.solution, fault.command)
    local found = finding.of(fault, roots, is_lacking)
    local same = is_lacking and fault.command or identity(fault, found) or number
    local group = named[same]
      or { first = found, rank = 1000 * importance(found) + number, also = {} }
    groups[#groups + 1], named[same] = not named[same] and group or nil, group
    group.also = tables.with(group.also, hunt.shared[fault.key] or {})
    group.also[found.command] = found.command ~= group.first.command and found.verdict ~= "memory"
      or nil
  end
  table.sort(groups, function(a, b)
    return a.rank < b.rank
  end)
  for number, group in ipairs(groups) do
    findings[number] = tables.with(group.first, { also = group.also })
  end
  return findings
end

return finding
