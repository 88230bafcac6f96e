-- Compares outputs as the courses' checkers do. Both skip blank lines. Classic ignores all other
-- white space too, and 2017 that at the end of a line. What a transcript masks is passed over.
local bytes = require("arena.grade.run.bytes")
local commands = require("arena.grade.run.commands")
local masks = require("arena.grade.run.masks")

---@alias arena.grade.Rule arena.Edition|"exact"

---@class arena.grade.Difference
---@field piece integer The line of the script whose output it is in.
---@field expected? string The first lines that differ.
---@field actual? string
---@field has_ended? boolean The program printed nothing more.
---@field symptoms arena.grade.Symptom[] The first is the one in those lines.
---@field bytes arena.grade.WrongByte[]

local HEADER = 12
local FORMULAS = { ["SHOW FREE"] = true, ["SHOW USAGE"] = true } -- each number is one of its own

---@param line string
---@param rule arena.grade.Rule
---@return string
local function what_counts(line, rule)
  if rule == "exact" then
    return line
  end
  return rule == "classic" and line:gsub("%s+", "") or line:match("^.*%S")
end

---@param text string
---@param rule arena.grade.Rule
---@param at integer
---@param most number
---@return string[] lines Those that count, each with its line end.
---@return integer at After them.
local function take_lines(text, rule, at, most)
  local lines = {}
  while #lines < most and at <= #text do
    local stop = text:find("\n", at, true) or #text
    local line = text:sub(at, stop)
    lines[#lines + 1], at = (rule == "exact" or line:find("%S")) and line or nil, stop + 1
  end
  return lines, at
end

---@param a string
---@param b? string
---@param rule arena.grade.Rule
---@return boolean
local function agree(a, b, rule)
  return a == b or (b ~= nil and what_counts(a, rule) == what_counts(b, rule))
end

---One line's output, where some of it differs.
---@class arena.grade.Piece
---@field command string
---@field expected string[]
---@field actual string[]
---@field differing integer[]
---@field mask arena.grade.Mask
---@field released? integer The block that the next line frees, if the mask spares its link.

---@param piece arena.grade.Piece
---@param memory? arena.Arena
---@return integer? row, arena.grade.Symptom[]?, arena.grade.WrongByte[]?
local function in_a_dump(piece, memory)
  local all, misspelt =
    bytes.wrong(piece.expected, piece.actual, piece.differing, memory, piece.mask)
  local wrong = {}
  for _, byte in ipairs(all) do
    local is_needed = byte.field == "previous link" and byte.header + HEADER == piece.released
    if is_needed or not masks.hides(piece.mask, bytes.symptom(byte)) then
      table.insert(wrong, byte)
    end
  end
  if misspelt and not piece.mask.dump_form and not (wrong[1] and wrong[1].row < misspelt) then
    return misspelt, { { kind = "dump form" } }
  end
  local symptoms = {}
  for number, byte in ipairs(wrong) do
    symptoms[number] = bytes.symptom(byte)
  end
  return wrong[1] and wrong[1].row, symptoms, wrong
end

---@param piece arena.grade.Piece
---@return integer? row, arena.grade.Symptom[]?
local function in_formulas(piece)
  local first, symptoms, NUMBER = nil, {}, "%-?%d+"
  for _, row in ipairs(piece.differing) do
    local expected, actual = piece.expected[row], piece.actual[row] or ""
    if expected:gsub(NUMBER, "#"):gsub("%s", "") ~= actual:gsub(NUMBER, "#"):gsub("%s", "") then
      return first or row, symptoms
    end
    local found, place, is_spacing = actual:gmatch(NUMBER), 0, true
    for wanted in expected:gmatch(NUMBER) do
      place = place + 1
      local symptom = { kind = "number", command = piece.command, row = row, place = place }
      local differs = wanted ~= found()
      is_spacing = is_spacing and not differs
      if differs and not masks.hides(piece.mask, symptom) and (first or row) == row then
        first, symptoms[#symptoms + 1] = first or row, symptom
      end
    end
    first = first or is_spacing and row or nil
  end
  return first, symptoms
end

---@param piece arena.grade.Piece
---@param session arena.Session
---@return integer? row The first that differs in a way that is not masked.
---@return arena.grade.Symptom[]?, arena.grade.WrongByte[]?
local function first_unmasked(piece, session)
  if not piece.differing[1] then
    return nil
  elseif piece.command == "DUMP" then
    return in_a_dump(piece, (session:arena()))
  elseif FORMULAS[piece.command] then
    return in_formulas(piece)
  end
  local is_answer = masks.hides(piece.mask, { kind = "answer", command = piece.command })
    and #piece.differing == 1
    and piece.differing[1] == #piece.expected
    and tonumber(piece.actual[#piece.expected] or "")
  return not is_answer and piece.differing[1] or nil
end

---@param transcript arena.grade.Transcript
---@param number integer
---@param expected string[]
---@param actual string[]
---@param rule arena.grade.Rule
---@return arena.grade.Piece
local function piece_of(transcript, number, expected, actual, rule)
  local differing = {}
  local following = transcript.script[number + 1] or ""
  local next_echo = transcript.edition == "2017" and following
  for row, line in ipairs(expected) do
    if not agree(line, actual[row], rule) then
      differing[#differing + 1] = row
      actual[row] = not (next_echo and agree(next_echo .. "\n", actual[row], rule)) and actual[row]
        or nil
    end
  end
  local command = transcript.foreign and "" or transcript:command(number)
  local next_command, block = commands.of(following)
  return {
    command = command,
    expected = expected,
    actual = actual,
    differing = differing,
    mask = transcript.mask,
    released = transcript.mask.spares_links_in_use and next_command.releases_block and block or nil,
  }
end

---@param transcript arena.grade.Transcript
---@param output string
---@param rule arena.grade.Rule
---@return arena.grade.Difference?
return function(transcript, output, rule)
  local at, last, mask = 1, 1, transcript.mask
  for number, text, session in transcript:replay() do
    if mask.finalize_output and number == #transcript.script then
      return nil
    elseif output:sub(at, at + #text - 1) == text then
      at = at + #text
    else
      local expected = take_lines(text, rule, 1, math.huge)
      local actual
      actual, at = take_lines(output, rule, at, #expected)
      local printed = #actual
      local piece = piece_of(transcript, number, expected, actual, rule)
      local row, symptoms, wrong = first_unmasked(piece, session)
      if row then
        return {
          piece = number,
          expected = expected[row],
          actual = actual[row],
          has_ended = row > printed,
          symptoms = symptoms or {},
          bytes = wrong or {},
        }
      end
    end
    if mask.dump_form and transcript:command(number) == "DUMP" then
      return nil -- where its output ends is anyone's guess
    end
    last = number
  end
  local surplus = take_lines(output, rule, at, 1)[1]
  return surplus and { piece = last, actual = surplus, symptoms = {}, bytes = {} }
end
