-- Random changes to a graph of typed refs and to rows that grow, beside the same in plain tables.
local arena = require("arena")
local proxy = require("spec.support.proxy")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

-- The two records are upgraded back and forth. The second layout calls `one` `only`.
local LAYOUTS = {
  { Node = "one:ref<Node> many:ref<Node>[] loose:ref", Edge = "n:u8 text:string to:ref<Node>" },
  {
    Node = "loose:ref pad:c9 many:ref<Node>[] only:ref<Node>",
    Edge = "to:ref<Node> text:string n:i64",
  },
}
local ONE = { "one", "only" }
local SETS = { "first", "second" }

local World = {}
World.__index = World

-- In the model a node is a table with its `block`, and a ref is a node or false.
local function new_world(seed)
  local random = scenario.random(seed)
  local size, edition = random:pick({ 300, 1200, 30000 }), random:pick({ "classic", "2017" })
  local world = { random = random, version = 1, nodes = {}, refusals = 0, holds = 0 }
  world.rows = { first = {}, second = {} }
  world.a = arena.new(size, { edition = edition })
  world.Node = world.a:record(LAYOUTS[1].Node, { name = "Node" })
  world.Edge = world.a:record(LAYOUTS[1].Edge, { name = "Edge" })
  return setmetatable(world, World)
end

-- Makes a call that may lack room, and then changes no byte.
function World:try(call, ...)
  local before = self.a:bytes()
  local ok, result, more = pcall(call, ...)
  if ok and (result or not more) then
    return true, result, more
  end
  local message = ok and more or result
  assert(message:find("no room"), message)
  assert(self.a:bytes() == before, "a failed call changed the arena")
  self.refusals = self.refusals + 1
  return false
end

function World:some_ref()
  return #self.nodes > 0 and not self.random:one_in(4) and self.random:pick(self.nodes)
end

function World:some_row()
  local text = ("t"):rep(self.random:pick({ 0, 0, 1, 9 })) .. self.random:pick({ "", "a", "b" })
  return { n = self.random:integer(0, 5), text = text, to = self:some_ref() }
end

function World:some_set()
  local name = self.random:pick(SETS)
  return self.Edge.rows(name), self.rows[name]
end

local function block_of(ref)
  return ref and ref.block
end

local function blocks_of(refs)
  local blocks = {}
  for i, ref in ipairs(refs) do
    blocks[i] = block_of(ref)
  end
  return blocks
end

local function as_stored(row)
  return { n = row.n, text = row.text, to = block_of(row.to) }
end

local function has(list, wanted)
  for _, item in ipairs(list) do
    if item == wanted then
      return true
    end
  end
  return false
end

-- The fields that name the node, in a set of strings, and whether one of them holds it.
function World:referrers(node)
  local found, is_held = {}, false
  for _, other in ipairs(self.nodes) do
    local is_one, is_among = other.one == node, has(other.many, node)
    found[other.block .. " " .. ONE[self.version]] = is_one or nil
    found[other.block .. " many"] = is_among or nil
    found[other.block .. " loose"] = other.loose == node or nil
    is_held = is_held or other ~= node and (is_one or is_among)
  end
  for name, rows in pairs(self.rows) do
    for i, row in ipairs(rows) do
      found[name .. " " .. i] = row.to == node or nil
      is_held = is_held or row.to == node
    end
  end
  return found, is_held
end

function World:unlink(node)
  for _, other in ipairs(self.nodes) do
    other.one = other.one ~= node and other.one
    other.loose = other.loose ~= node and other.loose
    for i = #other.many, 1, -1 do
      if other.many[i] == node then
        table.remove(other.many, i)
      end
    end
  end
  for _, rows in pairs(self.rows) do
    for _, row in ipairs(rows) do
      row.to = row.to ~= node and row.to
    end
  end
end

-- Points the plain refs to `node` at `to`, as a user must after free and realloc.
function World:repoint(node, to)
  for _, other in ipairs(self.nodes) do
    if other.loose == node then
      other.loose = to
      self.Node.set.loose(other.block, block_of(to))
    end
  end
end

function World:follow(moved)
  for _, node in ipairs(self.nodes) do
    node.block = moved[node.block] or node.block
  end
end

function World:adopt(a)
  self.a:close()
  self.a, self.Node, self.Edge = a, a:record("Node"), a:record("Edge")
end

