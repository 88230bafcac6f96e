-- Writes a value on one line, as Lua would read it. It runs no code of the value's but a
-- `__tostring`, which may fail, and no locale changes what it writes.
local keys_of = require("arena.host.notation.keys")

---@class arena.host.LiteralStyle
---@field most_bytes? integer Beyond about so many, the rest is "...". Default 10,000.
---@field most_depth? integer Deeper tables are "{...}". Default 100.
---@field first? string[] Keys that come before the others.
---@field name_of? fun(value: any): string? What to write in place of a table or another object.
---@field is_exact? boolean In ASCII, with no limit or expression. Raises for all but plain data.

---@class (private) arena.host.Writer
---@field style arena.host.LiteralStyle
---@field left number Bytes.
---@field open table<table, true> The tables that are being written.

local MOST_BYTES, MOST_DEPTH, LEAST_REPEAT = 10000, 100, 40

local IS_KEYWORD = {}
for word in ([[and break do else elseif end false for function global goto if in local nil not or
  repeat return then true until while]]):gmatch("%S+") do
  IS_KEYWORD[word] = true
end

local ESCAPES = { ["\n"] = "\\n", ["\r"] = "\\r", ["\t"] = "\\t", ['"'] = '\\"', ["\\"] = "\\\\" }

---@param byte string
---@return string
local function in_hex(byte)
  return ("\\x%02X"):format(byte:byte())
end

---@param byte string
---@param digit string The one after it, or nothing.
---@return string
local function escaped(byte, digit)
  return (ESCAPES[byte] or (digit == "" and "\\%d" or "\\%03d"):format(byte:byte())) .. digit
end

---Letters of other languages stay as they are. What may not be seen, or may not be a letter, is
---written as its code.
---@param character string
---@return string
local function visible(character)
  local code = utf8.codepoint(character)
  local is_letter = code >= 0xC0 and code < 0x300
    or code >= 0x390 and code < 0x530
    or code >= 0x3041 and code < 0x3100
    or code >= 0x4E00 and code < 0xA000
  return is_letter and character or ("\\u{%X}"):format(code)
end

---@param bytes string
---@return string
local function quoted(bytes)
  local text = bytes:gsub('([\0-\31"\\\127])([0-9]?)', escaped)
  if utf8.len(text) then
    return '"' .. text:gsub("[\xC2-\xF4][\x80-\xBF]*", visible) .. '"'
  end
  return '"' .. text:gsub("[\x80-\xFF]", in_hex) .. '"'
end

---Shrinking leaves a long string mostly of one letter, and then its length is what matters.
---@param bytes string
---@param most number Bytes to write.
---@return string
local function with_repeats(bytes, most)
  local parts, plain_from, at = {}, 1, 1
  while at <= #bytes and at - plain_from < most and #parts < most / LEAST_REPEAT do
    local letter = bytes:sub(at, at)
    local any_other = "[^" .. letter:gsub("[ -/:-@[-`{-~]", "%%%0") .. "]"
    local run_end = bytes:find(any_other, at) or #bytes + 1
    if run_end - at >= LEAST_REPEAT then
      if at > plain_from then
        table.insert(parts, quoted(bytes:sub(plain_from, at - 1)))
      end
      table.insert(parts, ("(%s):rep(%d)"):format(quoted(letter), run_end - at))
      most, plain_from = most - (at - plain_from), run_end
    end
    at = run_end
  end
  if at > plain_from or not parts[1] then
    table.insert(parts, quoted(bytes:sub(plain_from, at - 1)))
  end
  local rest = at <= #bytes and (" --[[ and %d bytes more ]]"):format(#bytes - at + 1) or ""
  return table.concat(parts, " .. ") .. rest
end

---@param value number
---@return string
local function float_literal(value)
  if value ~= value then
    return "0/0"
  elseif math.abs(value) == math.huge then
    return value > 0 and "math.huge" or "-math.huge"
  end
  local text
  for digits = 14, 17 do
    text = ("%." .. digits .. "g"):format(value):gsub("[^0-9e+-]+", ".")
    if tonumber(text) == value then
      break
    end
  end
  return (text:gsub("^%-?[0-9]+$", "%0.0"))
