-- Runs scripts on all cores until one goes wrong. Whether a script passes depends on no other, so
-- the first that fails is the same for any number of cores, and all that follows is done on one.
local commands = require("arena.grade.run.commands")
local joined = require("arena.host").tables.joined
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
---@field transcript fun(number: integer): arena.grade.Transcript
---@field cores integer
---@field show fun(number: integer) For progress.
---@field head_start? integer

---@param sweep arena.grade.Sweep
---@param number integer
---@return arena.grade.Swept? swept Nothing if no time is left.
---@return boolean? has_failed
local function try(sweep, number)
  local solution = sweep.solution
  if solution:is_late() then
    return nil
  end
  local transcript, noted = sweep.transcript(number), #solution.notes
  local seen, run = solution:judge(transcript)
  if seen or #solution.notes > noted then -- a worker's notes would be lost
    return { run = run }, true
  end
  local status = solution:odd_status(transcript, run)
  return { calls = commands.calls(transcript.script), status = status }
end

---@param sweep arena.grade.Sweep
---@param first integer
---@param last integer
---@param hands integer
---@return arena.grade.Swept[] passed, arena.grade.Swept? failed
local function try_all(sweep, first, last, hands)
  local trials = { first = first, last = last, hands = hands }
  function trials.try(number, hand)
    if hand == 1 then
      sweep.show(number)
    end
    return try(sweep, number)
  end
  return workers.until_failure(trials)
end

---@param sweep arena.grade.Sweep
---@return table<string, integer>[] calls Of each script before the first that went wrong, or
---for which no time was left.
---@return arena.grade.Observation? seen Of that one.
return function(sweep)
  local head = math.min(sweep.count, sweep.head_start or HEAD_START)
  local passed, failed = try_all(sweep, 1, head, 1)
  if #passed == head and head < sweep.count then
    local hands = math.min(sweep.cores, (sweep.count - head) // head + 1)
    local rest
    rest, failed = try_all(sweep, head + 1, sweep.count, hands)
    passed = joined(passed, rest)
  end
  local calls = {}
  for number, swept in ipairs(passed) do
    calls[number] = swept.calls
    sweep.solution:note_status(swept.status)
  end
  if failed then
    return calls, sweep.solution:observe(sweep.transcript(#passed + 1), assert(failed.run))
  end
  return calls
end
