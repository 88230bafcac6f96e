-- A script, with what each of its lines should print.
local arena = require("arena")
local commands = require("arena.grade.run.commands")
local scenario = require("arena.scenario")
local tables = require("arena.host").tables

---@class arena.grade.Transcript
---@field edition arena.Edition
---@field script arena.grade.Script
---@field input string That, as the program gets it.
---@field expected string All of the output.
---@field mask arena.grade.Mask
---@field foreign? boolean `expected` comes from a file that disagrees with the core.
local Transcript = {}
Transcript.__index = Transcript

---@param script arena.grade.Script
---@param input string
---@param edition arena.Edition
---@param mask? arena.grade.Mask
---@return arena.grade.Transcript
local function new(script, input, edition, mask)
  local expected = arena.run(input, { edition = edition })
  local fields = { edition = edition, script = script, input = input, expected = expected }
  fields.mask = mask or {}
  return setmetatable(fields, Transcript)
end

---@param script arena.grade.Script
---@param edition arena.Edition
---@param mask? arena.grade.Mask
---@return arena.grade.Transcript
function Transcript.new(script, edition, mask)
  if mask and mask.omits_finalize and script[#script] == "FINALIZE" then
    script = table.move(script, 1, #script - 1, 1, {})
  end
  return new(script, table.concat(script, "\n") .. "\n", edition, mask)
end

---A script that is run just as it is written.
---@param input string
---@param edition arena.Edition
---@return arena.grade.Transcript
function Transcript.of_text(input, edition)
  return new(arena.lines(input), input, edition)
end

---@param case arena.scenario.Case
---@param mask? arena.grade.Mask
---@return arena.grade.Transcript? transcript Nothing if a FILL has left a step without its block.
function Transcript.of(case, mask)
  local renders, input = pcall(scenario.render, case)
  return renders and Transcript.new(arena.lines(input), case.edition, mask) or nil
end

---@param changes table
---@return arena.grade.Transcript
function Transcript:with(changes)
  return setmetatable(tables.with(self, changes), Transcript)
end

---@param number? integer
---@return string name Empty for a line that is no command.
function Transcript:command(number)
  return commands.of(self.script[number]).name
end

---Its first lines, and then some others.
---@param count integer
---@param ending arena.grade.Script
---@param mask? arena.grade.Mask Instead of its own.
---@return arena.grade.Transcript
function Transcript:prefix(count, ending, mask)
  local script = table.move(self.script, 1, count, 1, {})
  if self:command(count) ~= "FINALIZE" then
    script = tables.joined(script, ending)
  end
  return Transcript.new(script, self.edition, mask or self.mask)
end

---Gives what each line prints, with the arena as it then is. A foreign output cannot be divided,
---and comes as one piece.
---@return (fun(): integer?, string?, arena.Session?), nil, nil, arena.Session
function Transcript:replay()
  local session, number = arena.session({ edition = self.edition }), 0
  local lines = self.foreign and { "" } or self.script
  local function step()
    number = number + 1
    if lines[number] then
      return number, self.foreign and self.expected or session:exec(lines[number]), session
    end
  end
  return step, nil, nil, session
end

return Transcript
