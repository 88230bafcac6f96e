local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local function lua_command(code)
  return shell.lua .. " " .. shell.write(shell.path(), 'local arena = require("arena") ' .. code)
end

describe("arena.open", function()
  local folder, path
  before_each(function()
    folder = shell.directory()
    path = folder .. "/data"
  end)

  it("with create gives a new arena if there is no file, and writes none", function()
    local a = assert(arena.open(path, { create = true, size = 99, edition = "2017" }))
    assert.same({ 99, "2017", false }, { #a, a:stats().edition, shell.exists(path) })
    assert(a:save(path))
    assert.equal(99, #arena.open(path, { create = true, size = 50 }))
  end)

  it("with create still refuses a bad file, and a folder that is not there", function()
    expect.fails("the file is empty", arena.open(shell.write(path, ""), { create = true }))
    expect.fails("No such file", arena.open(folder .. "/no/data", { create = true }))
    expect.fails("No such file", arena.open(folder .. "/no/data", { create = true, lock = true }))
  end)

  it("refuses bad options", function()
    expect.raises("unknown option 'locked'", arena.open, path, { locked = true })
    expect.raises("the seconds to wait", arena.open, path, { lock = -1 })
    expect.raises("the seconds to wait", arena.open, path, { lock = 0 / 0 })
    expect.raises("create must be true or false", arena.open, path, { create = "yes" })
    expect.raises("an arena has 4", arena.open, path, { create = true, size = 3 })
  end)

  it("with lock keeps others out through its saves, until close", function()
    local other = lua_command("print(select(2, arena.open(..., { lock = 0.02 })))") .. " "
    local a = assert(arena.open(path, { create = true, lock = true }))
    shell.output(("ln -s data %s/link"):format(folder))
    for _, name in ipairs({ path, folder .. "/link" }) do
      assert(a:save(path))
      expect.contains(shell.output(other .. name), "another process has it")
    end
    a:clone():close()
    assert(arena.open(path))
    a:close()
    assert.equal("\n", shell.output(other .. path))
    assert.equal("data\nlink\n", shell.output("ls -A " .. folder))
  end)

  it("with lock raises for a second lock in one process, unless the first was dropped", function()
    local options = { create = true, lock = true }
    do
      local _ <close> = assert(arena.open(path, options))
      expect.raises("this process has it already", arena.open, folder .. "/./data", options)
    end
    assert(coroutine.wrap(arena.open)(path, options) and true)
    assert(arena.open(path, options)):close()
  end)

  it("with lock lets go when the file cannot be opened", function()
    collectgarbage("stop")
    finally(function()
      collectgarbage("restart")
    end)
    for _ = 1, 2 do
      expect.fails("cannot open", arena.open(path, { lock = true }))
    end
  end)

  it("with lock obeys Ctrl-C while it waits #unsanitized", function()
    local _ <close> = assert(arena.open(path, { create = true, lock = true }))
    local waiter =
      lua_command("io.open(... .. '.began', 'w'):close() arena.open(..., { lock = true })")
    local interrupt = "(until [ -e %s.began ]; do sleep 0.01; done; sleep 0.05; kill -INT $$) &"
      .. " exec %s %s"
    expect.contains(shell.run(interrupt:format(path, waiter, path), "", 20).errors, "interrupted!")
  end)

  it("with lock loses nothing of six processes, of which some are killed", function()
    local adder = lua_command([[
      local path, who, fate = ...
      for turn = 1, 10 do
        local a <close> = assert(arena.open(path, { create = true, lock = true }))
        local log = a:record("who:u8 turn:u8", { name = "Entry" }).rows("log")
        log:push({ who = who, turn = turn })
        if fate == "before" and turn == 4 then os.execute("kill -KILL $PPID") end
        assert(a:save(path))
        if fate == "after" and turn == 4 then os.execute("kill -KILL $PPID") end
      end]])
    local commands = {}
    for who, fate in ipairs({ "lives", "before", "lives", "after", "before", "lives" }) do
      commands[who] = ("%s %s %d %s &"):format(adder, path, who, fate)
    end
    shell.run(table.concat(commands, " ") .. " wait")
    local log, turns = assert(arena.open(path)):record("Entry").rows("log"), { 0, 0, 0, 0, 0, 0 }
    for _, who in ipairs(log.columns.who) do
      turns[who] = turns[who] + 1
    end
    assert.same({ 10, 3, 10, 4, 3, 10 }, turns)
  end)
end)
