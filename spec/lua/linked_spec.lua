-- Named records, refs, roots and views.
local arena = require("arena")
local expect = require("spec.support.expect")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

local LAYOUT = "id:i32 next:ref kids:ref[2] live:bool"

local function reopened(a)
  local path = shell.path()
  assert(a:save(path))
  return assert(arena.open(path)), os.remove(path)
end

describe("a named record", function()
  local a, Node
  before_each(function()
    a = arena.new(2000)
    Node = a:record(LAYOUT, { name = "Node" })
  end)

  it("may be declared again with the same layout, and with no other", function()
    a:record("\n" .. LAYOUT:gsub(" ", " \t "), { name = "Node" })
    assert.same({ Node = LAYOUT }, a:records())
    for _, b in ipairs({ a, (reopened(a)) }) do
      for layout, cause in pairs({
        [LAYOUT:gsub("next", "after")] = "field 2 is 'next:ref' in the arena, and 'after:ref' here",
        [LAYOUT:gsub("i32", "u32")] = "field 1 is 'id:i32'",
        [LAYOUT:gsub("%[2", "[3")] = "field 3 is 'kids:ref[2]'",
        [LAYOUT .. " more:u8"] = "field 5 is nothing in the arena, and 'more:u8' here",
        ["id:i32"] = "field 2 is 'next:ref' in the arena, and nothing here",
      }) do
        expect.raises(cause, b.record, b, layout, { name = "Node" })
      end
    end
  end)

  it("reaches only its own blocks", function()
    local other, plain = a:record("x:c40", { name = "Other" }).new(), a:alloc(40)
    for _, use in ipairs({ Node.get.id, Node.set.id, Node.read, Node.write, Node.array }) do
      expect.raises("holds the record 'Other', and not 'Node'", use, other, {})
      expect.raises("holds no named record", use, plain, {})
    end
    local p = Node.new()
    a:free(p)
    assert.same({ p, nil, "Other" }, { a:alloc(Node.size), a:type(p), a:type(other) })
  end)

  it("holds bools, lists and refs, and refuses all else with nothing changed", function()
    local p = Node.new()
    local q = Node.new({ live = true, next = p, kids = { nil, p } })
    Node.set.kids(q, 1, q)
    Node.set.next(q, nil)
    local whole = { id = 0, live = true, kids = { q, p } }
    for cause, fields in pairs({
      ["boolean expected, got number"] = { live = 0 },
      ["but no block starts at 17"] = { next = 17 },
      ["or nil, got 0"] = { next = 0 },
      ["or nil, got string"] = { kids = { tostring(p) } },
      ["index 3 is outside the list of 2"] = { kids = { p, p, p } },
      ["list expected"] = { kids = p },
    }) do
      fields.id = 5
      expect.raises(cause, Node.write, q, fields)
    end
    expect.raises("index 0 is outside", Node.get.kids, q, 0)
    expect.raises("did the call that gave the block fail?", Node.set.next, q, a:alloc(9999))
    expect.raises("did the call", a.set_root, a, "r", a:alloc(9999))
    assert.same(whole, Node.read(q))
    Node.write(q, { kids = { p } })
    assert.is_nil(Node.get.kids(q, 2))
  end)

  it("keeps to the limits, and refs to named records", function()
    expect.raises("needs a record with a name", a.record, a, "next:ref")
    expect.raises("needs a named record", a.array, a, Node.new(), "ref")
    for _, layout in ipairs({ "x:c4[2]", "x:u8[0]", "x:u8[", "x:u8[2]x", "x:u8[]" }) do
      expect.raises("must be TYPE[N]", a.record, a, layout)
    end
    expect.raises("unknown option 'nme'", a.record, a, "x:u8", { nme = "N" })
    expect.raises("1 to 64 bytes", a.record, a, "x:u8", { name = ("n"):rep(65) })
    expect.raises("needs 17 bytes", a.realloc, a, Node.new(), 16)
    for number = 2, 127 do
      a:record("x:u8", { name = "N" .. number })
    end
    for number = 1, 1024 do
      a:set_root("r" .. number, 16)
    end
    expect.raises("at most 127 named records", a.record, a, "x:u8", { name = "more" })
    expect.raises("at most 1024 roots", a.set_root, a, "more", 16)
    assert.equal(16, reopened(a):root("r1024"))
  end)

  it("stops a compact at a ref that names no block, which check names", function()
    local gone, rows = Node.new(), Node.new_array(3)
    Node.array(rows).next[2] = gone
    a:free(gone)
    local before, cause = a:bytes(), "the ref 'next' in row 2 of the Node at 45 is 16"
    expect.raises(cause, a.compact, a)
    expect.fails(cause, a:check())
    assert.same({ before, rows, "next" }, { a:bytes(), select(3, a:check()) })
  end)

  it("ends a loop that goes on after a compact", function()
    for _, loop in ipairs({ a.blocks, a.regions, Node.all }) do
      local first = Node.new()
      Node.new()
      local step = loop(a)
      step()
      a:free(first)
      a:compact()
      expect.raises("compacted during this loop", step)
    end
  end)

  it("is forgotten with its block, by a reset, a fill or a session", function()
    local s <close> = arena.session()
    for _, drop in ipairs({ "reset", "FILL 0 4 0", "FREE 16" }) do
      s:exec("INITIALIZE 100")
      local b = s:arena()
      local Item = b:record("x:u8", { name = "Item" })
      b:set_root("r", Item.new())
      local view = b:array(16, "u8")
      local _ = drop == "reset" and { b:reset() } or s:exec(drop)
      assert.same({ 16, nil, nil }, { b:alloc(1), b:type(16), b:root("r") })
      expect.raises("its own was freed", view.sum, view)
      assert.equal("Item", b:type(Item.new()))
    end
  end)
end)

