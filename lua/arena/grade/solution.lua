-- The program being graded: finding it, running it, and judging one run.
local compare = require("arena.grade.compare")
local system = require("arena.host.system")

local SPARE_OUTPUT = 1 << 20

---@alias arena.grade.Verdict "wrong"|"crash"|"hang"|"flood"

---@class arena.grade.Failure
---@field verdict arena.grade.Verdict
---@field transcript arena.grade.Transcript
---@field run arena.host.Run
---@field timeout number
---@field difference? arena.grade.Difference With the verdict "wrong".

---@class arena.grade.Solution
---@field path string
---@field edition arena.Edition
---@field timeout number
---@field exact? boolean
---@field quickest number The least time that a run has taken to end by itself.
---@field notes string[] Worth telling, but no failure.
---@field private odd_status? integer
local Solution = {}
Solution.__index = Solution

---A file of that name comes before one on the PATH.
---@param name string
---@return string
local function locate(name)
  local places = name:find("/") and "" or ".:" .. (os.getenv("PATH") or "")
  for directory in places:gmatch("[^:]+") do
    if system.kind(directory .. "/" .. name) == "file" then
      return directory .. "/" .. name
    end
  end
  return name
end

---@param name string
---@param timeout number
---@param exact? boolean
---@return arena.grade.Solution
function Solution.new(name, timeout, exact)
  local fields = { path = locate(name), timeout = timeout, exact = exact, quickest = math.huge }
  fields.notes = {}
  return setmetatable(fields, Solution)
end

---@param script string
---@param timeout number
---@param output_cap integer
---@return arena.host.Run
function Solution:run(script, timeout, output_cap)
  local start = system.now()
  local run, cause = system.run(self.path, script, timeout, output_cap)
  if not run then
    local advice = "PROGRAM must be a compiled program, or an executable #! script"
    error(("cannot run %s: %s (%s)"):format(self.path, cause, advice), 0)
  elseif run.ending == "exit" then
    self.quickest = math.min(self.quickest, system.now() - start)
  end
  return run
end

---@return arena.Edition
function Solution:detect_edition()
  local output = self:run("INITIALIZE 100\nALLOC 10\nFINALIZE\n", self.timeout, SPARE_OUTPUT).output
  local first = output:match("%S+")
  if first == "16" then
    return "classic"
  elseif first == "INITIALIZE" or first == "12" then
    return "2017"
  end
  local edition = self.path:find("/alocator$") and "2017" or "classic"
  local note = "the first answer fits neither edition, so %s is assumed (see --edition)"
  self.notes[#self.notes + 1] = note:format(edition)
  return edition
end

---@return arena.grade.Rule
function Solution:rule()
  return self.exact and "exact" or self.edition
end

---@param status integer
function Solution:note_status(status)
  if status ~= 0 and not self.odd_status then
    self.odd_status = status
    local note = "the program exited with status %d after right output; only output is graded"
    self.notes[#self.notes + 1] = note:format(status)
  end
end

---@param transcript arena.grade.Transcript
---@param timeout? number
---@return arena.grade.Failure?
function Solution:judge(transcript, timeout)
  timeout = timeout or self.timeout
  local run = self:run(transcript.script, timeout, 2 * #transcript.expected + SPARE_OUTPUT)
  local failure = { verdict = run.ending, transcript = transcript, run = run, timeout = timeout }
  if run.ending ~= "exit" then
    return failure
  end
  if run.output ~= transcript.expected then
    failure.verdict = "wrong"
    failure.difference = compare(transcript:outputs(), run.output, self:rule())
  end
  return failure.difference and failure or self:note_status(run.status)
end

return Solution
