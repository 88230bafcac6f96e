-- usage: layers.lua OBJECT...
-- Fails if objects or Lua modules depend on each other in a circle, if a require goes up or past
-- an init.lua, or if a folder is crowded.

local function lines_of(command)
  local lines, pipe = {}, assert(io.popen(command))
  for line in pipe:lines() do
    lines[#lines + 1] = line
  end
  assert(pipe:close() and lines[1], "no answer from: " .. command)
  return lines
end

local function add_edge(graph, from, to, why)
  graph[from] = graph[from] or {}
  graph[from][to] = from ~= to and why or nil
end

local function graph_of_objects(objects)
  local graph, definers, uses = {}, {}, {}
  for _, line in ipairs(lines_of("nm -A -P -g " .. table.concat(objects, " "))) do
    local object, symbol, kind = line:match("^(.-): (%S+) (%a)")
    if kind == "U" then
      uses[#uses + 1] = { object, symbol }
    elseif kind ~= "W" and symbol:find("^[^_]+_") and not symbol:find("^pthread_") then
      -- Not malloc and the other names of libc that the guard defines, nor a course's weak ones.
      definers[symbol] = object
    end
  end
  for _, use in ipairs(uses) do
    add_edge(graph, use[1], definers[use[2]] or use[1], use[2])
  end
  return graph
end

-- From the top down. A folder may use those after it.
local LAYERS = [[tool grade grade/report grade/hunt grade/run grade/intake guard record view
  scenario scenario/machine scenario/machine/shrink scenario/machine/values
  scenario/allocator scenario/allocator/report scenario/allocator/play scenario/allocator/laws
  scenario/allocator/cases scenario/allocator/trace scenario/allocator/c
  scenario/shrink scenario/draw scenario/engine host host/notation]]
local MOST_FILES = 12

local function rank_of(folder)
  return (" " .. LAYERS .. " "):find("%s" .. folder .. "%s") or error(folder .. " has no layer", 0)
end

local function check_require(file, module)
  local from, path = file:match("^lua/arena/(.*)/"), module:gsub("^arena%.", ""):gsub("%.", "/")
  local init <close> = io.open(("lua/arena/%s/init.lua"):format(path))
  local to = init and path or path:match("^(.*)/")
  if to and to ~= from and not init then
    error(("%s requires %s, past that folder's init.lua"):format(file, module), 0)
  elseif to and rank_of(to) < rank_of(from) then
    error(("%s requires %s, which lies above it"):format(file, module), 0)
  end
end

local function graph_of_modules()
  local graph = {}
  local requires = [[grep -ro --include='*.lua' 'require("arena\.[a-z_.]*")' lua/arena/*/]]
  for _, line in ipairs(lines_of(requires)) do
    local file, module = line:match('^(.-):require%("(.*)"')
    check_require(file, module)
    local own = file:match("^lua/(.*)%.lua"):gsub("/init$", ""):gsub("/", ".")
    add_edge(graph, own, module, "a module")
  end
  return graph
end

local function forbid_crowds()
  for _, line in ipairs(lines_of("find lua -name '*.lua' | sed 's|/[^/]*$||' | sort | uniq -c")) do
    local count, folder = line:match("(%d+) (.*)")
    assert(tonumber(count) <= MOST_FILES, ("%s has %s Lua files"):format(folder, count))
  end
end

local function forbid_circles(graph)
  local path, cleared = {}, {}
  local function visit(node, depth)
    if cleared[node] == false then
      error("a circle of dependencies:\n  " .. table.concat(path, "\n  ", 1, depth - 1), 0)
    elseif not cleared[node] then
      cleared[node] = false
      for other, why in pairs(graph[node] or {}) do
        path[depth] = ("%s takes %s from %s"):format(node, why, other)
        visit(other, depth + 1)
      end
      cleared[node] = true
    end
  end
  for node in pairs(graph) do
    visit(node, 1)
  end
end

forbid_circles(graph_of_objects(arg))
forbid_circles(graph_of_modules())
forbid_crowds()
