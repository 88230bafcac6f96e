-- Has finalizers close an arena at every point where a call can start a collection. Each call must
-- succeed or say that the arena is closed; the sanitizers see any use of freed memory.
local arena = require("arena")

local calls = {
  { "read", 16 }, { "bytes" }, { "dump" }, { "map", 500 }, { "stats" }, { "clone" },
  { "pack", 16, 0, "c900", 12345 }, { "unpack", 16, 0, "c2000" }, { "blocks" }, { "compact" },
  { "unpack", 16, 0, "c900 c900 c900" }, { "record", "x:i8 y:i8" }, { "array", 16, "u8" },
}
local methods = setmetatable({
  read_record = function(a)
    return a:record("x:c900 y:c900 z:c900").read(16)
  end,
  read_array = function(a)
    return a:array(16, "c100"):read()
  end,
  use_named = function(a)
    local Row = a:record("x:c900 y:u8[9] z:ref", { name = "Row" })
    local p = a:root("r") or Row.new()
    a:set_root("r", p)
    Row.array(p).x:write(1, Row.array(p).x)
    return Row.read(p), a:records(), a:type(p)
  end,
  use_owned = function(a)
    local Word = a:record("text:string lines:u8[]", { name = "Word", key = "text" })
    local p = Word.find(("x"):rep(50)) or Word.new({ text = ("x"):rep(50), lines = { 1, 2 } })
    a:set_root("w", p)
    return Word.read(p), a:roots(), a:migrate("Word", a:records().Word)
  end,
  use_strings = function(a)
    local Row = a:record("text:string", { name = "Row" })
    a:set_root("r", a:root("r") or Row.new_array(3))
    local texts = Row.array(a:root("r")).text
    texts:fill(("x"):rep(50))
    texts:write(1, texts)
  end,
  use_rows = function(a)
    local Row = a:record("text:string to:ref<Row>", { name = "Row" })
    local t, p = Row.rows("rows"), Row.new()
    t:push({ text = ("x"):rep(50), to = p })
    t:sort("text")
    t.columns.text:write(1, { t:read(1).text })
    assert(a:referrers(p)())
    a:unlink({ p })
    t:free()
    a:free(p)
    a:record("text:string to:ref<Row> n:u8", { name = "Row", upgrade = true })
    a:record("text:string to:ref<Row>", { name = "Row", upgrade = { drop = { "n" } } })
  end,
}, { __index = arena.new(4) })
for name in ("read_record read_array use_named use_owned use_strings use_rows"):gmatch("%S+") do
  calls[#calls + 1] = { name }
end

collectgarbage("incremental", 100, 1000, 1)
local interrupted = 0
for round = 1, 900 do
  local call = calls[round % #calls + 1]
  local s = arena.session()
  s:exec("INITIALIZE 4000\nALLOC 3000\nFILL 16 3000 1")
  local a = s:arena()
  setmetatable({}, {
    __gc = function()
      s:close()
    end,
  })
  local ok, message
  repeat
    ok, message = pcall(methods[call[1]], a, table.unpack(call, 2))
  until not ok
  assert(message:find("closed arena"), message)
  interrupted = interrupted + 1
end
print(interrupted .. " interrupted")
