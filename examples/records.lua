-- Keeps records in an arena, saves it to a file, and opens it again.
local arena = require("arena")

local PLANET = "moons:u8 radius:f64 name:c12"

---@param path string
local function save(path)
  local a <close> = assert(arena.new(1 << 20))
  local Planet = a:record(PLANET)
  assert(Planet.new({ name = "Venus", radius = 6051.8 }))
  assert(Planet.new({ name = "Earth", radius = 6371, moons = 1 }))
  local mars = assert(Planet.new({ name = "Mars", radius = 3389.5 }))
  Planet.set.moons(mars, 2)
  assert(a:save(path))
end

---@param path string
local function list(path)
  local a <close> = assert(arena.open(path))
  local Planet = a:record(PLANET)
  for p in a:blocks() do
    local planet = Planet.read(p)
    print(planet.name, planet.moons, planet.radius)
  end
end

local path = os.tmpname()
save(path)
list(path)
os.remove(path)
