-- A busted spec that tests a serializer: whatever it writes must be read back as it was.
--     lua5.4 "$(command -v busted)" examples/serializer_spec.lua
local scenario = require("arena.scenario")

---@param value any Plain data.
---@param float_format string
---@return string code
local function serialize(value, float_format)
  if math.type(value) == "float" and math.abs(value) < math.huge then
    return (float_format:format(value):gsub("^%-?%d+$", "%0.0"))
  elseif type(value) ~= "table" then
    return ("%q"):format(value)
  end
  local items = {}
  for key, item in pairs(value) do
    local pair = ("[%s]=%s"):format(serialize(key, float_format), serialize(item, float_format))
    table.insert(items, pair)
  end
  return "{" .. table.concat(items, ",") .. "}"
end

---@param draw arena.scenario.Draw
---@return any
local function any_scalar(draw)
  local kind = draw:pick({ "boolean", "integer", "float", "string" })
  return draw[kind](draw)
end

---@param draw arena.scenario.Draw
---@param depth integer
---@return any
local function any_value(draw, depth)
  if depth == 0 or not draw:boolean() then
    return any_scalar(draw)
  end
  return draw:map(0, 4, any_scalar, function()
    return draw:value(any_value, depth - 1)
  end)
end

---@param float_format string
local function test(float_format)
  scenario.for_all(function(draw)
    local value = draw:value(any_value, 3)
    local code = draw:note("code", serialize(value, float_format))
    assert.are.same(value, load("return " .. code)())
  end)
end

describe("the serializer", function()
  it("gives any value back", function()
    test("%.17g")
  end)

  it("would not, if it wrote floats as tostring does", function()
    assert.error_matches(function()
      test("%.14g")
    end, "shrunk.*test%(.*code = ")
  end)
end)
