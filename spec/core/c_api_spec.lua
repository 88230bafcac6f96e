local shell = require("spec.support.shell")

describe("the C API", function()
  it("keeps the contracts of arena.h", function()
    local run = shell.run(shell.built("spec/core/c_api"))
    assert.same({ output = "", errors = "", status = 0 }, run)
  end)

  it("changes and leaks nothing, whichever allocation fails", function()
    assert.is_true(tonumber(shell.output(shell.built("spec/core/starved"))) >= 15)
  end)
end)
