-- Runs a machine in a copy of this process. The copy can tell each thing as it adds it to its
-- trace, so that the trace is whole even if it crashes. That is slow, so a run from a seed tells
-- nothing, and is repeated if it fails.
local Trace = require("arena.scenario.machine.trace")
local failure = require("arena.scenario.engine").failure
local run = require("arena.scenario.machine.run")
local system = require("arena.host").system
local tables = require("arena.host").tables

-- A loop in Lua ends by its own watch, with its line. This much later it must be one in C.
local GRACE = 2

local TOLD = {
  "add_step",
  "ask",
  "add_value",
  "add_picked",
  "add_list",
  "add_span",
  "add_note",
  "drop",
  "overrun",
  "show",
}

---@param tell fun(bytes: string)
---@param method string
---@param ... any Plain data.
local function tell_call(tell, method, ...)
  tell(("s4"):pack("return " .. tables.serialize({ method, table.pack(...) })))
end

---@param tell fun(bytes: string)
---@param is_for_report boolean
---@param methods string[] Those whose calls it tells.
---@return arena.scenario.Trace
local function telling_trace(tell, is_for_report, methods)
  local trace = Trace.new(is_for_report)
  for _, method in ipairs(methods) do
    trace[method] = function(_, ...)
      Trace[method](trace, ...)
      tell_call(tell, method, ...)
    end
  end
  return trace
end

---@param bytes string
---@param trace arena.scenario.Trace
---@return arena.scenario.MachineOutcome? outcome If the copy got that far.
local function follow(bytes, trace)
  local position = 1
  while position + 4 <= #bytes and position + 3 + ("I4"):unpack(bytes, position) <= #bytes do
    local source
    source, position = ("s4"):unpack(bytes, position)
    local method, arguments = table.unpack(assert(load(source, "=copy", "t", {}))())
    if method == "end" then
      return arguments[1]
    end
    trace[method](trace, table.unpack(arguments, 1, arguments.n))
  end
end

---@param copy arena.host.Partner
---@param timeout? number
---@return string bytes, boolean has_hung
local function listen(copy, timeout)
  local pieces, patience = {}, timeout and GRACE * timeout + 0.05 or math.huge
  local piece, why_not = copy:receive(patience, "")
  while piece do
    pieces[#pieces + 1] = piece
    piece, why_not = copy:receive(patience, "")
  end
  return table.concat(pieces), why_not == "hang"
end

---@param ending {signal: string?, status: integer?}
---@param step arena.scenario.MachineStep
---@return arena.scenario.Failure
local function death(ending, step)
  local cause = "exited with status " .. tostring(ending.status)
  if ending.signal then
    cause = "was killed by " .. ending.signal
  end
  local message = ("the process %s, in or after the last step"):format(cause)
  return { kind = cause .. " in " .. (step.rule or "setup"), message = message }
end

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param methods string[]
---@return arena.scenario.MachineOutcome, arena.scenario.Trace
local function play_in_a_copy(machine, how, methods)
  local trace = Trace.new(methods == TOLD)
  local copy <close> = assert(system.fork_partner(function(tell)
    io.stdout:setvbuf("no") -- what it prints before a crash must not be lost
    local outcome = run.play(machine, how, telling_trace(tell, trace.is_for_report, methods))
    outcome.failure = outcome.failure and tables.with(outcome.failure, { value = false })
    tell_call(tell, "end", outcome)
  end))
  local bytes, has_hung = listen(copy, how.timeout)
  local outcome, ending = follow(bytes, trace), copy:close()
  trace:finish()
  local step = trace.step or {}
  if outcome then
    return outcome, trace
  elseif not has_hung then
    return { failure = death(ending, step), counts = {}, dropped_steps = 0 }, trace
  end
  local hang = { kind = run.kind_of_hang(step), message = "", timed_out = true }
  hang.message = failure.describe_hang(hang, "step", how.timeout)
  return { failure = hang, counts = {}, dropped_steps = 0 }, trace
end

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@return arena.scenario.MachineOutcome
---@return arena.scenario.Trace trace Of a pass from a seed, it has no values.
return function(machine, how)
  if how.case then
    return play_in_a_copy(machine, how, TOLD)
  end
  -- With a timeout it must show at each step that it is alive.
  local first, trace = play_in_a_copy(machine, how, how.timeout and { "add_step" } or {})
  if not first.failure then
    return first, trace
  end
  local again
  again, trace = play_in_a_copy(machine, how, TOLD)
  return again.failure and again or first, trace
end
