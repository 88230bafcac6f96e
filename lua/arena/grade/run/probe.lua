-- A solution's first answers: which edition it is for, and whether it speaks the protocol at all.
local Transcript = require("arena.grade.run.transcript")
local commands = require("arena.grade.run.commands")
local files = require("arena.host").files
local text = require("arena.host").text

local FIRST = { "INITIALIZE 100", "ALLOC 10", "FINALIZE" }
local TALKATIVE = { "INITIALIZE 100", "DUMP", "ALLOC 10", "ALLOC 99", "DUMP", "FINALIZE" }
local BAREST = { "INITIALIZE 100", "FINALIZE" }

local probe = {}

---@param solution arena.grade.Solution
---@param script arena.grade.Script
---@return arena.host.Run, arena.grade.Observation?
local function ask(solution, script)
  local transcript = Transcript.new(script, solution.edition)
  local failure, run = solution:judge(transcript)
  if failure and failure.verdict == "hang" then
    failure = solution:confirm(failure)
    run = failure and failure.run or select(2, solution:judge(transcript, true))
  end
  return run, failure
end

---@param output string
---@return arena.Edition?
local function edition_shown_by(output)
  if output:find("INITIALIZE 100\r?\n") and not output:find("%f[%d]16%f[%D]") then
    return "2017"
  elseif output:find("^%s*INITIALIZE") then
    return "2017"
  end
  return output:find("%f[%d]16%f[%D]") and "classic"
    or output:find("%f[%d]12%f[%D]") and "2017"
    or nil
end

---@param run arena.host.Run
---@return boolean
local function has_died(run)
  return run.status ~= 0
end

---@param solution arena.grade.Solution
---@return boolean
function probe.opens_files(solution)
  local is_read, bytes = pcall(files.read, solution.command.words[1])
  return is_read and (bytes:find("%zfopen") or bytes:find("%zfreopen")) ~= nil
end

---@param run arena.host.Run
---@return boolean
local function is_silent(run)
  return run.ending == "exit" and not run.output:find("%S")
end

---One that hangs may only not have come to it yet.
---@param run arena.host.Run
---@return boolean
local function never_read(run)
  return run.ignored_input and run.ending ~= "hang"
end

---@param solution arena.grade.Solution
---@param run arena.host.Run Of the first script.
local function note_habits(solution, run)
  local answer = solution.edition == "classic" and "16" or "12"
  local before = run.output:match("^(.-)%f[%d]" .. answer .. "%f[%D]") or ""
  local prompt = before:gsub("INITIALIZE 100", ""):gsub("ALLOC 10", ""):match("%S[^\n]*")
  if never_read(run) then
    solution:note(
      "the program never read its standard input, where the commands are%s",
      probe.opens_files(solution) and "; if it looks for them in a file, there is none" or ""
    )
  elseif prompt then
    solution:note(
      "the program prints '%s' before its first answer; prompts and other messages"
        .. " count as wrong output, unless they go to standard error",
      text.printable(prompt)
    )
  end
end

---Sets the solution's edition, if it has none.
---@param solution arena.grade.Solution
---@return arena.grade.Observation? failure That is no command's: it prints nothing whatever it is
---asked, it dies before it reads, or it shows no edition and dies or reads no input.
---@return boolean? is_silent
function probe.first_answers(solution)
  local given, path = solution.edition, solution.command.words[1]
  solution.edition = given or path:find("/alocator$") and "2017" or "classic"
  local run, failure = ask(solution, FIRST)
  if is_silent(run) and is_silent((ask(solution, TALKATIVE))) then
    note_habits(solution, run)
    return failure, true
  end
  local shown = given or edition_shown_by(run.output)
  if not shown and has_died(run) then
    local bare, bare_failure = ask(solution, BAREST)
    shown = edition_shown_by(bare.output) or not has_died(bare) and "classic" or nil
    failure = bare_failure or failure
  end
  solution.edition = shown or solution.edition
  note_habits(solution, run)
  if failure and not shown and (has_died(run) or run.ignored_input) then
    solution:note("the program showed no edition on the first script, so nothing more was tried")
    return failure
  elseif failure and never_read(run) and has_died(run) then
    return failure
  elseif not shown then
    solution:note(
      "the first answer fits neither edition, so %s is assumed (see --edition)",
      solution.edition
    )
  end
end

---Whether a bonus command, used in the simplest way, gives nothing that looks like its answer.
---@param solution arena.grade.Solution
---@param name? string
---@return boolean
function probe.lacks(solution, name)
  local use = (commands.named[name or ""] or {}).bonus
  if not use then
    return false
  end
  local script = { "INITIALIZE 100" }
  for _, line in ipairs(use) do
    table.insert(script, (line:gsub("@", solution.edition == "classic" and "16" or "12")))
  end
  table.insert(script, "FINALIZE")
  local transcript = Transcript.new(script, solution.edition)
  local failure = solution:judge(transcript, false)
  local difference = failure and failure.difference
  return difference ~= nil
    and difference.piece == #script - 1
    and not (difference.actual or ""):find("^%s*[%d*.-]+%s*$")
end

return probe
