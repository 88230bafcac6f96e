-- A script, with what each of its lines should print.
local arena = require("arena")
local scenario = require("arena.scenario")

---@class arena.grade.Transcript
---@field edition arena.Edition
---@field script string
---@field expected string All of the output.
---@field foreign? boolean `expected` comes from a file that disagrees with the core.
local Transcript = {}
Transcript.__index = Transcript

---@param script string
---@param edition arena.Edition
---@return arena.grade.Transcript
function Transcript.new(script, edition)
  local expected = arena.run(script, { edition = edition })
  return setmetatable({ edition = edition, script = script, expected = expected }, Transcript)
end

---@param case arena.scenario.Case
---@return arena.grade.Transcript? transcript Nothing if a FILL has left a step without its block.
function Transcript.of(case)
  local renders, script = pcall(scenario.render, case)
  return renders and Transcript.new(script, case.edition) or nil
end

---@return string[]
function Transcript:lines()
  return arena.lines(self.script)
end

---What each line prints. A foreign output cannot be divided, and comes as one piece.
---@return string[]
function Transcript:outputs()
  if self.foreign then
    return { self.expected }
  end
  local session <close>, outputs = arena.session({ edition = self.edition }), {}
  for number, line in ipairs(self:lines()) do
    outputs[number] = session:exec(line)
  end
  return outputs
end

---@param number integer
---@return arena.Arena? arena As it is after that line.
function Transcript:arena_after(number)
  local session = arena.session({ edition = self.edition })
  session:exec(table.concat(self:lines(), "\n", 1, number))
  return (session:arena())
end

return Transcript
