-- Arenas in random states, and what they hold.
local scenario = require("arena.scenario")

local arenas = {}

-- Calls `use` with arenas that each ready profile has worked on.
function arenas.each(use)
  for _, edition in ipairs({ "classic", "2017" }) do
    for _, profile in ipairs(scenario.profiles(edition, true)) do
      for seed = 1, 12 do
        local options = { edition = edition, profile = profile, bonus = true, seed = seed }
        local world = scenario.play(scenario.generate(options))
        use(world.arena:clone(), edition)
      end
    end
  end
end

-- Each block's data, by its index.
function arenas.contents(a)
  local contents = {}
  for p in a:blocks() do
    contents[p] = a:read(p)
  end
  return contents
end

function arenas.next_allocations(a)
  local copy <close>, blocks = a:clone(), {}
  for size = 0, 60, 3 do
    blocks[#blocks + 1] = copy:alloc(size, 1 << size % 4) or 0
  end
  return blocks
end

return arenas
