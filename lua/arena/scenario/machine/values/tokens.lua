-- Splits Lua source into tokens, well enough to find the constants and the names in it.

---@class arena.scenario.Token
---@field kind "name"|"number"|"string"|"sign"
---@field text string
---@field value? number|string
---@field line integer

---@param source string
---@param at integer
---@return integer? last Of the long string that opens there.
local function end_of_long_string(source, at)
  local level = source:match("^%[(=*)%[", at)
  return level and (select(2, source:find("]" .. level .. "]", at, true)) or #source)
end

---@param source string
---@param at integer Of a quote.
---@return integer last
local function end_of_string(source, at)
  local quote_or_escape = "[\\" .. source:sub(at, at) .. "]"
  local last = source:find(quote_or_escape, at + 1)
  while last and source:sub(last, last) == "\\" do
    last = source:find(quote_or_escape, last + 2)
  end
  return last or #source
end

---@param source string
---@param at integer
---@return integer? last Of the numeral that starts there.
local function end_of_numeral(source, at)
  local numeral = source:match("^%.?[0-9][0-9A-Za-z.]*", at)
  if not numeral then
    return nil
  end
  local has_exponent = numeral:find(numeral:find("^0[xX]") and "[pP]$" or "[eE]$")
  local exponent = has_exponent and source:match("^[+-][0-9]+", at + #numeral) or ""
  return at + #numeral + #exponent - 1
end

---@param source string
---@param at integer Where a token or a comment starts.
---@return "name"|"number"|"string"|"sign"|"comment" kind, integer last
local function scan(source, at)
  local _, last = source:find("^[A-Za-z_][A-Za-z0-9_]*", at)
  if last then
    return "name", last
  elseif source:find("^%-%-", at) then
    return "comment", end_of_long_string(source, at + 2) or source:find("[\r\n]", at) or #source
  elseif source:find("^[\"']", at) then
    return "string", end_of_string(source, at)
  end
  last = end_of_long_string(source, at)
  if last then
    return "string", last
  end
  last = end_of_numeral(source, at)
  if last then
    return "number", last
  end
  local is_double = source:find("^<<", at) or source:find("^%.%.", at)
  return "sign", is_double and at + 1 or at
end

---@param kind string
---@param text string
---@return number|string|nil
local function value_of(kind, text)
  if kind == "number" then
    return tonumber(text)
  end
  local chunk = kind == "string" and load("return " .. text, "=constant", "t", {})
  return chunk and chunk() or nil
end

---@param source string
---@return arena.scenario.Token[]
return function(source)
  local tokens, line, line_end = {}, 1, source:find("\n", 1, true)
  local at = source:find("[!-~]", source:match("^#[^\n]*()") or 1)
  while at do
    while line_end and line_end < at do
      line, line_end = line + 1, source:find("\n", line_end + 1, true)
    end
    local kind, last = scan(source, at)
    if kind ~= "comment" then
      local text = source:sub(at, last)
      tokens[#tokens + 1] = { kind = kind, text = text, value = value_of(kind, text), line = line }
    end
    at = source:find("[!-~]", last + 1)
  end
  return tokens
end