-- Whether a free or a realloc is due, and has been seen to raise otherwise.
function World:may_release(node, release, ...)
  if not select(2, self:referrers(node)) then
    return true
  end
  local ok, message = pcall(release, self.a, node.block, ...)
  assert(not ok and message:find("unlink it first"), "a block that is named was released")
  self.holds = self.holds + 1
  return false
end

local steps, node_steps = {}, {}

function steps.new(world)
  local node = { one = world:some_ref(), many = { world:some_ref() }, loose = world:some_ref() }
  local fields = { many = blocks_of(node.many), loose = block_of(node.loose) }
  fields[ONE[world.version]] = block_of(node.one)
  local ok, block = world:try(world.Node.new, fields)
  if ok then
    node.block = block
    table.insert(world.nodes, node)
  end
end

function steps.push(world)
  for _ = 1, world.random:integer(1, 6) do
    local row, t, rows = world:some_row(), world:some_set()
    if world:try(t.push, t, as_stored(row)) then
      table.insert(rows, row)
    end
  end
end

function steps.insert(world)
  local row, t, rows = world:some_row(), world:some_set()
  local i = world.random:integer(1, #rows + 1)
  if world:try(t.insert, t, i, proxy(as_stored(row))) then
    table.insert(rows, i, row)
  end
end

function steps.write(world)
  local row, t, rows = world:some_row(), world:some_set()
  local i = world.random:integer(1, #rows + 1)
  if rows[i] and world:try(t.write, t, i, as_stored(row)) then
    rows[i] = row
  end
end

function steps.write_column(world)
  local t, rows = world:some_set()
  local i, to = world.random:integer(1, #rows + 1), world:some_ref()
  if rows[i] then
    t.columns.to[i], rows[i].to = block_of(to), to
  else
    t.columns.to:fill(block_of(to))
    for _, row in ipairs(rows) do
      row.to = to
    end
  end
end

function steps.remove(world)
  local t, rows = world:some_set()
  local first = world.random:integer(1, #rows + 1)
  local last = world.random:integer(first - 1, #rows)
  t:remove(first, last)
  for _ = first, last do
    table.remove(rows, first)
  end
end

function steps.free_rows(world)
  local name = world.random:pick(SETS)
  world.Edge.rows(name):free()
  world.rows[name] = {}
end

function steps.sort(world)
  local t, rows = world:some_set()
  local field, descends = world.random:pick({ "n", "text" }), world.random:one_in(2)
  t:sort(field, descends and "descending" or nil)
  for i, row in ipairs(rows) do
    row.place = i
  end
  table.sort(rows, function(x, y)
    if x[field] == y[field] then
      return x.place < y.place
    end
    return (x[field] < y[field]) ~= descends
  end)
  if #rows > 0 and not descends then
    local first, last = t.columns[field]:search(rows[#rows][field])
    assert(last == #rows and rows[first][field] == rows[last][field], "search is wrong")
    assert(first == 1 or rows[first - 1][field] ~= rows[last][field], "search is wrong")
  end
end

function steps.compact(world)
  world:follow(world.a:compact())
  assert(world.random:one_in(2) or world.a:trim())
end

local path = shell.path()
function steps.copy(world)
  if world.random:one_in(6) then
    assert(world.a:save(path))
    world:adopt(assert(arena.open(path)))
  else
    world:adopt(world.a:clone())
  end
end

function steps.upgrade(world)
  local a, version = world.a, 3 - world.version
  local ok, Edge =
    world:try(a.record, a, world.random:pick(LAYOUTS).Edge, { name = "Edge", upgrade = true })
  world.Edge = ok and Edge or world.Edge
  local upgrade = { rename = { [ONE[world.version]] = ONE[version] }, drop = { "pad" } }
  local done, Node, moved =
    world:try(a.record, a, LAYOUTS[version].Node, { name = "Node", upgrade = upgrade })
  if done then
    world.Node, world.version = Node, version
    world:follow(moved)
  end
end

function node_steps.set(world, node)
  node.one = world:some_ref()
  if world.random:one_in(3) then
    local offset = world.version == 1 and 0 or 17
    world.a:set(node.block, offset, "u32", block_of(node.one) or 0)
  else
    world.Node.set[ONE[world.version]](node.block, block_of(node.one))
  end
  local many = { world:some_ref(), world:some_ref(), world:some_ref() }
  if world:try(world.Node.set.many, node.block, blocks_of(many)) then
    node.many = many
  end
end

function node_steps.change_list(world, node)
  local i, ref = world.random:integer(1, #node.many + 1), world:some_ref()
  if world:try(world.Node.insert.many, node.block, i, block_of(ref)) then
    table.insert(node.many, i, ref)
    node.many[1] = world:some_ref()
    world.Node.set.many(node.block, 1, block_of(node.many[1]))
  end
  if world.random:one_in(2) then
    assert(world.Node.remove.many(node.block, i) == (block_of(table.remove(node.many, i)) or nil))
  end
end

function node_steps.unlink(world, node)
  local other = world.random:pick(world.nodes)
  world.a:unlink({ node.block, other.block })
  world:unlink(node)
  world:unlink(other)
end

function node_steps.realloc(world, node)
  local a, size = world.a, world.Node.size + world.random:integer(0, 30)
  if world:may_release(node, a.realloc, size) then
    local ok, block = world:try(a.realloc, a, node.block, size)
    node.block = ok and block or node.block
    world:repoint(node, node)
  end
end

function node_steps.free(world, node, position)
  if world:may_release(node, world.a.free) then
    world:repoint(node, false)
    world.a:free(table.remove(world.nodes, position).block)
  end
end

function World:compare_nodes()
  local blocks = #self.nodes
  for _, node in ipairs(self.nodes) do
    local stored = self.Node.read(node.block)
    assert((stored[ONE[self.version]] or false) == block_of(node.one), "a ref differs")
    assert((stored.loose or false) == block_of(node.loose), "a plain ref differs")
    for i = 1, math.max(#stored.many, #node.many) do
      assert(stored.many[i] == block_of(node.many[i]), "a list differs")
    end
    blocks = blocks + math.min(#node.many, 1)
  end
  assert(self.Node.count() == #self.nodes and self.Edge.count() == 0, "count is wrong")
  return blocks
end

function World:compare_rows(name)
  local t, rows = self.Edge.rows(name), self.rows[name]
  local blocks = math.min(#rows, 1)
  assert(#t == #rows and #t.columns.n == #rows, "the number of rows differs")
  for i, row in ipairs(rows) do
    local stored = t:read(i)
    assert(stored.n == row.n and stored.text == row.text, "a row differs")
    assert((t.columns.to[i] or false) == block_of(row.to), "a row's ref differs")
    blocks = blocks + math.min(#row.text, 1)
  end
  return blocks
end

function World:compare_referrers(node)
  local expected = self:referrers(node)
  for block, field, row, name in self.a:referrers(node.block) do
    local place = name and name .. " " .. row or block .. " " .. field
    assert(expected[place], "a referrer is wrong, or comes twice")
    expected[place] = nil
  end
  assert(not next(expected), "a referrer is missing")
end

local names = { "new", "new", "free", "free" }
for _, kind in ipairs({ steps, node_steps }) do
  for name in pairs(kind) do
    table.insert(names, name)
  end
end
table.sort(names)

function World:step()
  local name = self.random:pick(names)
  if steps[name] then
    steps[name](self)
  elseif #self.nodes > 0 then
    local position = self.random:integer(1, #self.nodes)
    self:compare_referrers(self.nodes[position])
    node_steps[name](self, self.nodes[position], position)
  end
  local blocks = self:compare_nodes() + self:compare_rows("first") + self:compare_rows("second")
  assert(self.a:stats().blocks == blocks, "a block is lost or left over")
  assert(self.a:check())
end

describe("typed refs and rows that grow", function()
  it("hold what tables hold, through every call and in full arenas", function()
    local refusals, holds = 0, 0
    for seed = 1, 40 do
      local world = new_world(seed)
      for step = 1, 200 do
        local ok, message = pcall(world.step, world)
        assert(ok, ("seed %d, step %d: %s"):format(seed, step, message))
      end
      refusals, holds = refusals + world.refusals, holds + world.holds
    end
    assert.is_true(refusals > 500 and holds > 300)
  end)

  it("survive raw writes anywhere, and are never saved as a file that does not open", function()
    local saves = 0
    for seed = 1, 100 do
      local world = new_world(seed)
      for _ = 1, 30 do
        world:step()
      end
      for _ = 1, 20 do
        local index = world.random:integer(0, math.min(#world.a - 1, 400))
        pcall(world.a.fill, world.a, index, 1, world.random:pick({ 0, 1, 16, 255 }))
        pcall(world.step, world)
      end
      local ok, is_saved = pcall(world.a.save, world.a, path)
      if ok and is_saved then
        assert(arena.open(path))
        saves = saves + 1
      end
    end
    assert.is_true(saves > 20)
  end)
end)
