-- usage: bare_run.lua SPEC...
-- Runs specs without busted, whose libraries do not load on Lua 5.5. It has the part of busted's
-- interface that the modules' specs use, and leaves out what is tagged #slow.
local passed, failed = 0, 0
local scopes = {} -- the open `describe`s, from the outermost in
local cleanups

local function full_name(name)
  local names = {}
  for i, scope in ipairs(scopes) do
    names[i] = scope.name
  end
  return table.concat(names, " ") .. " " .. name
end

local function run_test(test)
  for _, scope in ipairs(scopes) do
    for _, prepare in ipairs(scope.preparations) do
      prepare()
    end
    table.move(scope.cleanups, 1, #scope.cleanups, #cleanups + 1, cleanups)
  end
  test()
end

local function describe(name, body)
  table.insert(scopes, { name = name, preparations = {}, cleanups = {} })
  body()
  table.remove(scopes)
end

local function before_each(prepare)
  table.insert(scopes[#scopes].preparations, prepare)
end

local function after_each(cleanup)
  table.insert(scopes[#scopes].cleanups, cleanup)
end

local function finally(cleanup)
  table.insert(cleanups, cleanup)
end

local function it(name, test)
  if full_name(name):find("#slow") then
    return
  end
  cleanups = {}
  local ok, problem = xpcall(run_test, debug.traceback, test)
  for _, cleanup in ipairs(cleanups) do
    cleanup()
  end
  if ok then
    passed = passed + 1
  else
    failed = failed + 1
    print(("Failure: %s\n%s\n"):format(full_name(name), problem))
  end
end

local interface = setmetatable({
  assert = require("luassert"),
  stub = require("luassert.stub"),
  describe = describe,
  it = it,
  before_each = before_each,
  after_each = after_each,
  finally = finally,
}, { __index = _G })

for _, path in ipairs(arg) do
  describe(path, assert(loadfile(path, "t", interface)))
end
print(("%d successes / %d failures / 0 errors on %s"):format(passed, failed, _VERSION))
os.exit(failed == 0 and passed > 0)
