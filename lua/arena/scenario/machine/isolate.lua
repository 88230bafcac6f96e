-- Runs a machine in a copy of this process. The copy tells each thing as it adds it to its trace,
-- so that the trace is whole even if it crashes.
local Trace = require("arena.scenario.machine.trace")
local domains = require("arena.scenario.machine.domains")
local play = require("arena.scenario.machine.run")
local system = require("arena.host").system
local tables = require("arena.host").tables

-- A loop in Lua ends by its own watch, with its line. This much later it must be one in C.
local GRACE = 2

---@param tell fun(bytes: string)
---@param method string
---@param ... any Plain data.
local function tell_call(tell, method, ...)
  tell(("s4"):pack("return " .. tables.serialize({ method, table.pack(...) })))
end

---A trace that tells all that is added to it. A domain's functions go by their names.
---@param tell fun(bytes: string)
---@return arena.scenario.Trace
local function telling_trace(tell)
  local trace = Trace.new() --[[@as any]]
  for _, method in ipairs({ "add_step", "add_list" }) do
    trace[method] = function(_, ...)
      Trace[method](trace, ...)
      tell_call(tell, method, ...)
    end
  end
  function trace.add_value(_, value, domain)
    Trace.add_value(trace, value, domain)
    local alphabet = domain.alphabet and domain.alphabet.text
    tell_call(
      tell,
      "add_value",
      value,
      tables.with(domain, { type = domain.type.name, alphabet = alphabet or false })
    )
  end
  function trace.show(_, shown)
    tell_call(tell, "show", { shown[1] or require("arena.host").literal(shown[2]) })
  end
  return trace
end

---@param bytes string
---@param trace arena.scenario.Trace
---@return table? ending What the copy said last, if it got that far.
local function follow(bytes, trace)
  local position = 1
  while position + 4 <= #bytes and position + 3 + ("I4"):unpack(bytes, position) <= #bytes do
    local source
    source, position = ("s4"):unpack(bytes, position)
    local method, arguments = table.unpack(assert(load(source, "=copy", "t", {}))())
    if method == "end" then
      return arguments
    elseif method == "add_value" then
      local domain = arguments[2]
      local letters = domain.alphabet --[[@as string?]]
      domain.type, domain.alphabet = domains[domain.type], letters and domains.alphabet(letters)
    end
    trace[method](trace, table.unpack(arguments, 1, arguments.n))
  end
end

---@param machine arena.scenario.Machine
---@param how arena.scenario.MachineRun
---@param trace arena.scenario.Trace
---@return arena.scenario.Failure?
return function(machine, how, trace)
  local copy <close> = assert(system.fork_partner(function(tell)
    io.stdout:setvbuf("no") -- what it prints before a crash must not be lost
    local found = play(machine, how, telling_trace(tell))
    tell_call(tell, "end", found and tables.with(found, { value = false }))
  end))
  local pieces, patience = {}, how.timeout and GRACE * how.timeout + 0.05 or math.huge
  local piece, why_not = copy:receive(patience, "")
  while piece do
    pieces[#pieces + 1] = piece
    piece, why_not = copy:receive(patience, "")
  end
  local said, ending = follow(table.concat(pieces), trace), copy:close()
  if said then
    return said[1]
  end
  local rule = (trace.steps[#trace.steps] or {}).rule or "setup"
  if why_not == "hang" then
    return { kind = "hang in " .. rule, message = "", timed_out = true }
  end
  local cause = ending.signal and "was killed by " .. ending.signal
    or "exited with status " .. ending.status
  return {
    kind = cause .. " in " .. rule,
    message = ("the process %s, in or after the last step"):format(cause),
  }
end
