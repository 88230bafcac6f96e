-- usage: layers.lua OBJECT...
-- Fails if the objects, or the folders of lua/arena, depend on each other in a circle.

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
    elseif symbol:find("_") then -- not malloc and its kin, which the guard defines for others
      definers[symbol] = object
    end
  end
  for _, use in ipairs(uses) do
    add_edge(graph, use[1], definers[use[2]] or use[1], use[2])
  end
  return graph
end

local function graph_of_folders()
  local graph = {}
  local mentions = [[grep -ro --include='*.lua' '"arena\.[a-z_.]*"' lua/arena/*/]]
  for _, line in ipairs(lines_of(mentions)) do
    local from, module, to = line:match('^lua/arena/(%w+)/.-:"(arena%.(%w*).*)"')
    add_edge(graph, from, to, module)
  end
  return graph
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
forbid_circles(graph_of_folders())
