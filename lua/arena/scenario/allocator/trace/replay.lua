-- Replays traces on an allocator: under the laws, against the clock, and on smaller heaps.
local Progress = require("arena.host").Progress
local Translation = require("arena.scenario.allocator.trace.steps")
local history = require("arena.scenario.allocator.trace.history")
local system = require("arena.host").system
local with = require("arena.host").tables.with

local MOST_SECONDS, MOST_HEAP, PRECISION = 120, 1 << 30, 1.005
local CALLS_AROUND_A_RESTART, SECONDS_TO_SHRINK_A_STEP = 3000, 2e-4

---@class arena.scenario.TraceRow
---@field name string
---@field verdict string "passed", "refused", "skipped", "unreadable", or a law.
---@field reason? string Unless it passed.
---@field line? integer Where it failed, or was first refused.
---@field calls integer
---@field peak integer
---@field heap? integer
---@field utilisation? number
---@field seconds? number
---@field smallest? integer

---@class arena.scenario.Replaying
---@field check arena.scenario.Check
---@field has table<string, any> The allocator's functions.
---@field takes_null boolean
---@field capacity integer Of its heap.
---@field finds_smallest boolean
---@field may_grow boolean The heap may be made larger than `capacity`, to find that.
---@field racer fun(steps: arena.scenario.Step[]): arena.scenario.Racer
---@field histories? arena.scenario.History[] It gains one for each trace that is played to its end.

---@param replaying arena.scenario.Replaying
---@param translation arena.scenario.Translation
---@param size integer
---@return arena.scenario.AllocatorCase
local function case_of(replaying, translation, size)
  local steps, usual = translation.steps, replaying.check.settings
  local settings = { seconds = MOST_SECONDS }
  settings.shrink_seconds = usual.shrink_seconds + SECONDS_TO_SHRINK_A_STEP * #steps
  if size < usual.size then -- what a heap must serve depends on its size
    settings.fresh, settings.must_serve, settings.largest = -1, false, 0
  end
  return { size = size, steps = steps, origin = { arena = size, own = {} }, settings = settings }
end

---@param replaying arena.scenario.Replaying
---@return arena.scenario.Translation
local function translation_for(replaying)
  local never = { zero = replaying.check.settings.never.zero, null = not replaying.takes_null }
  return Translation.new(replaying.has, never)
end

---@param run arena.scenario.Run
---@param call? table By default the latest that was made.
---@param translation arena.scenario.Translation
---@return integer? line
local function line_of(run, call, translation)
  local number = run.judged
  while not call and number > 0 do
    call = run.made[number] and run.calls[number].block and run.calls[number] or nil
    number = number - 1
  end
  for position, step in ipairs(call and translation.steps or {}) do
    if step == call or step == assert(call).step then
      return translation.lines[position]
    end
  end
end

---Only the first trace that breaks a law has it shrunk.
---@param replaying arena.scenario.Replaying
---@param translation arena.scenario.Translation
---@param size integer
---@param row arena.scenario.TraceRow It is told of anything that keeps the run from its end.
---@return arena.scenario.Run? run
local function play(replaying, translation, size, row)
  local check, case = replaying.check, case_of(replaying, translation, size)
  local run = check:play(case)
  if not run.is_over then
    return run
  end
  local violation = run.violation
  row.verdict, row.reason = "skipped", ("it did not end in %d s"):format(MOST_SECONDS)
  local skipped = check.settings.skipped
  if violation and not skipped[violation.law.name] and not check:has_found(violation.law.name) then
    run = select(2, check:look_closer(case, run))
    violation = run.violation
  end
  if violation and skipped[violation.law.name] then
    row.reason = ("it ends at a fault of the skipped law `%s`"):format(violation.law.name)
  elseif violation then
    local law, line = violation.law, line_of(run, nil, translation)
    local finding = check:has_found(law.name) or check:investigate(case, violation)
    if type(finding) == "table" then
      finding.trace, finding.line = row.name, line
    end
    if finding then
      row.verdict, row.line, row.heap, row.utilisation, row.seconds = law.name, line, nil, nil, nil
      row.reason = line and ("at line %d"):format(line) or "at its start"
    end
  end
end

---@param run arena.scenario.Run
---@param translation arena.scenario.Translation
---@param row arena.scenario.TraceRow
local function note_refusals(run, translation, row)
  local count = 0
  for number, call in ipairs(run.calls) do
    if run.made[number] and (call.size or 0) > 0 and not call.address then
      count, row.line = count + 1, row.line or line_of(run, call, translation)
    end
  end
  if count > 0 then
    row.verdict = "refused"
    row.reason = ("%d of its requests, the first at line %d"):format(count, row.line)
  end
end

