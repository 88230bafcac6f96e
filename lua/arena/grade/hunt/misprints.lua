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

---Has FILL write the expected value there, and well beyond.
---@param solution arena.grade.Solution
---@param byte arena.grade.WrongByte
---@return table<integer, integer>? misprinted If that byte shows as wrong in the same way.
local function when_filled(solution, byte)
  local size = math.max(byte.index, HEADER) + 2 * ROW
  local script, first = { ("INITIALIZE %d"):format(size) }, 0
  if solution.edition == "2017" then -- FILL reaches only data there
    script[2], first = ("ALLOC %d"):format(size - HEADER), HEADER
  end
  table.insert(script, ("FILL %d %d %d"):format(first, size - first, byte.expected))
  local transcript = Transcript.new(tables.joined(script, LOOKING), solution.edition, MASK)
  local found = wrong_bytes((solution:judge(transcript)))
  local may_be_unfilled = byte.found == 0 and found[size - ROW] ~= nil
  return found[byte.index] == byte.found and not may_be_unfilled and found or nil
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
---@return table<integer, integer>? misprinted
local function proof_of(solution, fault, byte)
  local misprinted = fault.command ~= "FILL" and when_filled(solution, byte)
  if misprinted then
    return "DUMP shows that byte wrongly when a FILL has written it, too.", misprinted
  elseif not STEERS_ALLOC[byte.field] or not fault.position or byte.index >= SHIFT then
    return nil
  end
  local case = assert(fault.case)
  case = with(case, { steps = table.move(case.steps, 1, fault.position, 1, {}) })
  if answers_rightly(solution, case, byte) and is_right_elsewhere(solution, case) then
    local proof = "A later ALLOC shows that the byte is right, and the same steps print right"
    return proof .. " further on in the arena.", wrong_bytes(fault.seen)
  end
end

---@param solution arena.grade.Solution
---@param faults arena.grade.Fault[]
---@return arena.grade.Fault[] faults With one of DUMP's in place of those that are its misprints.
function misprints.review(solution, faults)
  for _, fault in ipairs(faults) do
    local byte, proof, misprinted = misprints.byte_of(fault), nil, nil
    if byte then
      proof, misprinted = proof_of(solution, fault, byte)
    end
    if misprinted then
      local reviewed = { with(fault, { command = "DUMP", cause = fault.line, proof = proof }) }
      for _, other in ipairs(faults) do
        local own = misprints.byte_of(other)
        if not (own and misprinted[own.index]) then
          table.insert(reviewed, other)
        end
      end
      return reviewed
    end
  end
  return faults
end

return misprints
