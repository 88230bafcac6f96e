-- usage: layers.lua OBJECT...
-- Fails if objects or Lua modules depend on each other in a circle, if a call, an include or a
-- require goes up, if a require goes past an init.lua, or if a folder is crowded.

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

-- The folders of src, and the others that each may use.
local C_USES = {
  ["lua/core"] = "lua protocol store schema core core/index",
  ["lua/heap"] = "lua heap",
  ["lua/system"] = "lua",
  cli = "protocol core",
  protocol = "core core/index",
  store = "schema core core/index",
  schema = "core core/index",
  core = "core/index",
  guard = "heap",
  heap = "heap/hosted",
  ["heap/hosted"] = "heap",
}

local function check_use(user, used, what)
  local from, to = user:match(".*src/(.*)/"), used:match(".*src/(.*)/")
  if from ~= to and not (" " .. (C_USES[from] or "") .. " "):find(" " .. to .. " ", 1, true) then
    error(("%s takes %s from %s, which is not below it"):format(user, what, used), 0)
  end
end

-- The guard and the recorder define some of these too, and a call of malloc is no use of those.
local function names_of_libc()
  local names = {}
  for _, line in ipairs(lines_of('nm -D -P --defined-only "$(cc -print-file-name=libc.so.6)"')) do
    names[line:match("^[^@ ]*")] = true
  end
  return names
end

local function graph_of_objects(objects)
  local graph, definers, uses, is_libcs = {}, {}, {}, names_of_libc()
  for _, line in ipairs(lines_of("nm -A -P -g " .. table.concat(objects, " "))) do
    local object, symbol, kind = line:match("^(.-): (%S+) (%a)")
    if kind == "U" then
      uses[#uses + 1] = { object, symbol }
    elseif kind:lower() ~= "w" and not is_libcs[symbol] then -- a course's weak ones are the user's
      definers[symbol] = object
    end
  end
  for _, use in ipairs(uses) do
    local user, symbol = table.unpack(use)
    check_use(user, definers[symbol] or user, symbol)
    add_edge(graph, user, definers[symbol] or user, symbol)
  end
  return graph
end

-- A header's inline functions leave no name in an object.
local function check_includes()
  for _, line in ipairs(lines_of([[grep -r --include='*.[ch]' '^#include "' src]])) do
    local file, header = line:match('^(.-):#include "(.-)"')
    local path, climbed = file:match(".*/") .. header, 1
    while climbed > 0 do
      path, climbed = path:gsub("[^/]+/%.%./", "", 1)
    end
    check_use(file, path, "a header")
  end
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
check_includes()
forbid_circles(graph_of_modules())
forbid_crowds()
