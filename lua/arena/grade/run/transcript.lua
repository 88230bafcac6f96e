-- A script, with what each of its lines should print.
local arena = require("arena")
local core = require("arena.core")
local scenario = require("arena.scenario")

---The symptoms of known faults, which a comparison passes over. The keys are "contents" and
---"previous link" for bytes, "DUMP" for that command's form, another command for its answer, and
---the like of "SHOW USAGE 1.2" for a line's number. With "no DUMP" or "no FINALIZE", none is added.
---With "but links in use", a block's previous link counts in a DUMP right before it is freed.
---@alias arena.grade.Mask table<string, true>

---@class arena.grade.Transcript
---@field edition arena.Edition
---@field script string
---@field expected string All of the output.
---@field mask arena.grade.Mask
---@field foreign? boolean `expected` comes from a file that disagrees with the core.
---@field private split? string[]
local Transcript = {}
Transcript.__index = Transcript

---@param script string
---@param edition arena.Edition
---@param mask? arena.grade.Mask
---@param reference? string What it prints instead, by a file.
---@return arena.grade.Transcript
function Transcript.new(script, edition, mask, reference)
  script = mask and mask["no FINALIZE"] and script:gsub("FINALIZE\n$", "") or script
  return setmetatable({
    edition = edition,
    script = script,
    expected = reference or arena.run(script, { edition = edition }),
    mask = mask or {},
    foreign = reference ~= nil,
  }, Transcript)
end

---@param case arena.scenario.Case
---@param mask? arena.grade.Mask
---@return arena.grade.Transcript? transcript Nothing if a FILL has left a step without its block.
function Transcript.of(case, mask)
  local renders, script = pcall(scenario.render, case)
  return renders and Transcript.new(script, case.edition, mask) or nil
end

---@return string[]
function Transcript:lines()
  self.split = self.split or arena.lines(self.script)
  return self.split
end

---@param number integer
---@return string name Empty for a line that is no command.
function Transcript:command(number)
  return core.parse(self:lines()[number] or "") or ""
end

---Its first lines, and then some others.
---@param count integer
---@param ending string
---@param mask? arena.grade.Mask Instead of its own.
---@return arena.grade.Transcript
function Transcript:prefix(count, ending, mask)
  local closed = self:command(count) == "FINALIZE"
  local script = table.concat(self:lines(), "\n", 1, count) .. "\n" .. (closed and "" or ending)
  return Transcript.new(script, self.edition, mask or self.mask)
end

---Gives what each line prints, with the arena as it then is. A foreign output cannot be divided,
---and comes as one piece.
---@return fun(): integer?, string, arena.Session
function Transcript:replay()
  local session, number = arena.session({ edition = self.edition }), 0
  local lines = self.foreign and { "" } or self:lines()
  return function()
    number = number + 1
    if lines[number] then
      return number, self.foreign and self.expected or session:exec(lines[number]), session
    end
  end,
    nil,
    nil,
    session
end

return Transcript
