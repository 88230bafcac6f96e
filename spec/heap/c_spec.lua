local shell = require("spec.support.shell")

local CC = os.getenv("CC")
local CLEAN_RUN = { output = "", errors = "", status = 0 }

describe("the heap in C", function()
  it("runs on the program's own custom_sbrk, and refuses sizes near SIZE_MAX", function()
    assert.same(CLEAN_RUN, shell.run(shell.built("spec/heap/own_sbrk")))
  end)

  it("has no race among 19 threads #unsanitized", function()
    local program = shell.path()
    local sources = " spec/heap/threads.c src/heap/*.c"
    shell.output(CC .. sources .. " -O1 -fsanitize=thread -pthread -o " .. program)
    -- ThreadSanitizer cannot start under the wide address randomization of some kernels.
    local fixed_addresses = shell.run("setarch -R true").status == 0 and "setarch -R " or ""
    assert.same(CLEAN_RUN, shell.run(fixed_addresses .. program))
  end)

  it("compiles alone under its course's flags, and takes memory from custom_sbrk only", function()
    local directory = shell.directory()
    local flags = "-std=c11 -pedantic -Wall -Wextra -Werror -Werror=vla"
      .. " -D_GNU_SOURCE -DINSIDE_DANTE"
    local build = "cp src/heap/heap.[ch] %s && cd %s && %s %s -c heap.c && nm -u heap.o"
    local needed = {}
    for name in shell.output(build:format(directory, directory, CC, flags)):gmatch("U (%a%S*)") do
      needed[#needed + 1] = not (name:find("^mem") or name:find("^pthread_mutex")) and name or nil
    end
    assert.same({ "custom_sbrk" }, needed)
  end)
end)
