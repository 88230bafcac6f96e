-- Finds stored cases, and runs them as a course's checker does. NAME.ref lies beside NAME.in, or
-- under a ref/ that mirrors input/.
local Transcript = require("arena.grade.run.transcript")
local arena = require("arena")
local compare = require("arena.grade.run.compare")
local files = require("arena.host").files
local probe = require("arena.grade.run.probe")
local system = require("arena.host").system
local workers = require("arena.host").workers

-- Shares of a run's time that it spent on a processor.
local IDLE, UNHINDERED = 0.05, 0.85

local MOST_STRETCHED = 4 -- timeouts, for a second try on a machine that stays busy

---@class arena.grade.StoredCase
---@field input string
---@field reference? string
---@field name string Its path within the folder of cases.
---@field group string

---@class arena.grade.CaseRun
---@field case arena.grade.StoredCase
---@field transcript arena.grade.Transcript
---@field run arena.host.Run
---@field seen? arena.grade.Observation If it went wrong.

---@param input string
---@return string?
local function reference_for(input)
  local beside = input:gsub("%.in$", ".ref")
  local mirrored = ("/" .. beside):gsub("^(.*/)input/", "%1ref/"):sub(2)
  if system.kind(beside) then
    return beside
  elseif system.kind(mirrored) then
    return mirrored
  end
end

---The classic course puts the group in the file's name, and the 2017 course in the folder's.
---@param input string
---@return string
local function group_of(input)
  local folder, name = input:match("([^/]*)/([^/]*)%.in$")
  local stem = name:gsub("[_ .-]*%d+$", "")
  local says_nothing = stem == "" or stem == "test" or stem == "case" or stem == "input"
  return says_nothing and folder or stem
end

---Reads a script or a reference, and undoes what saving it on another system did. Plain ASCII
---with LF line ends stays exactly as it is.
---@param path string
---@return string
local function read(path)
  local text = files.read(path)
  if not text:find("[\r\26\128-\255]") then
    return text
  end
  return (table.concat(arena.lines(text), "\n"):gsub("\u{A0}", " ")) .. "\n"
end

local cases = {}

---@param case arena.grade.StoredCase
---@param edition arena.Edition
---@param rule arena.grade.Rule
---@return arena.grade.Transcript
function cases.transcript(case, edition, rule)
  local ours = Transcript.of_text(read(case.input), edition)
  local reference = case.reference and read(case.reference) or ours.expected
  local agrees = reference == ours.expected or not compare(ours, reference, rule)
  return agrees and ours or ours:with({ expected = reference, foreign = true })
end

---Whether a run may have timed out only because others ran beside it: it was busy, and either had
---to wait for a processor or was well on its way.
---@param run arena.host.Run
---@param transcript arena.grade.Transcript
---@return boolean
local function may_be_hindered(run, transcript)
  local busy, printed = run.processor_seconds / run.seconds, #run.output / #transcript.expected
  if run.ending ~= "hang" or busy < IDLE then
    return false
  end
  return busy < UNHINDERED or (printed >= 0.5 and printed < 1)
end

---The load may last, so the second try gets as much of a processor as the timeout stands for.
---@param solution arena.grade.Solution
---@param transcript arena.grade.Transcript
---@param first arena.host.Run
---@return arena.host.Run
local function second_try(solution, transcript, first)
  local stretch = math.min(first.seconds / first.processor_seconds, MOST_STRETCHED)
  local run = solution:play(transcript, solution.timeout * math.max(1, stretch))
  return run.processor_seconds <= solution.timeout and run or first
end

---Runs each case once, for at most the timeout. Only one that we may have hindered is run again.
---@param solution arena.grade.Solution
---@param stored arena.grade.StoredCase[]
---@param options arena.grade.Options
---@param progress arena.host.Progress
---@return arena.grade.CaseRun[]
function cases.run(solution, stored, options, progress)
  local transcripts, case_runs = {}, {}
  for number, case in ipairs(stored) do
    transcripts[number] = cases.transcript(case, solution.edition, solution:rule())
  end
  local cores = math.min(options.cores, #stored)
  if probe.opens_files(solution) then
    cores = 1 -- the runs share a folder, and would write over each other's files
  end
  local runs = workers.map(#stored, cores, function(number)
    return solution:play(transcripts[number], solution.timeout)
  end, function(finished)
    progress:show("case %d of %d", finished, #stored)
  end)
  for number, transcript in ipairs(transcripts) do
    local run = runs[number]
    if (cores > 1 or options.is_beside_others) and may_be_hindered(run, transcript) then
      run = second_try(solution, transcript, run)
    end
    solution:note_time(run, true)
    local seen = solution:observe(transcript, run)
    case_runs[number] = { case = stored[number], transcript = transcript, run = run, seen = seen }
  end
  return case_runs
end

---@param directory string
---@return arena.grade.StoredCase[]
function cases.find(directory)
  local found = {}
  files.walk(directory, function(entry)
    local path = entry.path
    if entry.kind ~= "directory" and path:find("%.in$") then
      local case = { input = path, name = entry.relative, group = group_of(path) }
      case.reference = reference_for(path)
      table.insert(found, case)
    end
    return true
  end)
  table.sort(found, function(a, b) -- by folder, and then by name
    return a.name:gsub("/", "\1") < b.name:gsub("/", "\1")
  end)
  return found[1] and found or error("there is no .in file under " .. directory, 0)
end

return cases
