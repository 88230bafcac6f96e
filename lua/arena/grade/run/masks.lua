-- The symptoms of known faults, which a comparison passes over so that they hide no others.
local with = require("arena.host").tables.with

---@alias arena.grade.SymptomKind
---| "contents" A wrong byte of data or of free space.
---| "previous link"
---| "next link"
---| "length"
---| "broken chain"
---| "dump form" A row of a DUMP is misspelt.
---| "answer" A command prints a wrong index.
---| "number" One number in a SHOW is wrong.
---| "finalize output"
---| "finalize death"

---@class arena.grade.Symptom
---@field kind arena.grade.SymptomKind
---@field command? string Of an answer or a number.
---@field row? integer Of a number, with its `place` in that row.
---@field place? integer

---@class arena.grade.Mask
---@field contents? boolean
---@field previous_links? boolean
---@field spares_links_in_use? boolean A block's counts all the same, in a DUMP before it is freed.
---@field dump_form? boolean
---@field finalize_output? boolean
---@field omits_finalize? boolean No script ends with one.
---@field omits_dump? boolean None is added to a script.
---@field outputs? arena.grade.Symptom[] Answers and numbers.

local FIELD_FOR = {
  contents = "contents",
  ["previous link"] = "previous_links",
  ["dump form"] = "dump_form",
  ["finalize output"] = "finalize_output",
  ["finalize death"] = "omits_finalize",
}

local masks = {}

---@param symptom arena.grade.Symptom
---@return string name Equal for two that are the same.
function masks.name_of(symptom)
  return table.concat({ symptom.kind, symptom.command, symptom.row, symptom.place }, " ")
end

---@param mask arena.grade.Mask
---@param symptom arena.grade.Symptom
---@return boolean
function masks.hides(mask, symptom)
  if FIELD_FOR[symptom.kind] then
    return mask[FIELD_FOR[symptom.kind]] == true
  end
  for _, hidden in ipairs(mask.outputs or {}) do
    local is_alike = hidden.kind == symptom.kind and hidden.command == symptom.command
    if is_alike and hidden.row == symptom.row and hidden.place == symptom.place then
      return true
    end
  end
  return false
end

---@param mask arena.grade.Mask
---@param symptom arena.grade.Symptom One that can be hidden.
---@return arena.grade.Mask
function masks.hiding(mask, symptom)
  if FIELD_FOR[symptom.kind] then
    return with(mask, { [FIELD_FOR[symptom.kind]] = true })
  end
  return with(mask, { outputs = { symptom, table.unpack(mask.outputs or {}) } })
end

---@param mask arena.grade.Mask
---@return arena.grade.Mask
function masks.showing_bytes(mask)
  return with(mask, { contents = false, previous_links = false })
end

return masks
