-- Rows that grow beside a table for each row, and `all` and `free` among many blocks.
local arena = require("arena")
local measure = require("spec.bench.measure")
local system = require("arena.host").system

local LAYOUT, SEARCHES = "lo:u32 hi:u32 country:c2", 300000

-- A rival whose `prepare` is not timed. It gives nanoseconds for each of `count`.
local function timed(count, prepare, work)
  return function()
    local subject = prepare()
    collectgarbage()
    local start = system.now()
    work(subject)
    return (system.now() - start) * 1e9 / count
  end
end

local function new_rows()
  return arena.new():record(LAYOUT, { name = "Range" }).rows("ranges")
end

local function new_table()
  return {}
end

local function random_numbers(count)
  local numbers = {}
  for i = 1, count do
    numbers[i] = math.random(0, (1 << 32) - 1)
  end
  return numbers
end

local function last_not_above(list, x)
  local low, high = 0, #list
  while low < high do
    local middle = (low + high + 1) // 2
    if list[middle] <= x then
      low = middle
    else
      high = middle - 1
    end
  end
  return low
end

local function compare(name, ours, theirs)
  local best, rivals = measure.best(3, { ours, theirs })
  measure.row(name, best, rivals, rivals / best)
end

local function compare_rows(count)
  local numbers, sought = random_numbers(count), random_numbers(SEARCHES)
  local function push_rows(t)
    for i = 1, count do
      t:push({ lo = numbers[i], hi = i, country = "AU" })
    end
    return t
  end
  local function push_tables(t)
    for i = 1, count do
      t[#t + 1] = { lo = numbers[i], hi = i, country = "AU" }
    end
  end
  local function push_in_turn()
    local Range = arena.new():record(LAYOUT, { name = "Range" })
    local sets = { [0] = Range.rows("a"), Range.rows("b"), Range.rows("c") }
    for i = 1, count do
      sets[i % 3]:push({ lo = numbers[i], hi = i, country = "AU" })
    end
  end
  measure.heading(("%d rows, ns each"):format(count), "arena", "tables", "times as quick")
  compare("`push`", timed(count, new_rows, push_rows), timed(count, new_table, push_tables))
  compare(
    "`push` to three in turn",
    timed(count, new_table, push_in_turn),
    timed(count, new_table, push_tables)
  )

  local t, list
  local function fill_rows()
    t = push_rows(new_rows())
    return t
  end
  local function fill_list()
    list = table.move(numbers, 1, count, 1, {})
    return list
  end
  local function sort_rows()
    t:sort("lo")
  end
  compare("`sort`", timed(count, fill_rows, sort_rows), timed(count, fill_list, table.sort))

  local ours, theirs = 0, 0
  local function search_column()
    local lo = t.columns.lo
    for i = 1, SEARCHES do
      local _, last = lo:search(sought[i])
      ours = ours + last
    end
  end
  local function search_list()
    for i = 1, SEARCHES do
      theirs = theirs + last_not_above(list, sought[i])
    end
  end
  compare(
    "`search`",
    timed(SEARCHES, new_table, search_column),
    timed(SEARCHES, new_table, search_list)
  )
  assert(ours == theirs)
end

-- A chain of blocks, each of which names the one before.
local function chain_of(count, ref)
  local a = arena.new()
  local One, Link = a:record("x:u32", { name = "One" }), a:record("to:" .. ref, { name = "Link" })
  local blocks = {}
  for i = 1, count do
    blocks[i] = Link.new({ to = blocks[i - 1] })
  end
  One.new()
  return { a = a, One = One, blocks = blocks }
end

local function compare_blocks(count)
  local function chain(ref)
    return function()
      return chain_of(count, ref)
    end
  end
  local function free_all(made)
    for i = count, 1, -1 do
      made.a:free(made.blocks[i])
    end
  end
  local function list_one(made)
    assert(made.One.all()())
  end
  local function walk_to_one(made)
    for p in made.a:blocks() do
      made.last = p
    end
  end
  measure.heading(("%d blocks, ns"):format(count), "first", "second", "ratio")
  compare(
    "`free` with `ref`; with `ref<Link>`",
    timed(count, chain("ref"), free_all),
    timed(count, chain("ref<Link>"), free_all)
  )
  compare(
    "`all` of one other block; `blocks`",
    timed(1, chain("ref"), list_one),
    timed(1, chain("ref"), walk_to_one)
  )
end

math.randomseed(1)
for _, count in ipairs({ 100000, 1000000 }) do
  compare_rows(count)
  compare_blocks(count)
end