describe("a block of records", function()
  it("has a view for each field, and zeroes the records that it gains", function()
    local a = arena.new(500)
    a:fill(4, 496, 7)
    local Point = a:record("x:f64 tags:u8[2] y:i16", { name = "Point" })
    local p = Point.new_array(3)
    local rows = Point.array(p)
    rows.y:fill(-2)
    rows.x:write(1, { 1, 2, 3 })
    assert.same({ 6, -6, nil }, { rows.x:sum(), rows.y:sum(), rows.tags })
    rows.y:write(1, rows.x)
    assert.same({ 1, 2, 3, 0 }, Point.array(a:realloc(p, 4 * Point.size)).y:read())
    expect.fails("no room", Point.new_array(math.maxinteger))
  end)

  it("gives views that pairs walks, and that are written from one another", function()
    local a, seen = arena.new(500), {}
    local p = a:calloc(4)
    local bytes, words = a:array(p, "u8"), a:array(p, "u16")
    bytes:write(1, { 1, 0, 2, 0 })
    bytes:write(3, words)
    for i, value in pairs(bytes) do
      seen[i] = value
    end
    assert.same({ 1, 0, 1, 2 }, seen)
    expect.raises("value 513 does not fit u8", bytes.write, bytes, 1, words)
    expect.raises("reach outside", bytes.write, bytes, 2, bytes)
    local copy = a:array(a:calloc(5), "u8")
    copy:write(2, bytes)
    assert.same({ 0, 1, 0, 1, 2 }, copy:read())
  end)
end)

