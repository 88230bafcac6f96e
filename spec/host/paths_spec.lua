local files = require("arena.host").files
local program = require("arena.host").program
local shell = require("spec.support.shell")

describe("a folder is taken off", function()
  it("a path's start alone", function()
    assert.equal("lib/app/bug.c", files.relative("/app/lib/app/bug.c", "/app"))
    assert.equal("/apple/bug.c", files.relative("/apple/bug.c", "/app"))
  end)

  it("the start of each path in a text", function()
    local log = "/app/lib/app/a.c:1: see '/app/b.h' and /usr/app/c.h"
    assert.equal("lib/app/a.c:1: see 'b.h' and /usr/app/c.h", files.without_prefix(log, "/app"))
  end)
end)

describe("a walk", function()
  it("meets a folder's own entries first, and enters no folder twice or unasked", function()
    local top, met = shell.directory(), {}
    shell.output("cd " .. top .. " && mkdir a no && touch a/x no/y z .hidden && ln -s .. a/up")
    files.walk(top, function(entry)
      table.insert(met, entry.relative .. (entry.is_link and "@" or ""))
      return entry.name ~= "no"
    end)
    assert.same({ "a", "no", "z", "a/up@", "a/x" }, met)
  end)
end)

describe("a frame is the user's", function()
  for place, is_theirs in pairs({
    ["/usr/include/stdio.h"] = false,
    ["./string/../sysdeps/x86_64/strlen.S"] = false,
    ["/usr/share/lua/5.4/busted/core.lua:12: in ?"] = false,
    ["src/mysysdeps/heap.c"] = true,
    ["combusted/engine.lua:3: in main chunk"] = true,
  }) do
    it(("%s: %s"):format(place, is_theirs), function()
      assert.equal(is_theirs, require("arena.host").frames.is_the_users(place))
    end)
  end
end)

describe("a file on the PATH that cannot be run", function()
  it("is passed over", function()
    local folder = shell.directory()
    shell.write(folder .. "/sh", "text")
    local finding = shell.write(shell.path(), 'io.write(require("arena.host").program.find("sh"))')
    local command = ("PATH=%s:$PATH %s %s"):format(folder, shell.lua, finding)
    assert.equal(program.find("sh"), shell.output(command))
  end)
end)
