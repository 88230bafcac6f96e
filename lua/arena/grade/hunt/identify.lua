-- Says which fault a failing scenario shows, so that one fault is known in all its guises.
local Transcript = require("arena.grade.run").Transcript
local blame = require("arena.grade.hunt.blame")
local edits = require("arena.scenario.shrink").edits
local player = require("arena.scenario.draw").player
local situations = require("arena.grade.hunt.situations")
local with = require("arena.host").tables.with

---The C library meets damage to its heap in whichever command next allocates, or prints.
---@param errors string
---@return boolean
local function is_from_malloc(errors)
  return (errors:find("malloc") or errors:find("free%(%)") or errors:find("corrupt")) ~= nil
end

---@param answer? string
---@return number index A refusal lies beyond every place.
local function as_place(answer)
  local index = tonumber(answer or "")
  return index ~= 0 and index or math.huge
end

---@param failure arena.grade.Failure
---@return string
local function key_of(failure)
  if failure.report then
    return failure.report.site
  elseif failure.run.signal == "SIGABRT" and is_from_malloc(failure.run.errors) then
    return "damaged heap"
  end
  local difference, detail = failure.difference, failure.line == failure.cause and "" or "bytes"
  if difference and failure.command == "SHOW USAGE" then
    detail = tostring(#difference.expected) -- each of its lines is a formula of its own
  elseif difference and detail == "" and failure.command == "ALLOC" then
    local too_soon = as_place(difference.actual[1]) < as_place(difference.expected[1])
    detail = too_soon and "takes a gap that is too small" or "passes over a gap"
  end
  return ("%s %s %s"):format(failure.command, failure.verdict, detail)
end

---@param survey arena.grade.Survey
---@param line? integer
---@return integer position Of the step that wrote the line; 0 for the first line.
local function step_at(survey, line)
  local position = #survey.starts
  while line and position > 0 and survey.starts[position] > line do
    position = position - 1
  end
  return position
end

---A checker's report names its own site, so that needs no inquiry.
---@param solution arena.grade.Solution
---@param case arena.scenario.Case
---@param failure arena.grade.Failure
---@return arena.grade.Failure, integer position Of the step at fault.
local function examine(solution, case, failure)
  local found = failure.report and with(failure, {}) or blame.by_inquiry(solution, failure)
  local survey = situations.survey(case)
  local position = step_at(survey, found.cause)
  found.case, found.key = edits.without(case, position + 1, #case.steps), key_of(found)
  if found.line ~= found.cause then
    table.insert(found.case.steps, { op = "dump" })
  end
  for earlier = 1, position do
    local situation = survey.situations[earlier]
    local is_suspect = earlier == position or not found.cause
    found.forged = found.forged or situation == situations.FORGING
    found.corner = found.corner or (is_suspect and situation:find("^corner") ~= nil)
  end
  found.corner = found.corner and found.command ~= "FINALIZE"
  found.situation = found.cause and survey.situations[position]
  return found, position
end

---The case with a bonus command spelled in the basic ones that it is usually built on.
---@param case arena.scenario.Case
---@param position integer
---@return arena.scenario.Case?
local function in_basic_commands(case, position)
  local step = case.steps[position] or {}
  local size = (step.op == "realloc" or step.align) and player.SHRINKING.rehearse(case).sizes[step]
  if not size then
    return nil
  end
  local free = { op = "free", block = step.block }
  local alloc = { op = "alloc", block = step.block, size = size.fit or size.plain }
  return edits.without(case, position, #case.steps, free, alloc, { op = "dump" })
end

---@param solution arena.grade.Solution
---@param case arena.scenario.Case
---@param failure arena.grade.Failure Of that case.
---@return arena.grade.Failure
local function identify(solution, case, failure)
  local found, position = examine(solution, case, failure)
  local basic = found.cause and in_basic_commands(found.case, position)
  local transcript = basic and Transcript.of(basic)
  local also_fails = transcript and solution:judge(transcript, found.verdict == "hang")
  local deeper = basic and also_fails and identify(solution, basic, also_fails)
  if deeper and (deeper.command == "ALLOC" or deeper.command == "FREE") then
    local also = with(deeper.also or {}, { [found.command] = true })
    return with(deeper, { also = also, situation = found.situation })
  end
  return found
end

return identify