-- The model is plain tables, whose refs are the tables themselves.
describe("a random graph", function()
  local a, Node, random, nodes, roots, dead_views

  local function declare(b)
    a, Node, dead_views = b, b:record(LAYOUT, { name = "Node" }), {}
    for _, node in ipairs(nodes) do
      node.view = Node.array(node.p).id
    end
  end

  local function relink(from, to)
    for _, node in ipairs(nodes) do
      for row = 1, #node.rows do
        if node.rows[row].next == from then
          node.rows[row].next, Node.array(node.p).next[row] = to, to and to.p
        end
      end
      if node.kid == from then
        node.kid = to
        Node.set.kids(node.p, 2, to and to.p)
      end
    end
  end

  local moves = {}

  function moves.alloc()
    local count = random:integer(0, 3)
    local node = { rows = {}, is_many = count > 0 }
    node.p = count > 0 and Node.new_array(count) or count == 0 and Node.new()
    if node.p then
      nodes[#nodes + 1], node.view = node, Node.array(node.p).id
      for row = 1, math.max(1, count) do
        node.rows[row] = { id = random:integer(1, 1 << 30), next = random:pick(nodes) }
        node.view[row], Node.array(node.p).next[row] = node.rows[row].id, node.rows[row].next.p
      end
      node.kid = random:pick(nodes)
      Node.set.kids(node.p, 2, node.kid.p)
    end
  end

  function moves.free()
    local node = nodes[1] and table.remove(nodes, random:integer(1, #nodes))
    if node then
      a:free(node.p)
      relink(node, nil)
      dead_views[1] = node.view
      for name, root in pairs(roots) do
        roots[name] = root ~= node and root or nil
      end
    end
  end

  function moves.realloc()
    local node, count = random:pick(nodes), random:integer(1, 4)
    local p = node and a:realloc(node.p, count * Node.size + random:integer(0, 5))
    if p then
      dead_views[2] = p ~= node.p and node.view or dead_views[2]
      node.p, node.view = p, Node.array(p).id
      for row = 1, node.is_many and 4 or 0 do
        node.rows[row] = row <= count and (node.rows[row] or { id = 0 }) or nil
      end
      relink(node, node)
    end
  end

  function moves.root()
    local name, node =
      "r" .. random:integer(1, 5), not random:one_in(4) and random:pick(nodes) or nil
    roots[name] = node
    a:set_root(name, node and node.p)
  end

  function moves.compact()
    local moved = a:compact(1 << random:integer(0, 3))
    for _, node in ipairs(nodes) do
      node.p = moved[node.p] or node.p
    end
  end

  function moves.resize()
    a:resize(random:integer(300, 2000))
  end

  function moves.clone()
    declare(a:clone())
  end

  function moves.reopen()
    declare(reopened(a))
  end

  local function agree()
    local count = 0
    for _ in Node.all() do
      count = count + 1
    end
    assert(count == #nodes and a:check())
    for _, node in ipairs(nodes) do
      local refs = Node.array(node.p).next
      assert(#refs == #node.rows and Node.get.kids(node.p, 2) == (node.kid or {}).p)
      for row, wanted in ipairs(node.rows) do
        assert(node.view[row] == wanted.id and refs[row] == (wanted.next or {}).p)
      end
    end
    for number = 1, 5 do
      assert(a:root("r" .. number) == (roots["r" .. number] or {}).p)
    end
    for _, view in pairs(dead_views) do
      assert(not pcall(view.sum, view))
    end
  end

  for _, edition in ipairs({ "classic", "2017" }) do
    it("agrees with plain tables, in the " .. edition .. " edition", function()
      local weights = { alloc = 30, free = 22, realloc = 12, root = 8, compact = 6, resize = 3 }
      weights.clone, weights.reopen = 2, 1
      for seed = 1, 8 do
        random, nodes, roots = scenario.random(seed), {}, {}
        declare(arena.new(1000, { edition = edition }))
        for _ = 1, 400 do
          moves[random:weighted(weights)]()
          agree()
        end
      end
    end)
  end
end)

describe("false", function()
  it("clears a ref, in a table of fields too", function()
    local a = arena.new(200)
    local Node = a:record("next:ref kids:ref[2] n:u8", { name = "Node" })
    local other = Node.new()
    local p = Node.new({ next = other, kids = { other, other }, n = 1 })
    Node.write(p, { next = false, kids = { false, other } })
    assert.same({ kids = { [2] = other }, n = 1 }, Node.read(p))
    Node.set.kids(p, 2, false)
    assert.is_nil(Node.get.kids(p, 2))
    expect.raises("a ref is a live block or nil, got boolean", Node.set.next, p, true)
  end)
end)

describe("all and count", function()
  it("find each record's blocks among many of others", function()
    local a <close>, random = arena.new(), require("arena.scenario").random(1)
    local records, made = {}, {}
    for number = 1, 127 do
      records[number], made[number] = a:record("x:u8", { name = "R" .. number }), {}
    end
    for _ = 1, 3000 do
      local number = random:pick({ 1, 2, 63, 64, 65, 127 })
      a:alloc(random:pick({ 0, 1, 90, 200000 }))
      local Record = records[number]
      table.insert(made[number], random:one_in(2) and Record.new() or Record.new_array(2))
    end
    for number, Record in ipairs(records) do
      local listed = {}
      for p in Record.all() do
        table.insert(listed, p)
      end
      assert.same({ made[number], #listed }, { listed, Record.count() })
    end
    a:reset()
    assert.equal(0, records[1].count())
  end)
end)