end

---@param value any No table.
---@return string
local function exact_literal(value)
  if type(value) == "string" then
    return '"' .. value:gsub('[\0-\31"\\\127-\255]', in_hex) .. '"'
  elseif math.type(value) == "float" and math.abs(value) < math.huge then
    return float_literal(value)
  end
  return ("%q"):format(value)
end

---@param value any
---@return string? text Nothing unless it has a `__tostring` that works.
local function own_text(value)
  local metatable = debug.getmetatable(value)
  if metatable and rawget(metatable, "__tostring") ~= nil then
    local has_worked, text = pcall(tostring, value)
    return has_worked and text or nil
  end
end

---@param object table
---@param first string[]
---@return any[] keys Those of a list come first.
local function ordered_keys(object, first)
  local keys, rest = {}, {}
  for key in next, object do
    rest[key] = true
  end
  while rest[#keys + 1] do
    rest[#keys + 1] = nil
    keys[#keys + 1] = #keys + 1
  end
  for _, key in ipairs(first) do
    keys[#keys + 1], rest[key] = rest[key] and key, nil
  end
  local others = keys_of(rest)
  return table.move(others, 1, #others, #keys + 1, keys)
end

local write

---@param writer arena.host.Writer
---@param key any
---@param depth integer
---@return string
local function key_prefix(writer, key, depth)
  if type(key) == "string" and key:find("^[A-Za-z_][A-Za-z0-9_]*$") and not IS_KEYWORD[key] then
    writer.left = writer.left - #key
    return key .. " = "
  end
  return "[" .. write(writer, key, depth) .. "] = "
end

---@param writer arena.host.Writer
---@param object table
---@param depth integer
---@return string
local function table_literal(writer, object, depth)
  local is_too_deep = writer.open[object] or depth >= (writer.style.most_depth or MOST_DEPTH)
  if writer.style.is_exact and (is_too_deep or debug.getmetatable(object)) then
    error("it is no plain data", 0)
  elseif is_too_deep then
    return next(object) == nil and "{}" or "{...}"
  end
  writer.open[object] = true
  local items, is_list = {}, true
  for position, key in ipairs(ordered_keys(object, writer.style.first or {})) do
    writer.left = writer.left - #", "
    if writer.left < 0 then
      table.insert(items, "...")
      break
    end
    is_list = is_list and key == position
    local prefix = is_list and "" or key_prefix(writer, key, depth + 1)
    items[position] = prefix .. write(writer, rawget(object, key), depth + 1)
  end
  writer.open[object] = nil
  return "{" .. table.concat(items, ", ") .. "}"
end

---@param writer arena.host.Writer
---@param value any
---@return string? text Nothing for a table that is to be written by its items.
local function whole_literal(writer, value)
  local kind, name_of = type(value), writer.style.name_of
  if writer.style.is_exact then
    return kind ~= "table" and exact_literal(value) or nil
  elseif kind == "string" then
    return with_repeats(value, math.max(writer.left, LEAST_REPEAT))
  elseif math.type(value) == "float" then
    return float_literal(value)
  elseif value == math.mininteger then -- its digits would be read as a float
    return "math.mininteger"
  elseif kind == "number" or kind == "boolean" or kind == "nil" then
    return tostring(value)
  end
  local text = name_of and name_of(value) or own_text(value)
  if text or kind == "table" then
    return text
  end
  return ("%s: %p"):format(kind, value)
end

---@param writer arena.host.Writer
---@param value any
---@param depth integer
---@return string
function write(writer, value, depth)
  local text = whole_literal(writer, value)
  if not text then
    return table_literal(writer, value, depth)
  end
  writer.left = writer.left - #text
  return text
end

---@param value any
---@param style? arena.host.LiteralStyle
---@return string
return function(value, style)
  style = style or {}
  local left = style.is_exact and math.huge or style.most_bytes or MOST_BYTES
  return write({ style = style, left = left, open = {} }, value, 0)
end
