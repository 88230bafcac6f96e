-- Finds and runs stored cases. NAME.ref lies beside NAME.in, or under a ref/ that mirrors input/.
local Transcript = require("arena.grade.run").Transcript
local arena = require("arena")
local blame = require("arena.grade.hunt.blame")
local compare = require("arena.grade.run").compare
local files = require("arena.host").files
local finding = require("arena.grade.hunt.finding")
local identify = require("arena.grade.hunt.identify")
local scenario = require("arena.scenario")
local situations = require("arena.grade.hunt.situations")
local system = require("arena.host").system
local commands = require("arena.grade.run").commands
local with = require("arena.host").tables.with

---@class arena.grade.StoredCase
---@field input string
---@field reference? string
---@field name string Its path within the folder of cases.
---@field group string

---@class arena.grade.Outcome
---@field status "passed"|"failed"|"skipped"
---@field finding? arena.grade.Finding Of a failure, as it stands in the case.
---@field valgrind? arena.grade.Complaints

---@param input string
---@return string?
local function reference_for(input)
  local beside = input:gsub("%.in$", ".ref")
  local mirrored = ("/" .. beside):gsub("^(.*/)input/", "%1ref/"):sub(2)
  return system.kind(beside) and beside or system.kind(mirrored) and mirrored or nil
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

---@param directory string
---@param found arena.grade.StoredCase[]
---@param visited table<string, true> Links can form loops.
local function gather(directory, found, visited)
  local names = files.list(directory)
  visited[select(2, system.kind(directory))] = true
  for _, name in ipairs(names) do
    local path = directory:gsub("/$", "") .. "/" .. name
    local kind, identity = system.kind(path)
    if kind == "directory" and not visited[identity] then
      gather(path, found, visited)
    elseif kind ~= "directory" and name:find("%.in$") then
      found[#found + 1] = { input = path, reference = reference_for(path), group = group_of(path) }
    end
  end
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
  local ours = Transcript.new(read(case.input), edition)
  local reference = case.reference and read(case.reference) or ours.expected
  local agrees = reference == ours.expected or not compare(ours, reference, rule)
  return agrees and ours or Transcript.new(ours.script, edition, nil, reference)
end

---@param hunt arena.grade.Hunt
---@param seen arena.grade.Observation
---@param stored arena.grade.StoredCase
---@param cause string Why it is not shrunk.
local function keep_as_it_is(hunt, seen, stored, cause)
  local edition = hunt.solution.edition
  local other = edition == "classic" and "2017" or "classic"
  local is_for_other = seen.transcript.foreign
    and not cases.transcript(stored, other, other).foreign
  local fault = identify.plainly(blame.at_face_value(seen))
  local key = is_for_other and "edition" or ("stored %s %s"):format(fault.command, seen.verdict)
  if hunt:known(key) then
    return
  elseif is_for_other then
    hunt.solution:note(
      "the cases are for the %s edition, but the program is graded as %s",
      other,
      edition
    )
  else
    hunt.solution:note("%s is not shrunk: %s", stored.name, cause)
  end
  hunt:keep(with(fault, { key = key, origin = stored.name }))
end

---@param hunt arena.grade.Hunt
---@param seen arena.grade.Observation
---@param stored arena.grade.StoredCase
local function follow(hunt, seen, stored)
  local solution, transcript = hunt.solution, seen.transcript
  local case, cause = nil, ("its .ref is not what the %s edition prints"):format(solution.edition)
  if not transcript.foreign then
    case, cause = scenario.parse(transcript.script, { edition = solution.edition })
  end
  local survey = case and situations.survey(case)
  local respelled = survey and survey.script and Transcript.new(survey.script, solution.edition)
  local repeats = respelled and solution:judge(respelled)
  if repeats then
    hunt:try({ case = case, survey = survey, script = survey.script, origin = stored.name })
  end
  if not repeats or not hunt.faults[1] then
    keep_as_it_is(hunt, seen, stored, cause or "it fails only as it is written")
  end
end

---@param hunt arena.grade.Hunt
---@param transcript arena.grade.Transcript
local function add_pass(hunt, transcript)
  local options = { edition = transcript.edition }
  local case = not transcript.foreign and scenario.parse(transcript.script, options)
  local survey = case and situations.survey(case)
  if survey and survey.script then
    local function card()
      return { case = case, script = survey.script }
    end
    hunt:add_pass({ card = card }, commands.calls(survey.script))
    hunt.steering:note_pass(survey, {})
  end
end

---Runs every case, and then looks into those that fail, the shortest first.
---@param hunt arena.grade.Hunt
---@param stored arena.grade.StoredCase[]
---@param budget? number Seconds for that. Without any, no case is looked into.
---@return table<string, arena.grade.Outcome> outcomes By path.
function cases.try(hunt, stored, budget)
  local solution, outcomes, tried = hunt.solution, {}, {}
  for number, case in ipairs(stored) do
    hunt.progress:show("case %d of %d", number, #stored)
    local transcript = cases.transcript(case, solution.edition, solution:rule())
    local seen, run = solution:judge(transcript)
    local is_right = not seen
    seen = seen and solution:confirm(seen)
    hunt:note_asked(transcript.script)
    local fault = seen and with(identify.plainly(blame.at_face_value(seen)), { origin = case.name })
    outcomes[case.input] =
      { status = seen and "failed" or "passed", finding = fault and finding.of(fault, {}) }
    solution:note_status(is_right and solution:odd_status(transcript, run) or nil)
    local rank = #transcript.script * #stored + number
    tried[number] = { case = case, seen = seen, transcript = transcript, rank = rank }
  end
  table.sort(tried, function(a, b)
    return a.rank < b.rank
  end)
  solution.deadline = system.now() + (budget or 0)
  for _, one in ipairs(budget and tried or {}) do
    if not one.seen then
      add_pass(hunt, one.transcript)
    elseif not hunt:is_spent() or not hunt.faults[1] then
      follow(hunt, one.seen, one.case)
    elseif solution:is_late() then
      solution:note("the time for explaining the failed cases ran out (see --budget)")
    end
  end
  for _, outcome in pairs(solution.is_slow and outcomes or {}) do
    if outcome.finding and outcome.finding.verdict == "hang" then -- it may be either
      outcome.finding = with(outcome.finding, { verdict = "slow" })
    end
  end
  return outcomes
end

---@param directory string
---@return arena.grade.StoredCase[]
function cases.find(directory)
  local found = {}
  gather(directory, found, {})
  for _, case in ipairs(found) do
    case.name = case.input:sub(#directory:gsub("/$", "") + 2)
  end
  return found[1] and found or error("there is no .in file under " .. directory, 0)
end

return cases
