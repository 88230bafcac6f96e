-- Shrinks a failing scenario: takes the first simpler candidate that still fails, and starts over.
local candidates = require("arena.scenario.candidates")
local player = require("arena.scenario.player")

local MOST_CANDIDATES = 100000

---How complex a scenario is, by measures in order of importance.
---@param case arena.scenario.Case
---@return integer[] measures, boolean rejected
local function complexity(case)
  local world = player.play(case, { skips_printing = true })
  local _ <close> = world.session
  local in_script, in_steps = 0, 0
  for number in world:script():gmatch("%d+") do
    in_script = in_script + tonumber(number)
  end
  for _, step in ipairs(case.steps) do
    for _, key in ipairs(candidates.number_fields(step)) do
      local in_script_already = key == "size" and (step.op == "alloc" or step.op == "realloc")
      in_steps = in_steps + (in_script_already and 0 or math.abs(step[key]))
    end
  end
  return { #world.lines, #case.steps, in_script, in_steps }, world.rejected
end

---@param a integer[]
---@param b integer[]
---@return boolean
local function is_less(a, b)
  for i = 1, #a do
    if a[i] ~= b[i] then
      return a[i] < b[i]
    end
  end
  return false
end

---Two spellings of the same script. In one, each size that just fits a gap is tied to that gap,
---so it stays exact while all around it shrinks. In the other, every size is a plain number.
---@param case arena.scenario.Case
---@return arena.scenario.Case[]
local function forms_of(case)
  local world = player.play(case, { skips_printing = true, notes_sizes = true })
  local _ <close> = world.session
  local tied, plain, differ = {}, {}, false
  for i, step in ipairs(case.steps) do
    local size = world.sizes[step]
    plain[i] = size and candidates.with(step, { size = size.plain }) or step
    tied[i] = size and size.fit and candidates.with(step, { size = size.fit }) or plain[i]
    differ = differ or tied[i] ~= plain[i]
  end
  local plain_form = candidates.with(case, { steps = plain })
  return differ and { candidates.with(case, { steps = tied }), plain_form } or { plain_form }
end

---@param case arena.scenario.Case One that fails.
---@param fails fun(case: arena.scenario.Case): any
---@param should_stop? fun(): boolean Asked before each candidate.
---@return arena.scenario.Case
return function(case, fails, should_stop)
  local measures, rejected_at_first = complexity(case)
  local next_candidate = candidates.of(forms_of(case))
  for _ = 1, MOST_CANDIDATES do
    local candidate = next_candidate()
    if not candidate or (should_stop and should_stop()) then
      break
    end
    -- A script that the core refuses fails for a reason of its own.
    local its_measures, rejected = complexity(candidate)
    if rejected == rejected_at_first and is_less(its_measures, measures) and fails(candidate) then
      case, measures = candidate, its_measures
      next_candidate = candidates.of(forms_of(case))
    end
  end
  return case
end
