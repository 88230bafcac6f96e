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

describe("a file on the PATH that cannot be run", function()
  it("is passed over", function()
    local folder = shell.directory()
    shell.write(folder .. "/sh", "text")
    local finding = [[PATH=%s:$PATH %s -e 'io.write(require("arena.host").program.find("sh"))']]
    assert.equal(program.find("sh"), shell.output(finding:format(folder, shell.lua)))
  end)
end)
