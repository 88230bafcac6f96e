-- A million 24-byte records in an arena, in tables and in strings; and the cost of a call.
local arena = require("arena")
local measure = require("spec.bench.measure")

local COUNT, FORMAT = 1000000, "<i8dd"

local function timed(work, argument)
  return function()
    local start = os.clock()
    work(argument)
    return os.clock() - start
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
  read = function(records)
    local a, sum = records.owner, 0
    for i = 1, COUNT do
      sum = sum + a:get(records[i], 8, "f64")
    end
  end,
  write = function(records)
    local a = records.owner
    for i = 1, COUNT do
      a:set(records[i], 8, "f64", 0.5)
    end
  end,
}

stores[2] = {
  name = "tables",
  put = function(_, i)
    return { id = i, x = i / 2, y = i / 4 }
  end,
  read = function(records)
    local sum = 0
    for i = 1, COUNT do
      sum = sum + records[i].x
    end
  end,
  write = function(records)
    for i = 1, COUNT do
      records[i].x = 0.5
    end
  end,
}

stores[3] = {
  name = "strings",
  put = function(_, i)
    return FORMAT:pack(i, i / 2, i / 4)
  end,
  read = function(records)
    local sum, unpack = 0, string.unpack
    for i = 1, COUNT do
      sum = sum + unpack("<d", records[i], 9)
    end
  end,
  write = function(records)
    for i = 1, COUNT do
      local id, _, y = FORMAT:unpack(records[i])
      records[i] = FORMAT:pack(id, 0.5, y)
    end
  end,
}

local function resident_megabytes()
  local status <close> = assert(io.open("/proc/self/smaps_rollup"))
  return status:read("a"):match("Rss:%s*(%d+)") / 1024
end

local function measure_store(store)
  local before = resident_megabytes()
  local records = { owner = store.new and store.new() }
  for i = 1, COUNT do
    records[i] = store.put(records.owner, i)
  end
  collectgarbage()
  local megabytes = resident_megabytes() - before
  local pause, read, write = measure.best(3, {
    timed(collectgarbage, "collect"), timed(store.read, records), timed(store.write, records),
  })
  measure.row(store.name, megabytes, pause * 1000, read * 1e9 / COUNT, write * 1e9 / COUNT)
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

-- Each store gets a process of its own, so that none inherits another's freed memory.
if arg[1] then
  return measure_store(stores[tonumber(arg[1])])
end
measure.heading("a million records in", "MiB", "full collection, ms", "read, ns", "write, ns")
for number in ipairs(stores) do
  io.stdout:flush()
  assert(os.execute(("%s %s %d"):format(arg[-1], arg[0], number)))
end
measure_calls()
