-- Has finalizers close an arena at every point where a call can start a collection. Each call must
-- succeed or say that the arena is closed; the sanitizers see any use of freed memory.
local arena = require("arena")

local calls = {
  { "read", 16 }, { "bytes" }, { "dump" }, { "map", 500 }, { "stats" }, { "clone" },
  { "pack", 16, 0, "s4", 12345 }, { "unpack", 16, 0, "c2000" }, { "blocks" },
}

collectgarbage("incremental", 100, 1000, 1)
local interrupted = 0
for round = 1, 900 do
  local call = calls[round % #calls + 1]
  local s = arena.session()
  s:exec("INITIALIZE 4000\nALLOC 3000")
  local a = s:arena()
  setmetatable({}, {
    __gc = function()
      s:close()
    end,
  })
  local ok, message
  repeat
    ok, message = pcall(a[call[1]], a, table.unpack(call, 2))
  until not ok
  assert(message:find("closed arena"), message)
  interrupted = interrupted + 1
end
print(interrupted .. " interrupted")
