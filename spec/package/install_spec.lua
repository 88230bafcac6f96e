local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local CLEAN = "unset LUA_PATH_5_4 LUA_CPATH_5_4 MAKEFLAGS MFLAGS MAKELEVEL SPEC; "

local function inside(directory, command, input)
  return shell.output(("%s cd %s && %s"):format(CLEAN, directory, command), input)
end

-- A repository of the work tree as it is, with nothing built.
local function fresh_copy()
  local copy = shell.directory()
  shell.output("cp -R Makefile LICENSE .gitignore .ci src lua spec examples docs rockspec " .. copy)
  inside(copy, "git init -q && git add . && git -c user.name=spec -c user.email=spec commit -qm 1")
  return copy
end

local function works_alone(setup)
  local away, script = shell.directory(), "INITIALIZE 100\nALLOC 1\n"
  local function run(command, input)
    return inside(away, setup .. " && " .. command, input)
  end
  assert.equal("16\n", run("allocator", script))
  assert.matches("\n12\n$", run("alocator", script))
  local code = [[print(require("arena").new(99):alloc(1), require("arena.heap").validate())]]
  assert.equal("16\t2\n", run("lua5.4 -", code))
  expect.contains(run("arena grade alocator --runs 5"), "PASSED, 2017")
  expect.contains(run("arena view - -o -", script), "class Replay")
  shell.output("cp examples/free_list.c " .. away)
  expect.contains(run("arena check free_list.c --runs 2"), "PASSED")
  expect.contains(
    run("arena record -o t.rep ls && arena check free_list.c --trace t.rep --html -"),
    "class HeapMap"
  )
  assert.equal("guarded\n", run("arena guard --no-leaks echo guarded"))
end

