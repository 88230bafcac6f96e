-- Packs records into an arena, saves it to a file, and loads it again.
local arena = require("arena")

local RECORD = "<I2 d s1" -- moons, radius in km, name
local PLANETS = { { 0, 6051.8, "Venus" }, { 1, 6371, "Earth" }, { 2, 3389.5, "Mars" } }

---@param path string
local function save(path)
  local a <close> = assert(arena.new(256))
  for _, planet in ipairs(PLANETS) do
    local p = assert(a:alloc(#RECORD:pack(table.unpack(planet))))
    a:pack(p, 0, RECORD, table.unpack(planet))
  end
  local file <close> = assert(io.open(path, "wb"))
  assert(file:write(a:bytes()))
end

---@param path string
local function list(path)
  local file <close> = assert(io.open(path, "rb"))
  local a <close> = assert(arena.load(file:read("a")))
  for p in a:blocks() do
    local moons, radius, name = a:unpack(p, 0, RECORD)
    print(name, moons, radius)
  end
end

local path = os.tmpname()
save(path)
list(path)
os.remove(path)
