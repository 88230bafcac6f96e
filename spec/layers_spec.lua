-- The check of the layers can fail.
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function checked(sources)
  local root, objects = shell.directory(), {}
  for name, source in pairs(sources) do
    local object = ("%s/src/%s.o"):format(root, name)
    local compiling = "mkdir -p %s && %s -w -x c -c - -o %s"
    shell.output(compiling:format(object:match(".*/"), os.getenv("CC"), object), source)
    table.insert(objects, object)
  end
  return shell.run(("%s spec/layers.lua %s"):format(shell.lua, table.concat(objects, " ")))
end

local function calling(own, other)
  return ("void %s(void); void %s(void) { %s(); }"):format(other, own, other)
end

describe("#slow the check of the layers", function()
  it("takes a call that goes down, and one of libc's that the guard defines too", function()
    local run = checked({
      ["lua/core/a"] = calling("up", "down"),
      ["core/b"] = calling("down", "free"),
      ["guard/c"] = calling("free", "abort"),
    })
    assert.same({ 0, "" }, { run.status, run.errors })
  end)

  it("fails a call that goes up", function()
    local run = checked({ ["core/a"] = calling("low", "high"), ["lua/core/b"] = "int high;" })
    expect.contains(run.errors, "src/core/a.o takes high from")
  end)

  it("fails a circle, whatever its names", function()
    local ping, pong = calling("ping", "pong"), calling("pong", "ping")
    local run = checked({ ["core/a"] = ping, ["core/b"] = pong })
    expect.contains(run.errors, "a circle of dependencies")
  end)
end)
