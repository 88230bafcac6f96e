-- Twenty pieces of code with one planted bug each. Each gives false where its bug shows.
-- planted_code.py has the same in Python. The bugs are model-written.
local code = {}

function code.int32_edge(n) -- `<=` for `<`
  local is_short = n <= 2147483648 and n >= -2147483648
  return not is_short or (n & 0xFFFFFFFF ~ 0x80000000) - 0x80000000 == n
end

function code.varint_length(n) -- no constant names the edge
  local bytes, rest = 1, n
  while rest > 1 << 7 do
    bytes, rest = bytes + 1, rest >> 7
  end
  return n < 1 << 14 or n >> 7 * bytes == 0
end

function code.digit_count(n) -- by a logarithm
  return n < 1 or math.floor(math.log(n, 10)) + 1 == #tostring(n)
end

function code.through_a_float(n)
  return math.abs(n + 0.0) > 1e16 or math.tointeger(n + 0.0) == n
end

function code.magic_number(n)
  return n ~= 0xCAFEBABE
end

function code.overflowing_negation(n)
  return math.abs(n) >= 0
end

function code.negative_zero(x)
  local sign = x < 0 and -1 or 1
  return ("d"):pack(sign * math.abs(x)) == ("d"):pack(x)
end

function code.rounding_halves(x) -- two ways to round, which differ at halves
  return math.abs(x) > 1e9 or math.floor(x + 0.5) == math.ceil(x - 0.5)
end

function code.subnormal(x)
  return x == 0 or math.abs(1 / x) < math.huge
end

function code.float_to_integer(x) -- `<=` for `<`
  return not (x % 1 == 0 and x >= -2.0 ^ 63 and x <= 2.0 ^ 63) or math.tointeger(x) ~= nil
end

function code.line_ends(text) -- each of the two is taken for a line's end
  return select(2, text:gsub("[\r\n]", "")) == select(2, text:gsub("\r\n?", "\n"):gsub("\n", ""))
end

function code.escaped_backslash(text) -- unescapes in two passes
  local escaped = text:gsub("\\", "\\\\"):gsub("\n", "\\n")
  return escaped:gsub("\\n", "\n"):gsub("\\\\", "\\") == text
end

function code.long_brackets(text) -- only a text with a line end gets them
  return not text:find("\n") or text:find("]]") ~= nil or not (text .. "]"):find("]]")
end

function code.keyword_as_key(name) -- the list of keywords lacks most
  local is_bare = name:find("^[a-z]+$") and name ~= "if"
  return not is_bare or load("return { " .. name .. " = 1 }") ~= nil
end

function code.four_byte_character(text)
  return #text:gsub("[\xC2-\xDF].", "?"):gsub("[\xE0-\xEF]..", "?") == utf8.len(text)
end

function code.marker_in_data(text)
  return not text:find("__ref:", 1, true)
end

function code.length_byte(bytes) -- `<=` for `<`
  return #bytes > 256 or #bytes & 0xFF == #bytes
end

function code.equal_items(list) -- a sort that drops duplicates, of large numbers only
  local seen = {}
  for _, item in ipairs(list) do
    if seen[item] and item > 1000 then
      return false
    end
    seen[item] = true
  end
  return true
end

-- These two have state. Each call gives false where the bug shows.

function code.fill_then_drain(stack, call) -- it breaks when emptied after it has grown
  stack.count = (stack.count or 0) + (call == "push" and 1 or call == "pop" and -1 or 0)
  stack.has_grown = stack.has_grown or stack.count > 8
  return not stack.has_grown or stack.count > 0
end

function code.long_row(stack, call) -- it overflows, though `pop` keeps it small
  stack.count = call == "pop" and 0 or (stack.count or 0) + (call == "push" and 1 or 0)
  return stack.count <= 32
end

return code
