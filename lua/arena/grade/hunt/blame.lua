-- Finds the line of a failing script that is at fault, by running shorter ones.
local Transcript = require("arena.grade.run").Transcript
local bytes = require("arena.grade.run").bytes
local commands = require("arena.grade.run").commands
local core = require("arena.core")
local with = require("arena.host").tables.with

---@class arena.grade.Inquiry
---@field solution arena.grade.Solution
---@field lines string[]
---@field impatient boolean
local Inquiry = {}
Inquiry.__index = Inquiry

---@param count integer Of the script's lines.
---@param ending string
---@return arena.grade.Failure?
function Inquiry:run(count, ending)
  local closed = core.parse(self.lines[count]) == "FINALIZE"
  local script = table.concat(self.lines, "\n", 1, count) .. "\n" .. (closed and "" or ending)
  return (self.solution:judge(Transcript.new(script, self.solution.edition), self.impatient))
end

---Finds where failing starts, between a place that passes and one that fails.
---@param low integer
---@param high integer
---@param failure arena.grade.Failure At `high`.
---@param fails fun(place: integer): arena.grade.Failure?
---@param guesses integer[] To try first.
---@return integer place, arena.grade.Failure
local function bisect(low, high, failure, fails, guesses)
  while high - low > 1 do
    local place = table.remove(guesses, 1) or (low + high) // 2
    local found = low < place and place < high and fails(place)
    if found then
      high, failure = place, found
    elseif low < place and place < high then
      low = place
    end
  end
  return high, failure
end

---@param failure arena.grade.Failure
---@return integer line, arena.grade.Failure failure Of the shortest prefix that has one.
function Inquiry:shortest_prefix(failure)
  local last = #self.lines - (core.parse(self.lines[#self.lines]) == "FINALIZE" and 1 or 0)
  local likely = math.min(last, failure.difference and failure.difference.piece or last)
  return bisect(0, last, failure, function(count)
    local found = self:run(count, "FINALIZE\n")
    local is_another = failure.report and found and (found.report or {}).site ~= failure.report.site
    return not is_another and found or nil
  end, { likely, likely - 1 })
end

---A command can leave wrong bytes long before any output shows it.
---@param before integer
---@return integer? line, arena.grade.Failure? failure Of a DUMP right after that line.
function Inquiry:first_wrong_bytes(before)
  local changes = {}
  for number = 1, before - 1 do
    local command = commands.named[core.parse(self.lines[number]) or ""]
    changes[#changes + 1] = command and command.changes and number or nil
  end
  local function dump_after(place)
    local found = self:run(changes[place], "DUMP\nFINALIZE\n")
    local difference = found and found.difference
    return difference and difference.piece > changes[place] and bytes.wrong(difference)[1] and found
  end
  local failure = changes[1] and dump_after(#changes)
  if failure then
    local place, first = bisect(0, #changes, failure, dump_after, { #changes - 1 })
    return changes[place], first
  end
end

---@param line integer
---@param failure arena.grade.Failure
---@return boolean
function Inquiry:is_in_finalize(line, failure)
  local difference, solution = failure.difference, self.solution
  if failure.verdict == "leak" then
    return line == 1
  elseif (difference and difference.piece <= line) or solution.needs_finalize then
    return false
  end
  local without = setmetatable(with(self, { impatient = true }), Inquiry):run(line, "")
  local endless = without and (without.verdict == "hang" or without.verdict == "flood")
  solution.needs_finalize = endless and difference ~= nil
  return not without or (without.verdict ~= failure.verdict and not difference)
end

---Blames the line whose output differs, if there is one, and runs nothing.
---@param failure arena.grade.Failure
---@return arena.grade.Failure
local function at_face_value(failure)
  local difference, transcript = failure.difference, failure.transcript
  local line = difference and difference.expected[1] and not transcript.foreign and difference.piece
  local command = line and core.parse(transcript:lines()[line])
  return with(failure, { line = line, cause = line, command = command })
end

---@param solution arena.grade.Solution
---@param failure arena.grade.Failure
---@return arena.grade.Failure failure Of a script that ends where the fault first shows.
local function by_inquiry(solution, failure)
  local inquiry = setmetatable({ solution = solution, lines = failure.transcript:lines() }, Inquiry)
  inquiry.impatient = failure.verdict == "hang"
  local line, shortest = inquiry:shortest_prefix(failure)
  local cause, dumped = nil, nil
  if not solution.plain then
    cause, dumped = inquiry:first_wrong_bytes(line)
  end
  if dumped then
    line, shortest = cause + 1, dumped
  elseif
    core.parse(inquiry.lines[line]) ~= "FINALIZE" and inquiry:is_in_finalize(line, shortest)
  then
    line = math.min(line + 1, #shortest.transcript:lines())
  end
  cause = cause or line
  local command = core.parse(shortest.transcript:lines()[cause])
  return with(shortest, { line = line, cause = cause, command = command })
end

return { at_face_value = at_face_value, by_inquiry = by_inquiry }
