local shell = require("spec.support.shell")

local CC = os.getenv("CC")
local CLEAN_RUN = { output = "", errors = "", status = 0 }

describe("the heap in C", function()
  it("runs on the program's own custom_sbrk, and refuses sizes near SIZE_MAX", function()
    assert.same(CLEAN_RUN, shell.run(shell.built("spec/heap/own_sbrk")))
  end)

  local function hosted(case)
    return shell.run(shell.built("spec/heap/hosted ") .. case)
  end

  it("prints a finding once, unless a handler replaces or silences that", function()
    local said = "heap: overrun at offset 5: damaged rear fence of 5 bytes, allocated at main.c:7\n"
    local run = hosted("overrun")
    assert.same({ said, 0 }, { run.errors:gsub(" at 0x%x+", ""), run.status })
    assert.same({ output = "offset 5\n", errors = "", status = 0 }, hosted("handler"))
    assert.same(CLEAN_RUN, hosted("silence"))
  end)

  it("works in a child that was forked while another thread allocated", function()
    assert.same(CLEAN_RUN, hosted("forks"))
  end)

  it("keeps no pages for a large calloc or a large hole #unsanitized", function()
    assert.same(CLEAN_RUN, hosted("pages"))
  end)

  it("shares a small address space with malloc, and takes the rest #unsanitized", function()
    for limit, least in pairs({ [60000] = 38, [140000] = 110 }) do
      local command = ("ulimit -v %d; %s capacity"):format(limit, shell.built("spec/heap/hosted"))
      assert.is_true(tonumber(shell.output(command)) >= least)
    end
  end)

  it("leaves no address space mapped when its Lua state closes #unsanitized", function()
    local command = shell.built("spec/heap/states")
      .. " 'local h = require(\"arena.heap\") h.setup() h.malloc(1e7)'"
    assert.is_true(tonumber(shell.output(command)) < 100)
  end)

  it("has no race among 19 threads #unsanitized", function()
    local program = shell.path()
    local sources = " spec/heap/threads.c $(ls src/heap/*.c | grep -v /heap.c)"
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
