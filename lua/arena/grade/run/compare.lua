-- Compares outputs as the courses' checkers do. Both skip blank lines. Classic ignores all other
-- white space too, and 2017 that at the end of a line.

---@alias arena.grade.Rule arena.Edition|"exact"

---@class arena.grade.Difference
---@field piece integer Which of the expected pieces it is in.
---@field expected string[] That piece's lines, from the first that differs.
---@field actual string[] The lines in their place.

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
---@return string[] lines Each with its line end.
local function significant_lines(text, rule)
  local lines = {}
  for line in text:gmatch("[^\n]*\n?") do
    if line:find(rule == "exact" and "." or "%S") then
      lines[#lines + 1] = line
    end
  end
  return lines
end

---@param a string
---@param b? string
---@param rule arena.grade.Rule
---@return boolean
local function agree(a, b, rule)
  return a == b or (b ~= nil and what_counts(a, rule) == what_counts(b, rule))
end

---@param pieces string[] The expected output, in pieces of whole lines.
---@param output string
---@param rule arena.grade.Rule
---@return arena.grade.Difference?
return function(pieces, output, rule)
  local first, at = 1, 1
  while pieces[first] and output:sub(at, at + #pieces[first] - 1) == pieces[first] do
    first, at = first + 1, at + #pieces[first]
  end
  local actual, matched = significant_lines(output:sub(at), rule), 0
  for piece = first, #pieces do
    local expected = significant_lines(pieces[piece], rule)
    for i, line in ipairs(expected) do
      if not agree(line, actual[matched + i], rule) then
        return {
          piece = piece,
          expected = table.move(expected, i, #expected, 1, {}),
          actual = table.move(actual, matched + i, matched + #expected, 1, {}),
        }
      end
    end
    matched = matched + #expected
  end
  local surplus = actual[matched + 1]
  return surplus and { piece = #pieces, expected = {}, actual = { surplus } }
end