describe("the #package", function()
  it("builds for the courses with a C compiler alone, and cleans up", function()
    local copy = fresh_copy()
    local said = inside(copy, "make build LUA=none LUA_CFLAGS=-Inone 2>&1"):lower()
    assert.is_nil(said:find("warning") or said:find("failed"))
    assert.equal("16\n", inside(copy, "test -x alocator && ./allocator", "INITIALIZE 20\nALLOC 1"))
    assert.equal("", inside(copy, "make -s clean && git status --short"))
  end)

  it("names what is missing, with NO_INSTALL=1", function()
    local run = shell.run(CLEAN .. "make demo NO_INSTALL=1 LUA=none")
    assert.not_equal(0, run.status)
    assert.matches("missing: Lua 5.4.*Install these Debian packages.* lua5.4", run.errors)
  end)

  it("runs its demo, and ./arena, in a checkout", function()
    local copy = fresh_copy()
    assert.matches("OCCUPIED 4 bytes.*hello", inside(copy, "make -j2 demo NO_INSTALL=1"))
    expect.contains(inside("/", copy .. "/arena gen"), "INITIALIZE")
  end)

  it("installs what works with the checkout gone", function()
    local copy, prefix = fresh_copy(), shell.directory()
    local stale = prefix .. "/share/lua/5.4/arena/grade"
    shell.output(("mkdir -p %s && echo 'error()' >%s/report.lua"):format(stale, stale))
    inside(copy, ("make -j2 install PREFIX=%s && cp -r examples %s"):format(prefix, prefix))
    shell.output("rm -rf " .. copy)
    works_alone(
      (
        (
          [[export PATH=@/bin:$PATH LUA_CPATH='@/lib/lua/5.4/?.so' ]]
          .. [[LUA_PATH='@/share/lua/5.4/?.lua;@/share/lua/5.4/?/init.lua']]
        ):gsub("@", prefix)
      )
    )
    expect.contains(inside("/", prefix .. "/bin/arena gen"), "INITIALIZE")

    local flags = "$(PKG_CONFIG_PATH=lib/pkgconfig pkg-config --cflags --libs arena)"
    local core_user = "cc examples/c_api.c " .. flags .. " && ./a.out"
    expect.contains(inside(prefix, core_user), "stored at 16")
    local heap_user = "cc examples/heap_bugs.c "
      .. flags:gsub("arena", "arena-heap")
      .. " && ! ./a.out"
    expect.contains(inside(prefix, heap_user), "leak of 40 bytes")
    local for_plugins =
      "cc -rdynamic examples/%s.c -Iinclude -Llib -larena -lheap -pthread && nm -D a.out"
    expect.contains(inside(prefix, for_plugins:format("heap_bugs")), " T heap_malloc\n")
    expect.contains(inside(prefix, for_plugins:format("c_api")), " T arena_alloc\n")
  end)

  it("installs a build as it is, in odd places, with its own interpreter and modules", function()
    local copy, home, decoy = fresh_copy(), shell.directory(), shell.directory()
    shell.output(("cp $(command -v lua5.4) %s/other-lua; mkdir %s/arena"):format(home, decoy))
    shell.write(decoy .. "/arena/tool.lua", "error('another installation')")
    inside(copy, ("make -j2 CFLAGS=-O1 LUA=%s/other-lua"):format(home))
    local state = "find . -printf '%p %T@\\n' | sort"
    local before = inside(copy, state)
    inside(copy, ("HOME=%s make install 'PREFIX=~/my tools' 'LUA_LIBDIR=~/lib64'"):format(home))
    assert.equal(before, inside(copy, state))

    assert.matches("^#!%S*/other%-lua\n", shell.read(home .. "/my tools/bin/arena"))
    local linked = "ln -s 'my tools/bin/arena' link && LUA_PATH='%s/?.lua' ./link gen"
    expect.contains(inside(home, linked:format(decoy)), "INITIALIZE")
    local flags = "$(PKG_CONFIG_PATH='my tools/lib/pkgconfig' pkg-config --cflags --libs arena)"
    expect.contains(
      inside(home, ('eval "cc %s/examples/c_api.c %s" && ./a.out'):format(copy, flags)),
      "stored"
    )

    local rebuilt = inside(copy, "make -j2 CFLAGS=-O1 LUA_CFLAGS='-I/usr/include/lua5.4 -DX'")
    assert.same(
      { true },
      { rebuilt:find("lua/core/array.o") ~= nil, rebuilt:find("src/core/alloc.o") }
    )
  end)

  it("stages under DESTDIR, and uninstalls every file", function()
    local copy, stage = fresh_copy(), shell.directory()
    inside(copy, "make -j2 install PREFIX=/opt/x DESTDIR=" .. stage)
    expect.contains(shell.read(stage .. "/opt/x/lib/pkgconfig/arena.pc"), "prefix=/opt/x\n")
    inside(copy, "make uninstall PREFIX=/opt/x DESTDIR=" .. stage)
    assert.equal("", inside(stage, "find . -type f -o -name arena"))
  end)

  for way, command in pairs({
    ["luarocks make"] = "%s make",
    ["a packed source rock"] = "make rock && rm -rf .git src && %s install arena-*.src.rock",
  }) do
    it("installs by " .. way .. ", and works with the checkout gone", function()
      local copy = fresh_copy()
      local luarocks = "luarocks --lua-version=5.4 --tree " .. shell.directory()
      inside(copy, command:format(luarocks))
      assert.is_true(way ~= "luarocks make" or inside(copy, "git status -s --ignored") == "")
      shell.output("rm -rf " .. copy)
      works_alone('eval "$(' .. luarocks .. ' path)"')
    end)
  end

  -- The manual's commands, each block for a user who lives in that folder.
  local function manual_in(home)
    local blocks = {}
    for block in shell.read("docs/install.md"):gmatch("```sh\n(.-)```") do
      table.insert(blocks, ("export HOME=%s USER=someone && set -e && %s"):format(home, block))
    end
    return blocks
  end

  it("installs from a git URL, by the manual's own commands", function()
    local copy, home = fresh_copy(), shell.directory()
    inside(home, ("URL=file://%s && %s"):format(copy, manual_in(home)[3]))
    shell.output("rm -rf " .. copy)
    works_alone(('eval "$(HOME=%s USER=someone luarocks --lua-version=5.4 path)"'):format(home))
  end)

  it("has luarocks run its specs", function()
    local testing = "MAKEFLAGS=-j2 luarocks --lua-version=5.4 test -- SPEC=spec/host"
    assert.matches("%d%d successes / 0 failures / 0 errors", inside(fresh_copy(), testing))
  end)

  it("serves busted outside the checkout, by the manual's own commands", function()
    local copy, home = fresh_copy(), shell.directory()
    local blocks = manual_in(home)
    assert.matches("\narena %d", inside(copy, blocks[1]))
    inside(home, ("mkdir spec && cp %s/examples/*_spec.lua spec && rm -rf %s"):format(copy, copy))
    assert.matches("[1-9] successes / 0 failures / 0 errors", inside(home, blocks[2]))
  end)

  for message, header in pairs({
    ["arena needs Lua 5.4 or 5.5"] = "#define LUA_VERSION_NUM 501\n",
    ["64-bit integers"] = "#define LUA_VERSION_NUM 504\n#define LUA_MAXINTEGER 2147483647\n",
  }) do
    it("stops against the headers of another Lua, and says: " .. message, function()
      local headers = shell.directory()
      shell.write(headers .. "/lua.h", header)
      shell.write(headers .. "/lauxlib.h", "")
      local command = "%s cd %s && make build/lua/arena/heap.so LUA_CFLAGS=-I%s"
      local run = shell.run(command:format(CLEAN, fresh_copy(), headers))
      assert.not_equal(0, run.status)
      expect.contains(run.errors, message)
    end)
  end

  it("stops at a function that Lua's headers do not declare", function()
    local copy, object = fresh_copy(), "build/src/lua/heap/gone.o"
    shell.write(copy .. "/src/lua/heap/gone.c", "int gone(void) { return lua_gone(); }\n")
    local run = shell.run(("%s cd %s && make %s"):format(CLEAN, copy, object))
    assert.not_equal(0, run.status)
    expect.contains(run.errors, "implicit-function-declaration")
  end)
end)

describe("the rock", function()
  it("has the library's version", function()
    local version = require("arena")._VERSION:match("%S+$")
    expect.contains(shell.read(("rockspec/arena-%s-1.rockspec"):format(version)), version .. "-1")
  end)
end)
