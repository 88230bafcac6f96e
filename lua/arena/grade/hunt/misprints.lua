-- Wrong bytes are only ever seen through DUMP, so they may be right, and DUMP misprint them. This
-- looks for proof of that, and then gives the fault to DUMP.
--
-- Right answers alone prove nothing: a program may lay out its headers in a way of its own, or keep
-- its blocks in a table too. So the same bytes must also show right in another place.
local Transcript = require("arena.grade.run").Transcript
local LOOKING = require("arena.grade.run").commands.LOOKING
local tables = require("arena.host").tables

local with = tables.with

local HEADER, ROW = 12, 16
local MOST_COPIED = 1 << 12
local SHIFT = 64 -- it keeps the usual alignments
local STEERS_ALLOC = { ["next link"] = true, length = true }

---@type arena.grade.Mask
local MASK = { finalize_output = true }

local misprints = {}

---@param fault arena.grade.Fault
---@return arena.grade.WrongByte? byte The first, if the fault shows in a DUMP after its command.
function misprints.byte_of(fault)
  local difference = fault.seen.difference
  return difference and fault.line ~= fault.cause and difference.bytes[1] or nil
end

---@param seen? arena.grade.Observation
---@return table<integer, integer> found What a DUMP shows of each wrong byte, by index.
local function wrong_bytes(seen)
  local found = {}
  for _, byte in ipairs(seen and seen.difference and seen.difference.bytes or {}) do
    found[byte.index] = byte.found
  end
  return found
end

---@param fault arena.grade.Fault
---@return string bytes Of the arena, as its DUMP should show them.
local function right_bytes(fault)
  for number, _, session in fault.seen.transcript:replay() do
    if number == fault.line then
      return assert(assert(session):arena()):bytes()
    end
  end
  return ""
end

---A FILL of 2017 starts at a block's data, so all start at one place, and the longest comes first.
---@param image string
---@param first integer The index from which it is to be written.
---@return arena.grade.Script
local function filling(image, first)
  local script = { ("INITIALIZE %d"):format(#image) }
  if first > 0 then
    table.insert(script, ("ALLOC %d"):format(#image - first))
  end
  for stop = #image, first + 1, -1 do
    if image:byte(stop) ~= image:byte(stop + 1) then
      table.insert(script, ("FILL %d %d %d"):format(first, stop - first, image:byte(stop)))
    end
  end
  return tables.joined(script, LOOKING)
end

---Whether DUMP shows the same wrong byte when FILL alone has written the same arena. A zero could
---also come from a FILL that falls short, so then a row of our own after the arena must show right.
---@param solution arena.grade.Solution
---@param fault arena.grade.Fault
---@param byte arena.grade.WrongByte
---@return boolean
local function is_as_wrong_when_filled(solution, fault, byte)
  local image, first = right_bytes(fault), solution.edition == "2017" and HEADER or 0
  if byte.index < first or #image > MOST_COPIED then
    return false
  end
  local script = filling(image .. ("\1\2"):rep(ROW // 2), first)
  local found = wrong_bytes((solution:judge(Transcript.new(script, solution.edition, MASK))))
  local is_filled = byte.found ~= 0
  for index = #image, #image + ROW - 1 do
    is_filled = is_filled or not found[index]
  end
  return is_filled and found[byte.index] == byte.found
end

---Whether an ALLOC that has to walk the whole chain is right, while that byte still shows as wrong.
---@param solution arena.grade.Solution
---@param case arena.scenario.Case Without a DUMP.
---@param byte arena.grade.WrongByte
---@return boolean
local function answers_rightly(solution, case, byte)
  local steps = { { op = "alloc", block = "last", size = case.size }, { op = "dump" } }
  steps = tables.joined(case.steps, steps)
  local longer = with(case, { size = 2 * case.size + SHIFT, steps = steps })
  local transcript = Transcript.of(longer, MASK)
  return transcript ~= nil and wrong_bytes((solution:judge(transcript)))[byte.index] ~= nil
end

---Whether the same steps leave right bytes when their blocks lie further on.
---@param solution arena.grade.Solution
---@param case arena.scenario.Case Without a DUMP.
---@return boolean
local function is_right_elsewhere(solution, case)
  local first = { { op = "alloc", block = "first", size = SHIFT - HEADER } }
  local steps = tables.joined(first, case.steps, { { op = "dump" } })
  local transcript = Transcript.of(with(case, { size = case.size + SHIFT, steps = steps }), MASK)
  local seen = transcript and solution:judge(transcript)
  if not seen then
    return transcript ~= nil
  end
  local bytes = seen.difference and seen.difference.bytes or {}
  return bytes[1] ~= nil and bytes[#bytes].index < SHIFT
end

---@param solution arena.grade.Solution
---@param fault arena.grade.Fault
---@param byte arena.grade.WrongByte
---@return string? proof
local function proof_of(solution, fault, byte)
  if fault.command ~= "FILL" and is_as_wrong_when_filled(solution, fault, byte) then
    return "DUMP shows that byte wrongly when a FILL has written it, too."
  elseif not STEERS_ALLOC[byte.field] or not fault.position or byte.index >= SHIFT then
    return nil
  end
  local case = assert(fault.case)
  case = with(case, { steps = table.move(case.steps, 1, fault.position, 1, {}) })
  if answers_rightly(solution, case, byte) and is_right_elsewhere(solution, case) then
    return "A later ALLOC shows that the byte is right, and the same steps print right further on."
  end
end

---@param solution arena.grade.Solution
---@param faults arena.grade.Fault[]
---@param proven arena.grade.Fault
---@return arena.grade.Fault[] others Those that the same misprinting does not explain.
local function apart_from(solution, faults, proven)
  local misprinted, others = wrong_bytes(proven.seen), {}
  for _, fault in ipairs(faults) do
    local byte = misprints.byte_of(fault)
    local is_explained = byte
      and (misprinted[byte.index] or is_as_wrong_when_filled(solution, fault, byte))
    if not is_explained then
      table.insert(others, fault)
    end
  end
  return others
end

---@param solution arena.grade.Solution
---@param faults arena.grade.Fault[]
---@return arena.grade.Fault[] faults With one of DUMP's in place of those that are its misprints.
function misprints.review(solution, faults)
  for _, fault in ipairs(faults) do
    local byte = misprints.byte_of(fault)
    local proof = byte and proof_of(solution, fault, byte)
    if proof then
      local dumps = with(fault, { command = "DUMP", cause = fault.line, proof = proof })
      return tables.joined({ dumps }, apart_from(solution, faults, fault))
    end
  end
  return faults
end

return misprints
