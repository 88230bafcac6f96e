-- Calls everything that can run Lua code, at each depth of a stack that has just been made small.
-- Lua then moves the stack inside one of those calls. Prints how many it made.
local arena = require("arena")

local function grow_stack(depth)
  return depth > 0 and 1 + grow_stack(depth - 1) or 0
end

local function converted(old)
  grow_stack(40)
  return old
end

local function proxy(values)
  return setmetatable({}, {
    __index = function(_, key)
      grow_stack(40)
      return values[key]
    end,
    __len = function()
      return grow_stack(40) - 40 + #values
    end,
  })
end

local calls = {}

function calls.migrate(a)
  return a:migrate("R", "x:u32 l:u8[]").get.x(a:root("r")) == 1
end

function calls.convert(a)
  return a:migrate("R", "x:u32", { convert = converted }).get.x(a:root("r")) == 1
end

function calls.upgrade(a)
  local steps = { rename = { x = "y" }, drop = proxy({ "l" }), convert = converted }
  return a:record("y:u32", { name = "R", upgrade = proxy(steps) }).get.y(a:root("r")) == 1
end

function calls.unlink(a)
  return a:unlink(proxy({ a:root("r") })) == 0
end

function calls.rows(a)
  local t = a:record("x:u8", { name = "Row" }).rows("rows")
  t:push(proxy({ x = 1 }))
  t:insert(1, proxy({ x = 2 }))
  t:write(2, proxy({ x = 3 }))
  return t.columns.x:sum() == 5
end

function calls.failed_convert(a)
  return not pcall(a.migrate, a, "R", "x:u32", { convert = error })
end

function calls.proxy_from_convert(a)
  return a:migrate("R", "x:u32", { convert = proxy }).get.x(a:root("r")) == 1
end

function calls.new(_, R)
  return R.get.l(R.new(proxy({ l = proxy({ 1, 2 }) })), 2) == 2
end

function calls.write(a, R)
  R.write(a:root("r"), proxy({ l = proxy({ 1, 2 }) }))
  return R.length.l(a:root("r")) == 2
end

function calls.set_list(a, R)
  R.set.l(a:root("r"), proxy({ 1, 2 }))
  return R.length.l(a:root("r")) == 2
end

function calls.write_array(a)
  local v = a:array(a:calloc(2), "u8")
  v:write(1, proxy({ 1, 2 }))
  return v[2] == 2
end

function calls.options(a)
  return a:type(a:record("y:u8", proxy({ name = "S" })).new()) == "S"
end

function calls.pack(a)
  return a:pack(a:root("r"), 0, "B", 2) == 1
end

function calls.edition()
  local edition = setmetatable({}, {
    __tostring = function()
      return converted("2017")
    end,
  })
  return arena.new(9, { edition = edition }):stats().edition == "2017"
end

local function call_at(depth, call, ...)
  if depth == 0 then
    return (call(...))
  end
  return (call_at(depth - 1, call, ...))
end

local made = 0
for name, call in pairs(calls) do
  for depth = 0, 60 do
    for _, in_coroutine in ipairs({ false, true }) do
      local a <close> = arena.new(300)
      local R = a:record("x:u8 l:u8[]", { name = "R" })
      a:set_root("r", R.new({ x = 1 }))
      collectgarbage() -- which shrinks the stack
      local run = in_coroutine and coroutine.wrap(call_at) or call_at
      assert(run(depth, call, a, R), name)
      made = made + 1
    end
  end
end
print(made)
