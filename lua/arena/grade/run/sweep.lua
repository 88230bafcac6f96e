-- Runs scripts on all cores until one goes wrong. Whether a script passes depends on no other, so
-- the first that fails is the same for any number of cores, and all that follows is done on one.
local Transcript = require("arena.grade.run.transcript")
local commands = require("arena.grade.run.commands")
local workers = require("arena.host").workers

-- Most faulty programs fail at once, so this many are run before any worker starts.
local HEAD_START = 12

---@class arena.grade.Swept
---@field calls? table<string, integer> Of a script that passed.
---@field status? integer
---@field run? arena.host.Run Of one that did not.

---@class arena.grade.Sweep
---@field solution arena.grade.Solution
---@field count integer
---@field script fun(number: integer): string, arena.grade.Mask?
---@field cores integer
---@field show fun(number: integer) For progress.
---@field head_start? integer

---@param sweep arena.grade.Sweep
---@param number integer
---@return arena.grade.Transcript
local function transcript_of(sweep, number)
  local script, mask = sweep.script(number)
  return Transcript.new(script, sweep.solution.edition, mask)
end

---@param sweep arena.grade.Sweep
---@param first integer
---@param last integer
---@param hand integer Which of the hands this is, from 1.
---@param hands integer
---@return table<integer, arena.grade.Swept>
local function sweep_part(sweep, first, last, hand, hands)
  local swept, notes = {}, sweep.solution.notes
  for number = first, last do
    if sweep.solution:is_late() then
      break
    elseif (number + number // 100) % hands == hand - 1 then -- each hundredth is large
      local transcript, noted = transcript_of(sweep, number), #notes
      local _ = hand == 1 and sweep.show(number)
      local seen, run = sweep.solution:judge(transcript)
      if seen or notes[noted + 1] then -- a worker's notes would be lost
        swept[number] = { run = run }
        break
      end
      local status = sweep.solution:odd_status(transcript, run)
      swept[number] = { calls = commands.calls(transcript.script), status = status }
    end
  end
  return swept
end

---@param sweep arena.grade.Sweep
---@return table<string, integer>[] calls Of each script before the first that went wrong, or
---for which no time was left.
---@return arena.grade.Observation? seen Of that one.
return function(sweep)
  local head = math.min(sweep.count, sweep.head_start or HEAD_START)
  local swept, calls = sweep_part(sweep, 1, head, 1, 1), {}
  if head < sweep.count and (swept[head] or {}).calls then
    local hands = math.min(sweep.cores, (sweep.count - head) // head + 1)
    for _, part in ipairs(workers.map(hands, hands, function(hand)
      return sweep_part(sweep, head + 1, sweep.count, hand, hands)
    end)) do
      for number, outcome in pairs(part) do
        swept[number] = outcome
      end
    end
  end
  for number, outcome in ipairs(swept) do
    if outcome.run then
      return calls, sweep.solution:observe(transcript_of(sweep, number), outcome.run)
    end
    calls[number] = outcome.calls
    sweep.solution:note_status(outcome.status)
  end
  return calls
end
