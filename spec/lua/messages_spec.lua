local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

describe("a message", function()
  local NIL = "block expected, got nil: did find find nothing"
  for call, message in pairs({
    ["Pkg.get.size(Pkg.find('nope'))"] = "Pkg's field 'size': " .. NIL,
    ["Pkg.push.deps(nil, 1)"] = "Pkg's field 'deps': " .. NIL,
    ["Pkg.read(nil)"] = "Pkg: " .. NIL,
    ["a:read(nil)"] = NIL,
    ["a:realloc(nil, 1)"] = NIL,
    ["Pkg.get.size('x')"] = "block expected, got string",
    ["Pkg.get.size(-1)"] = "a block is a whole number that is not negative, got -1",
    ["Pkg.set.size(p, -1)"] = "Pkg's field 'size': value -1 does not fit u32",
    ["Pkg.set.name(p, 1)"] = "Pkg's field 'name': string expected, got number",
    ["Pkg.get.deps(p, 1)"] = "Pkg's field 'deps': index 1 is outside the list of 0",
    ["Pkg.get.deps(p, 'x')"] = "Pkg's field 'deps': the index of an item expected, got string",
    ["Pkg.new({ sise = 1 })"] = "Pkg: unknown field 'sise'",
    ["Pkg.write(p, { deps = 1 })"] = "Pkg's field 'deps': list expected, got number",
    ["Pkg:new({ name = 'y' })"] = "call 'new' of Pkg with a dot, and not with a colon",
    ["Pkg:read(p)"] = "call 'read' of Pkg with a dot",
    ["Pkg.get:size(p)"] = "call 'size' of Pkg with a dot",
    ["a:record('x:u8', { name = 'K', key = { 'x' } })"] = "a key is one field",
  }) do
    it("for " .. call .. " names the cause", function()
      local a <close> = arena.new(200)
      local Pkg = a:record("name:string size:u32 deps:u32[]", { name = "Pkg", key = "name" })
      local run = assert(load("local a, Pkg, p = ...; " .. call))
      expect.raises(message, run, a, Pkg, Pkg.new({ name = "x" }))
    end)
  end

  it("for a saved file given to load says to open it", function()
    local path = shell.path()
    assert(arena.new(99):save(path))
    for _, edition in ipairs({ "classic", "2017" }) do
      expect.fails("use arena.open", arena.load(shell.read(path), { edition = edition }))
    end
  end)
end)
