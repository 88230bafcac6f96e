-- A million 24-byte records in an arena, in tables and in strings; and the cost of calls and files.
local arena = require("arena")
local measure = require("spec.bench.measure")
local system = require("arena.host").system

local COUNT, FORMAT = 1000000, "<i8dd"

local function timed(work, argument)
  return function()
    local start = system.now()
    work(argument)
    return system.now() - start
  end
end

local stores = {}

stores[1] = {
  name = "arena",
  new = function()
    return arena.new(4 + 36 * COUNT)
  end,
  put = function(a, i)
    local p = a:alloc(24)
    a:pack(p, 0, FORMAT, i, i / 2, i / 4)
    return p
  end,
}

stores[2] = {
  name = "tables",
  put = function(_, i)
    return { id = i, x = i / 2, y = i / 4 }
  end,
}

stores[3] = {
  name = "strings",
  put = function(_, i)
    return FORMAT:pack(i, i / 2, i / 4)
  end,
}

stores[4] = {
  name = "arena, as named records",
  new = function()
    return stores[1].new():record("id:i64 x:f64 y:f64", { name = "Point" })
  end,
  put = function(Point, i)
    return Point.new({ id = i, x = i / 2, y = i / 4 })
  end,
}

local function measure_store(store)
  local before = measure.resident_megabytes()
  local records = { owner = store.new and store.new() }
  for i = 1, COUNT do
    records[i] = store.put(records.owner, i)
  end
  collectgarbage()
  local megabytes = measure.resident_megabytes() - before
  measure.row(store.name, megabytes, 1000 * measure.best(3, { timed(collectgarbage, "collect") }))
  return records
end

local function measure_calls()
  local CALLS, a, s = 5000000, arena.new(1 << 20), "some text"
  local ours, theirs = measure.best(7, {
    timed(function()
      for _ = 1, CALLS do
        a:free(a:alloc(24))
      end
    end),
    timed(function()
      for _ = 1, CALLS do
        s:byte(s:len())
      end
    end),
  })
  measure.heading("`a:free(a:alloc(24))`, ns", "`s:byte(s:len())`, ns", "ratio")
  measure.row(ours * 1e9 / CALLS, theirs * 1e9 / CALLS, ours / theirs)
end

-- Reading and writing one f64 of each record or item, beside a table's field.
local function measure_access()
  local a <close> = arena.new(4 + 48 * COUNT)
  local Point, v = a:record("id:i64 x:f64 y:f64"), a:array(a:calloc(8 * COUNT), "f64")
  local get, set, points, tables, list = Point.get.x, Point.set.x, {}, {}, {}
  for i = 1, COUNT do
    tables[i] = { id = i, x = i / 2, y = i / 4 }
    points[i], list[i], v[i] = Point.new(tables[i]), i / 2, i / 2
  end
  local function loop(body)
    local code =
      "local a, get, set, v, points, tables, list = ... local sum = 0.0 for i = 1, %d do %s end"
    local work = assert(load(code:format(COUNT, body)))
    return timed(function()
      work(a, get, set, v, points, tables, list)
    end)
  end
  local read, write = loop("sum = sum + tables[i].x"), loop("tables[i].x = 0.5")
  measure.heading("for each of a million", "ns", "a table, ns", "ratio")
  for _, row in ipairs({
    { "a record's getter", loop("sum = sum + get(points[i])"), read },
    { "a record's setter", loop("set(points[i], 0.5)"), write },
    { "`v[i]`", loop("sum = sum + v[i]"), read },
    { "`v[i] = x`", loop("v[i] = 0.5"), write },
    { "`a:get`", loop("sum = sum + a:get(points[i], 8, 'f64')"), read },
    { "`a:set`", loop("a:set(points[i], 8, 'f64', 0.5)"), write },
    { "`v:sum()`, beside a loop over a list", timed(v.sum, v), loop("sum = sum + list[i]") },
  }) do
    local ours, theirs = measure.best(15, { row[2], row[3] })
    measure.row(row[1], ours * 1e9 / COUNT, theirs * 1e9 / COUNT, ours / theirs)
  end
end

local function measure_files()
  local RECORDS, PACKED = 200000, "<i8ddc16"
  local a <close>, path, tables = arena.new(64 << 20), os.tmpname(), {}
  local Point = a:record("id:i64 x:f64 y:f64 name:c16")
  for i = 1, RECORDS do
    tables[i] = { id = i, x = i / 2, y = i / 4, name = "point " .. i }
    Point.new(tables[i])
  end
  local function save_tables()
    local file <close> = assert(io.open(path, "wb"))
    for _, t in ipairs(tables) do
      file:write(PACKED:pack(t.id, t.x, t.y, t.name))
    end
  end
  local function open_tables()
    local file <close> = assert(io.open(path, "rb"))
    local bytes, read = file:read("a"), {}
    for i = 1, RECORDS do
      local id, x, y, name = PACKED:unpack(bytes, 40 * i - 39)
      read[i] = { id = id, x = x, y = y, name = name }
    end
    return read
  end
  local save, open, their_save, their_open = measure.best(7, {
    timed(function()
      assert(a:save(path))
    end),
    timed(function()
      assert(arena.open(path)):close()
    end),
    timed(save_tables),
    timed(open_tables),
  })
  os.remove(path)
  measure.heading("200,000 records in 64 MiB", "ms", "tables and string.pack, ms", "times as fast")
  measure.row("`a:save`", 1000 * save, 1000 * their_save, their_save / save)
  measure.row("`arena.open`", 1000 * open, 1000 * their_open, their_open / open)
end

local function linked_list(count, options)
  local a = arena.new(40 + 36 * count)
  local Node = a:record("id:i64 x:f64 next:" .. (options and "ref" or "u32"), options)
  local junk, last = a:alloc(1), nil
  for _ = 1, count do
    last = Node.new({ next = last })
  end
  a:free(junk)
  return a, Node
end

local function measure_named()
  local function reading(options)
    local a, Node = linked_list(COUNT, options)
    local get, blocks = Node.get.x, {}
    for p in a:blocks() do
      blocks[#blocks + 1] = p
    end
    return timed(function()
      for i = 1, COUNT do
        get(blocks[i])
      end
    end)
  end
  local named, unnamed = measure.best(15, { reading({ name = "Node" }), reading() })
  measure.heading("a named record's getter, ns", "an unnamed one's, ns", "ratio")
  measure.row(named * 1e9 / COUNT, unnamed * 1e9 / COUNT, named / unnamed)

  measure.heading("`compact`, of linked records that all move", "ms", "ns for each")
  for _, count in ipairs({ 10000, 100000, COUNT }) do
    local seconds = measure.best(5, {
      function()
        local a <close> = linked_list(count, { name = "Node" })
        return timed(a.compact, a)()
      end,
    })
    measure.row(tostring(count), 1000 * seconds, seconds * 1e9 / count)
  end
end

-- Each store gets a process of its own, so that none inherits another's freed memory.
if arg[1] then
  return measure_store(stores[tonumber(arg[1])])
end
measure.heading("a million records in", "MiB", "full collection, ms")
for number in ipairs(stores) do
  io.stdout:flush()
  assert(os.execute(("%s %s %d"):format(arg[-1], arg[0], number)))
end
measure_access()
measure_named()
measure_files()
measure_calls()
