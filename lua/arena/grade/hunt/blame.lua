-- The rule of blame: the fault is at the first line whose own output, or whose effect on the bytes,
-- differs. Prefixes of the script, each with a DUMP added, tell which line that is.
local commands = require("arena.grade.run").commands

local CLOSING, LOOKING, OPEN = commands.CLOSING, commands.LOOKING, {}
local MORE_THAN_A_BUFFER = 1 << 14

---@class arena.grade.Blame
---@field seen arena.grade.Observation Of a script that ends where the fault shows.
---@field cause? integer The line at fault.
---@field line? integer Where it shows: there, or in a DUMP after it.

---@class arena.grade.Inquiry
---@field solution arena.grade.Solution
---@field seen arena.grade.Observation
---@field answers table<string, arena.grade.Observation|false>
local Inquiry = {}
Inquiry.__index = Inquiry

---@param count integer Of the script's lines.
---@param ending arena.grade.Script
---@return arena.grade.Observation?
function Inquiry:run(count, ending)
  local transcript, is_patient = self.seen.transcript:prefix(count, ending), nil
  if ending == OPEN then
    is_patient = false -- many a right program waits for its FINALIZE for ever
  end
  if self.answers[transcript.input] == nil then
    self.answers[transcript.input] = self.solution:judge(transcript, is_patient) or false
  end
  return self.answers[transcript.input] or nil
end

---A checker's report needs no DUMP, and a DUMP that is known to die tells nothing.
---@param count integer
---@return arena.grade.Observation?
function Inquiry:look_after(count)
  local mask = self.seen.transcript.mask
  if self.seen.report or mask.omits_dump then
    return self:run(count, CLOSING)
  end
  local seen = self:run(count, LOOKING)
  if not seen and mask.dump_form then -- that hides a surplus
    return self:run(count, CLOSING)
  end
  return seen
end

---@param high integer A line after which it has gone wrong.
---@return integer line It has not gone wrong after the line before that.
function Inquiry:bisect(high)
  local low, guesses = 0, { high - 1, high - 2 }
  while high - low > 1 do
    local line = table.remove(guesses, 1) or (low + high) // 2
    if self:look_after(line) then
      high = line
    else
      low = line
    end
  end
  return high
end

---A program that dies loses its last output. So this asks for more than any buffer holds: if some
---of that comes, the program got past the line.
---@param count integer
---@return boolean
function Inquiry:gets_past(count)
  local transcript = self.seen.transcript
  local before = #transcript:prefix(count, OPEN).expected
  local one_dump, ending = #transcript:prefix(count, { "DUMP" }).expected - before, {}
  for number = 1, MORE_THAN_A_BUFFER // math.max(1, one_dump) + 1 do
    ending[number] = "DUMP"
  end
  table.insert(ending, "FINALIZE")
  local _, run = self.solution:halting():judge(transcript:prefix(count, ending))
  return (run.ending ~= "exit" or run.status ~= 0) and #run.output > before + 100
end

---Whether a prefix goes wrong in its FINALIZE, and not before it.
---@param count integer
---@param closed arena.grade.Observation
---@return boolean
function Inquiry:is_in_finalize(count, closed)
  local transcript, difference = self.seen.transcript, closed.difference
  if transcript:command(count) == "FINALIZE" or transcript.mask.omits_finalize then
    return false
  elseif closed.verdict == "leak" then
    return count == 1
  elseif difference and difference.piece <= count then
    return false
  elseif difference and not (transcript.mask.dump_form or transcript.mask.omits_dump) then
    local later = self:look_after(count).difference -- is the surplus before a DUMP, or after?
    return later ~= nil and (later.piece > count + 1 or later.bytes[1] ~= nil and count == 1)
  end
  local open = self:run(count, OPEN)
  local has_died = closed.verdict == "crash" or closed.verdict == "memory"
  return not open
    or (open.verdict ~= closed.verdict and not difference)
    or has_died and self:gets_past(count)
end

---@param count integer
---@return arena.grade.Blame
function Inquiry:blame(count)
  local dumped, closed = assert(self:look_after(count)), self:run(count, CLOSING)
  local difference = dumped.difference
  local has_wrong_bytes = difference and difference.piece == count + 1 and difference.bytes[1]
  if closed then
    local line = self:is_in_finalize(count, closed) and count + 1 or count
    if line == count or not has_wrong_bytes then
      return { seen = closed, cause = line, line = line }
    end
  elseif difference and difference.piece <= count then -- its output ran into the DUMP's
    return { seen = dumped, cause = difference.piece, line = difference.piece }
  end
  return { seen = dumped, cause = has_wrong_bytes and count or count + 1, line = count + 1 }
end

local blame = {}

---Blames the line whose output differs, if there is one, and runs nothing.
---@param seen arena.grade.Observation
---@return arena.grade.Blame
function blame.at_face_value(seen)
  local difference = not seen.transcript.foreign and seen.difference
  local line = difference and difference.expected and difference.piece or nil
  return { seen = seen, cause = line, line = line }
end

---@param solution arena.grade.Solution
---@param seen arena.grade.Observation
---@return arena.grade.Blame
function blame.by_inquiry(solution, seen)
  local transcript, report = seen.transcript, seen.report
  local inquiry = setmetatable({ seen = seen, answers = { [transcript.input] = seen } }, Inquiry)
  inquiry.solution = not report and solution
    or solution:wanting(function(other)
      return other.site == report.site
    end)
  local last = #transcript.script
  last = math.max(1, last - (transcript:command(last) == "FINALIZE" and 1 or 0))
  local likely = math.min(last, seen.difference and seen.difference.piece or last)
  local is_dump = not report and likely > 1 and transcript:command(likely) == "DUMP"
  for _, high in ipairs({ is_dump and likely - 1 or likely, likely, last }) do
    if inquiry:look_after(high) then
      return inquiry:blame(inquiry:bisect(high))
    end
  end
  return blame.at_face_value(seen)
end

---The earlier commands of a script that is as short as it can be. The first INITIALIZE is in all.
---@param blamed arena.grade.Blame
---@return string[] names
function blame.conditions(blamed)
  local transcript, used, names = blamed.seen.transcript, {}, {}
  for number = 2, (blamed.cause or 0) - 1 do
    used[transcript:command(number)] = true
  end
  used[transcript:command(blamed.cause or 0)] = nil
  for _, command in ipairs(commands.ALL) do
    names[#names + 1] = used[command.name] and command.name or nil
  end
  return names
end

---An ALLOC is no suspect for making the block that another command needs.
---@param conditions string[]
---@param command string The one at fault.
---@return string[]
function blame.suspects(conditions, command)
  local needs_block, suspects = (commands.named[command] or {}).needs_block, {}
  for _, name in ipairs(conditions) do
    needs_block = needs_block or commands.named[name].needs_block
  end
  for _, name in ipairs(conditions) do
    suspects[#suspects + 1] = not (needs_block and name == "ALLOC") and name or nil
  end
  return suspects
end

return blame
