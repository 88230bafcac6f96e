-- The program being graded: finding it, running it, and judging one run.
local compare = require("arena.grade.compare")
local program = require("arena.host.program")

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

---@param words string[] A program and its arguments. A file here comes before one on the PATH.
---@param timeout number
---@param exact? boolean
---@return arena.grade.Solution
function Solution.new(words, timeout, exact)
  local fields = { timeout = timeout, exact = exact, quickest = math.huge, notes = {} }
  fields.path = program.find(words[1], ".") or words[1]
  fields.command = { words = { fields.path, table.unpack(words, 2) } }
  return setmetatable(fields, Solution)
end

---@param script string
---@param timeout number
---@param output_cap integer
---@return arena.host.Run
function Solution:run(script, timeout, output_cap)
  local run = program.run(self.command, script, { timeout = timeout, output = output_cap })
  if run.ending == "exit" then
    self.quickest = math.min(self.quickest, run.seconds)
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
  if failure.difference then
    return failure
  elseif transcript.expected ~= "" then
    self:note_status(run.status)
  end
end

---Judges a script, and runs a failure a second time.
---@param transcript arena.grade.Transcript
---@return arena.grade.Failure?
function Solution:judge_twice(transcript)
  local first = self:judge(transcript)
  local second = first and self:judge(transcript)
  if first and first.verdict == "hang" and not (second and second.verdict == "hang") then
    table.insert(self.notes, "a run outlasted the timeout once, and did not when it was repeated")
    return second
  elseif first then
    first.varies = not second or second.verdict ~= first.verdict
      or first.verdict == "wrong" and second.run.output ~= first.run.output
  end
  return first
end

return Solution
