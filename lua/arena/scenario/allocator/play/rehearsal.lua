-- What a run did, in the allocator's own language, and as shrinking needs it.
local with = require("arena.host").tables.with

---@param outcome arena.scenario.Outcome
---@return arena.scenario.Rehearsal
return function(outcome)
  local run, violation = outcome.run, outcome.violation
  local lines, active, places = {}, {}, {}
  local is_a_loop = run.weights[3] ~= nil -- its rounds are all alike, so one stands for them
  for number = 1, is_a_loop and run.first_round or #run.calls do
    local call, block = run.calls[number], run.made[number]
    if block then
      lines[#lines + 1] = run.session:statement(call, block ~= true and block or nil, run)
      active[call.step or call] = true
      places[call.step or call] = call.address
    end
  end
  if is_a_loop then
    lines = run.session:loop(lines)
  end
  if violation then
    lines[#lines + 1] = violation.trouble and violation.trouble.line
    violation = with(violation, { lines = lines })
  end
  return { lines = lines, active = active, sizes = run.sizes, places = places, failure = violation }
end