---@param serves fun(size: integer): any
---@param low integer A heap that is too small.
---@param high integer One that is not.
---@return integer
local function least_that(serves, low, high)
  while high > math.max(low + 1, low * PRECISION) do
    local middle = math.max(low + 1, math.floor(math.sqrt((low + 1.0) * high)))
    if serves(middle) then
      high = middle
    else
      low = middle
    end
  end
  return high
end

---@param replaying arena.scenario.Replaying
---@param trace arena.scenario.TraceFile
---@param race arena.scenario.Racer
---@return integer? size Of a heap for the trace.
local function heap_for(replaying, trace, race)
  local size = replaying.check.settings.size
  if not replaying.may_grow then
    return trace.peak <= replaying.capacity and size or nil
  end
  while size < MOST_HEAP and (size < trace.peak or select(2, race(size, MOST_SECONDS / 10))) do
    size = math.min(2 * size, MOST_HEAP)
  end
  return trace.peak <= size and size or nil
end

---@param replaying arena.scenario.Replaying
---@param trace arena.scenario.TraceFile
---@return arena.scenario.Translation
local function around_a_restart(replaying, trace)
  local translation = translation_for(replaying)
  translation:add_calls(trace, math.min(#trace.ops, CALLS_AROUND_A_RESTART))
  translation:restart()
  translation:add_calls(trace, math.min(#trace.ops, CALLS_AROUND_A_RESTART))
  return translation
end

---@param replaying arena.scenario.Replaying
---@param trace arena.scenario.TraceFile
---@return arena.scenario.TraceRow
local function replay(replaying, trace)
  local check, peak = replaying.check, trace.peak
  local row = { name = trace.name, verdict = "skipped", calls = #trace.ops, peak = peak }
  if trace.problem then
    local line, problem = trace.problem:sub(#trace.path + 1):match("^:(%d+): (.*)")
    local reason = line and ("line %s: %s"):format(line, problem) or trace.problem
    return with(row, { verdict = "unreadable", reason = reason, line = tonumber(line or "") })
  end
  local translation = translation_for(replaying)
  translation:add_calls(trace, peak <= MOST_HEAP and #trace.ops or 0)
  local race = replaying.racer(translation.steps)
  local size = heap_for(replaying, trace, race)
  if not size or peak == 0 then
    local most = replaying.may_grow and MOST_HEAP or replaying.capacity
    local needs = ("it needs %d bytes at once, and the heap holds %d"):format(peak, most)
    return with(row, { reason = size and "it asks for no byte" or needs })
  elseif check:is_over() then
    return with(row, { reason = "an earlier trace took the allocator to a cap" })
  end
  row.verdict = "passed"
  local started = system.now()
  local run = play(replaying, translation, size, row)
  if not run then
    return row
  end
  local patience = check.settings.timeout + 4 * (system.now() - started)
  check:count(run)
  note_refusals(run, translation, row)
  if row.verdict == "passed" then
    row.heap, row.utilisation = run.used, math.min(1, peak / run.used)
    row.seconds = race(size, patience, run.used)
  end
  if replaying.histories then
    local figures = { peak = peak, utilisation = row.utilisation }
    table.insert(replaying.histories, with(history(run, trace.name, translation), figures))
  end
  if check.settings.can_restart then
    play(replaying, around_a_restart(replaying, trace), size, row)
  end
  if row.verdict == "passed" and replaying.finds_smallest then
    local smallest = least_that(function(smaller)
      return race(smaller, patience)
    end, peak - 1, size)
    row.smallest = play(replaying, translation, smallest, row) and smallest
  end
  return row
end

---@param replaying arena.scenario.Replaying
---@param traces arena.scenario.TraceFile[]
---@return arena.scenario.TraceRow[] rows, string[] notes, integer replayed
return function(replaying, traces)
  local progress <close> = Progress.new()
  local rows, notes, replayed, any_refused, any_realloc = {}, {}, 0, false, false
  for number, trace in ipairs(traces) do
    progress:show("trace %d of %d", number, #traces)
    rows[number] = replay(replaying, trace)
    replayed = replayed + ((trace.problem or rows[number].verdict == "skipped") and 0 or 1)
    any_refused = any_refused or rows[number].verdict == "refused"
    any_realloc = any_realloc or table.concat(trace.ops):find("realloc") ~= nil
    if trace.unread > 0 then
      local note = "%s has more lines than its header counts, which a lab's driver leaves out too"
      table.insert(notes, note:format(trace.name))
    end
  end
  if any_refused then
    table.insert(notes, "to refuse a request breaks no law, but that trace was not served")
  end
  if any_realloc and not replaying.has.realloc then
    table.insert(notes, "it has no realloc, so each `r` was a new block and a free of the old one")
  end
  return rows, notes, replayed
end
