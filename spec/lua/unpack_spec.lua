local arena = require("arena")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local OPTIONS = {}
for option in
  ("b B h H l L j J T f d n i I i3 I7 i9 I16 i17 s s1 s2 z x X c c0 c5 < > = ! !2 !3 ?"):gmatch(
    "%S+"
  )
do
  OPTIONS[#OPTIONS + 1] = option
end

local function spelled(values)
  for i, value in ipairs(values) do
    values[i] = ("%q"):format(value) -- so that NaN equals itself
  end
  return values
end

describe("a:unpack", function()
  it("gives what string.unpack gives, for any format", function()
    local a, random, succeeded = arena.new(200), scenario.random(1), 0
    local p = a:alloc(48)
    for _ = 1, 20000 do
      local usual, format = random:pick({ 0, 0, 255 }), {}
      local bytes = (" "):rep(48):gsub(".", function()
        return string.char(random:one_in(4) and random:pick({ 1, 3, 128, 200 }) or usual)
      end)
      for i = 1, random:integer(0, 6) do
        format[i] = random:pick(OPTIONS)
      end
      format = table.concat(format, random:one_in(4) and " " or "")
      a:write(p, 0, bytes)
      local offset = random:integer(0, 20)
      local theirs = { pcall(string.unpack, format, bytes:sub(offset + 1)) }
      local ours = { pcall(a.unpack, a, p, offset, format) }
      assert(theirs[1] == ours[1], format)
      if theirs[1] then
        theirs[#theirs], succeeded = theirs[#theirs] - 1 + offset, succeeded + 1
        assert(table.concat(spelled(theirs)) == table.concat(spelled(ours)), format)
      end
    end
    assert.is_true(succeeded > 5000)
  end)

  it("gives thousands of values", function()
    local a = arena.new(1 << 16)
    assert.equal(5001, select("#", a:unpack(a:alloc(20000), 0, ("i4"):rep(5000))))
  end)
end)

describe("require('arena')", function()
  it("needs no string library, and changes nothing outside itself", function()
    local sandbox = [[
      local strings = getmetatable("")
      string.pack, string, package.loaded.string = nil
      local a = require("arena").new(99)
      a:pack(a:alloc(4), 0, "i4", 5)
      print(getmetatable("") == strings, package.loaded.string, string, (a:unpack(16, 0, "i4")))]]
    assert.equal(
      "true\tnil\tnil\t5\n",
      shell.output(shell.lua .. " " .. shell.write(shell.path(), sandbox))
    )
  end)
end)
