-- Writes JSON that is valid UTF-8 and safe inside an HTML script element.

local NAMED = { ['"'] = '\\"', ["\\"] = "\\\\", ["\n"] = "\\n", ["\t"] = "\\t" }

---@param character string
---@return string
local function escape(character)
  return NAMED[character] or ("\\u%04x"):format(character:byte())
end

---@param text string
---@return string
local function encode_string(text)
  local escaped = text:gsub('[%c"\\<]', escape)
  return '"' .. (utf8.len(text) and escaped or escaped:gsub("[\128-\255]", escape)) .. '"'
end

---A table with no key but 1 to n is an array.
---@param value string|number|boolean|table
---@param objects? table<string, true> Its fields that are objects even when they are empty.
---@return string
local function encode(value, objects)
  if type(value) ~= "table" then
    return type(value) == "string" and encode_string(value) or tostring(value)
  end
  local items = {}
  if value[1] ~= nil or next(value) == nil then
    for i, item in ipairs(value) do
      items[i] = encode(item)
    end
    return "[" .. table.concat(items, ",") .. "]"
  end
  for key, item in pairs(value) do
    local is_empty_object = objects and objects[key] and next(item) == nil
    items[#items + 1] = encode_string(key) .. ":" .. (is_empty_object and "{}" or encode(item))
  end
  table.sort(items)
  return "{" .. table.concat(items, ",") .. "}"
end

return encode
