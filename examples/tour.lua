-- A first look at require("arena").
local arena = require("arena")

local a <close> = assert(arena.new(64))

-- A block is a plain integer. Offsets count from 0.
local greeting = assert(a:alloc(5))
a:write(greeting, 0, "hello")

local point = assert(a:alloc(8))
a:set(point, 0, "i32", -3)
a:set(point, 4, "f32", 1.5)
print(a:read(greeting), a:get(point, 0, "i32"), a:get(point, 4, "f32"))

-- Running out of room is an ordinary result. Misuse is an error.
print(a:alloc(1000))
print(pcall(function()
  a:write(greeting, 0, "far too long")
end))

a:free(greeting)
for kind, start, size in a:regions() do
  print(kind, start, size)
end
io.write(a:dump())
