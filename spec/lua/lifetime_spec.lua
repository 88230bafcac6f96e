local arena = require("arena")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

describe("a closed arena", function()
  it("raises in every method but close", function()
    local a = arena.new(100)
    do
      local _ <close> = a
    end
    a:close()
    assert.equal("arena (closed)", tostring(a))
    for name, method in pairs(getmetatable(a).__index) do
      if name ~= "close" then
        expect.raises("closed arena", method, a, 16, 0, "")
      end
    end
  end)

  it("stops its iterators", function()
    local a = arena.new(100)
    local blocks, regions = a:blocks(), a:regions()
    a:close()
    expect.raises("closed arena", blocks)
    expect.raises("closed arena", regions)
  end)

  for _, ending in ipairs({ "INITIALIZE 50", "FINALIZE", "close" }) do
    it("is what a session's arena becomes after " .. ending, function()
      local s = arena.session()
      s:exec("INITIALIZE 100")
      local a = s:arena()
      s[ending == "close" and "close" or "exec"](s, ending)
      expect.raises("closed arena", a.alloc, a, 1)
    end)
  end
end)

describe("the collector", function()
  it("spares a session while its arena is in use, and an arena while it is iterated", function()
    local regions = arena.new(100):regions()
    local a
    do
      local s = arena.session()
      s:exec("INITIALIZE 100")
      a = s:arena()
    end
    collectgarbage()
    collectgarbage()
    assert.same({ 16, "start" }, { a:alloc(1), (regions()) })
  end)

  it("may close an arena in the middle of any call", function()
    assert.matches("^%d+ interrupted", shell.output(shell.lua .. " spec/lua/finalizers.lua"))
  end)

  local function peak_megabytes(code)
    local report = [[print(io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)") / 1024)]]
    local script = shell.write(shell.path(), 'local arena = require("arena") ' .. code .. report)
    return tonumber(shell.output(shell.lua .. " " .. script))
  end

  for _, mode in ipairs({ "generational", "incremental" }) do
    it("in " .. mode .. " mode frees dropped arenas in time #unsanitized", function()
      local loop = "collectgarbage('%s') "
        .. "for _ = 1, 400 do arena.new(1 << 24):fill(0, 1 << 24, 1) end "
      assert.is_true(peak_megabytes(loop:format(mode)) < 300)
    end)
  end

  it("weighs an arena by what it has used, and not by its size #unsanitized", function()
    local filled = "for _ = 1, 100 do arena.new():fill(0, 1 << 24, 1) end "
    assert.is_true(peak_megabytes(filled) < 300)
    local unused = [[
      local arena, collections, kept = require("arena"), 0, {}
      local function count()
        setmetatable({}, { __gc = function() collections = collections + 1 count() end })
      end
      collectgarbage()
      count()
      for i = 1, 10 do kept[i] = arena.new() end
      print(collections)]]
    assert.equal("0\n", shell.output(shell.lua .. " " .. shell.write(shell.path(), unused)))
  end)

  it("frees dropped arenas before it says that no address is left #unsanitized", function()
    local code = [[
      local arena, path = require("arena"), ...
      local a = assert(arena.new())
      assert(a:save(path))
      for _ = 1, 10 do assert(arena.new()) end
      for _ = 1, 10 do assert(a:clone()) end
      for _ = 1, 10 do assert(arena.open(path)) end
      local b, c = assert(arena.new()), assert(arena.new())
      print(#b == #c, arena.new())]]
    local command = ("%s %s %s"):format(shell.lua, shell.write(shell.path(), code), shell.path())
    assert.equal("true\tnil\tnot enough memory\n", shell.output("ulimit -v 9000000; " .. command))
  end)

  it("has no page of a middling arena to free until it is used #unsanitized", function()
    local code = "local kept = {} for i = 1, 40 do arena.new(1 << 24):close() "
      .. "kept[i] = arena.new(1 << 24):clone() kept[i]:reset() end "
    assert.is_true(peak_megabytes(code) < 30)
  end)

  it("has no page of the largest arena to free until it is used #unsanitized", function()
    local code = "local a = arena.new(0x7FFFFFFF) a:alloc(2e9) a:alloc(1, 64) a:stats() a:reset() "
    assert.is_true(peak_megabytes(code) < 30)
  end)

  for _, edition in ipairs({ "classic", "2017" }) do
    it("has none of " .. edition .. " blocks that only moved and went #unsanitized", function()
      local code = ("local a = arena.new(nil, { edition = '%s' }) "):format(edition)
        .. "local first, p = a:alloc(9), a:alloc(1 << 29) a:write(p, 1 << 28, 'x') a:alloc(1) "
        .. "p = a:realloc(p, 1 << 30) a:free(first) p = a:compact()[p] "
        .. "assert(a:read(p, 1 << 28, 1) == 'x') a:free(p) "
        .. "for i = 1, 1000 do a:alloc(60000) end for q in a:blocks() do a:free(q) end "
      assert.is_true(peak_megabytes(code) < 30)
    end)
  end

  it("has few pages left after trim #unsanitized", function()
    local code = [[
      local resident = require("spec.bench.measure").resident_megabytes
      local a = require("arena").new()
      local R, start = a:record("k:i64 s:string", { name = "R", key = "k" }), resident()
      for i = 1, 300000 do R.new({ k = i, s = ("x"):rep(100) }) end
      for p in R.all() do if R.get.k(p) % 1000 > 0 then a:free(p) end end
      local full = resident() - start
      assert(a:compact() and a:trim())
      print(full > 40, resident() - start < 3, R.get.k(R.find(7000)))]]
    local script = shell.write(shell.path(), code)
    local command = ("SPEC_BUILD=%s %s %s"):format(shell.directory(), shell.lua, script)
    assert.equal("true\ttrue\t7000\n", shell.output(command))
  end)

  it("has little to free of a small arena with a keyed record #unsanitized", function()
    local code = "local kept = {} for i = 1, 10000 do kept[i] = arena.new(256) "
      .. "kept[i]:record('k:string', { name = 'K', key = 'k' }).new({ k = 'a' }) end "
    assert.is_true(peak_megabytes(code) < 45)
  end)

  it("keeps no slot for a key that a raw write took away #unsanitized", function()
    local code = "local a = arena.new(99) local K = a:record('k:i64', { name = 'K', key = 'k' }) "
      .. "for i = 1, 3e6 do local p = K.new({ k = i }) a:set(p, 0, 'i64', 0) a:free(p) end "
    assert.is_true(peak_megabytes(code) < 30)
  end)

  it("has no unused page after calloc, clone, resize, save and open #unsanitized", function()
    local code = "local a, path = arena.new(1 << 30), '%s' a:write(a:calloc(1e9), 5e8, 'x') "
      .. "assert(a:clone():resize(2e9)) assert(a:save(path)) assert(arena.open(path)) "
    assert.is_true(peak_megabytes(code:format(shell.path())) < 30)
  end)
end)

describe("running out of memory", function()
  it("in any call, at any allocation, is an error that changes and leaks nothing", function()
    local output = shell.output(shell.built("spec/lua/starved") .. " spec/lua/starved.lua")
    assert.is_true(tonumber(output) > 60)
  end)
end)

describe("a call that runs Lua code", function()
  it("works at any depth of the stack, in a coroutine too", function()
    assert.is_true(tonumber(shell.output(shell.lua .. " spec/lua/depths.lua")) > 600)
  end)
end)
