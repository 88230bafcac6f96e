-- Large scripts. Each is recorded from a live session, so its indexes are right.
local arena = require("arena")
local scenario = require("arena.scenario")

local Recorder = {}
Recorder.__index = Recorder

function Recorder:run(format, ...)
  local line = format:format(...)
  self.lines[#self.lines + 1] = line
  return tonumber((self.session:exec(line)))
end

function Recorder:allocate(count, format)
  local blocks = {}
  for i = 1, count do
    blocks[i] = self:run(format, self.random:integer(8, 64))
  end
  return blocks
end

-- Each of these makes about n commands of its kind.
local kinds = {}

kinds["ALLOC"] = function(r, n)
  r:allocate(n, "ALLOC 10")
end

kinds["ALLOCALIGNED 10 64"] = function(r, n)
  r:allocate(n, "ALLOCALIGNED 10 64")
end

kinds["ALLOCALIGNED with FREEs between"] = function(r, n)
  local blocks = r:allocate(n // 2, "ALLOCALIGNED 10 64")
  for _ = 1, n // 2 do
    local slot = r.random:integer(1, #blocks)
    r:run("FREE %d", blocks[slot])
    blocks[slot] = r:run("ALLOCALIGNED 10 64")
  end
end

kinds["ALLOC past n/2 small holes"] = function(r, n)
  local blocks = r:allocate(n, "ALLOC 10")
  for i = 1, n, 2 do
    r:run("FREE %d", blocks[i])
  end
  r:allocate(n, "ALLOC 11")
end

kinds["ALLOC and FILL"] = function(r, n)
  for _ = 1, n do
    r:run("FILL %d 10 255", r:run("ALLOC 10"))
  end
end

kinds["FREE in random order"] = function(r, n)
  local blocks = r:allocate(n, "ALLOC %d")
  for last = n, 1, -1 do
    local slot = r.random:integer(1, last)
    r:run("FREE %d", blocks[slot])
    blocks[slot] = blocks[last]
  end
end

kinds["REALLOC in random order"] = function(r, n)
  local blocks = r:allocate(n, "ALLOC %d")
  for _ = 1, n do
    local slot = r.random:integer(1, n)
    blocks[slot] = r:run("REALLOC %d %d", blocks[slot], r.random:integer(8, 64))
  end
end

kinds["SHOW FREE and USAGE, n blocks"] = function(r, n)
  for i = 1, n do
    r:run("ALLOC 10")
    r:run(i % 2 == 0 and "SHOW FREE" or "SHOW USAGE")
  end
end

kinds["DUMP, MAP and ALLOCATIONS, 100 bytes"] = function(r, n)
  r:run("INITIALIZE 100\nALLOC 10\nALLOC 20")
  r:run(("DUMP\nSHOW MAP 50\nSHOW ALLOCATIONS\n"):rep(n // 3))
end

kinds["INITIALIZE"] = function(r, n)
  r:run(("INITIALIZE 1000\n"):rep(n))
end

kinds["FILL of a random header, then SHOW FREE"] = function(r, n)
  local blocks = r:allocate(n, "ALLOC 10")
  for _ = 1, n do
    r:run("FILL %d 1 %d\nSHOW FREE", r.random:pick(blocks) - 4, r.random:integer(12, 22))
  end
end

kinds["FILLs that drop and restore the whole chain"] = function(r, n)
  r:allocate(n, "ALLOC 10")
  r:run(("FILL 0 1 0\nSHOW FREE\nFILL 0 1 4\nSHOW FREE\n"):rep(n // 4))
end

kinds["mixed"] = function(r, n)
  local blocks = r:allocate(n, "ALLOC %d")
  for step = 1, n // 5 do
    local slot = r.random:integer(1, n)
    r:run("FREE %d", blocks[slot])
    blocks[slot] = r:run("ALLOC %d", r.random:integer(8, 64))
    r:run("FILL %d 8 7", blocks[slot])
    r:run(step % 10 == 0 and "SHOW USAGE" or "")
  end
end

return function(kind, n)
  local session <close> = arena.session()
  local r = setmetatable({ session = session, lines = {}, random = scenario.random(1) }, Recorder)
  r:run("INITIALIZE %d", 100 * n)
  kinds[kind](r, n)
  return table.concat(r.lines, "\n") .. "\n"
end
