-- The courses' own cases, which are not ours to ship. `make graded GRADED=DIR` runs them.
local shell = require("spec.support.shell")

local directory = os.getenv("GRADED")
local program = os.getenv("GRADED_PROGRAM") or shell.allocator
local every = tonumber(os.getenv("GRADED_EVERY")) or 1

describe("#graded", function()
  for _, edition in ipairs(directory and { "classic", "2017" } or {}) do
    local listing, count = shell.output(("ls %s/%s/*.in"):format(directory, edition)), 0
    for input in listing:gmatch("[^\n]+") do
      count = count + 1
      if count % every == 0 then
        it(input .. " matches byte for byte", function()
          local run = shell.run(("%s --edition %s"):format(program, edition), shell.read(input))
          assert.same({ "", 0 }, { run.errors, run.status })
          assert.is_true(run.output == shell.read((input:gsub("in$", "ref"))))
        end)
      end
    end
  end
end)
