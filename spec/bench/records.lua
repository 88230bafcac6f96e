-- Data in named records beside the same in tables: an index by key, and a frame of particles.
local arena = require("arena")
local measure = require("spec.bench.measure")
local shell = require("spec.support.shell")
local system = require("arena.host").system

local function seconds_of(work, ...)
  local start = system.now()
  local result = work(...)
  return system.now() - start, result
end

-- Each builds a word index, and returns a loop that finds a list of words in it.
local indexes = {}

function indexes.arena(count, word_at)
  local a = arena.new()
  local Word = a:record("text:string count:u32 lines:u32[]", { name = "Word", key = "text" })
  for line = 1, count do
    local text = word_at(line)
    local w = Word.find(text) or Word.new({ text = text })
    Word.set.count(w, Word.get.count(w) + 1)
    Word.push.lines(w, line)
  end
  return function(wanted)
    local find, found = Word.find, 0
    for i = 1, #wanted do
      found = find(wanted[i]) and found + 1
    end
    return found
  end
end

function indexes.tables(count, word_at)
  local index = {}
  for line = 1, count do
    local text = word_at(line)
    local w = index[text]
    if not w then
      w = { count = 0, lines = {} }
      index[text] = w
    end
    w.count = w.count + 1
    w.lines[#w.lines + 1] = line
  end
  return function(wanted)
    local found = 0
    for i = 1, #wanted do
      found = index[wanted[i]] and found + 1
    end
    return found
  end
end

local function word_at(line)
  return "w" .. line * 2654435761 % (1 << 32)
end

-- The words are made while it builds, as a reader of a text would make them.
local function measure_index(kind, count)
  local before = measure.resident_megabytes()
  local building, find_all = seconds_of(indexes[kind], count, word_at)
  collectgarbage()
  local bytes = (measure.resident_megabytes() - before) * (1 << 20)
  local words, shuffled = {}, {}
  math.randomseed(1)
  for i = 1, count do
    local place = math.random(i)
    words[i] = word_at(i)
    shuffled[i] = shuffled[place]
    shuffled[place] = words[i]
  end
  local function finding(wanted)
    return function()
      local seconds, found = seconds_of(find_all, wanted)
      return assert(found == count) and seconds
    end
  end
  local in_order, at_random = measure.best(3, { finding(words), finding(shuffled) })
  print(building * 1e9 / count, in_order * 1e9 / count, at_random * 1e9 / count, bytes / count)
end

-- Each index gets a process of its own, so that none inherits another's freed memory.
local function compare_indexes(count)
  local best = { arena = {}, tables = {} }
  for _ = 1, 3 do
    for kind, figures in pairs(best) do
      local child <close> = io.popen(("%s %s %s %d"):format(shell.lua, arg[0], kind, count))
      for i, figure in ipairs({ child:read("n", "n", "n", "n") }) do
        figures[i] = math.min(figures[i] or math.huge, figure)
      end
    end
  end
  measure.heading(("for each of %d words"):format(count), "arena", "tables", "ratio")
  for i, name in ipairs({ "build, ns", "`find` in order, ns", "`find` at random, ns", "bytes" }) do
    measure.row(name, best.arena[i], best.tables[i], best.arena[i] / best.tables[i])
  end
end

local function compare_frames(count)
  local a <close>, particles, dt = arena.new(), {}, 1 / 60
  local Particle = a:record("x:f64 y:f64 vx:f64 vy:f64")
  local rows = Particle.array(Particle.new_array(count))
  for i = 1, count do
    particles[i] = { x = 0.0, y = 0.0, vx = i / 2, vy = i / 4 }
    rows.vx[i], rows.vy[i] = i / 2, i / 4
  end
  local function in_columns()
    rows.x:add(rows.vx, dt)
    rows.y:add(rows.vy, dt)
  end
  local function in_tables()
    for i = 1, count do
      local p = particles[i]
      p.x, p.y = p.x + p.vx * dt, p.y + p.vy * dt
    end
  end
  local ours, theirs = measure.best(9, {
    function()
      return (seconds_of(in_columns))
    end,
    function()
      return (seconds_of(in_tables))
    end,
  })
  assert(rows.y[count] == particles[count].y)
  measure.row(tostring(count), ours * 1e9 / count, theirs * 1e9 / count, ours / theirs)
end

local function measure_sizes()
  measure.heading(
    "an arena with one block",
    "`new`, µs",
    "`reset`, µs",
    "`clone`, µs",
    "`open`, µs"
  )
  for _, size in ipairs({ 1 << 16, 1 << 24, (1 << 31) - 1 }) do
    local a <close>, path, rivals = arena.new(size), shell.path(), {}
    assert(a:alloc(10) and a:save(path))
    for i, call in ipairs({
      function()
        arena.new(size):close()
      end,
      function()
        a:reset()
        a:alloc(10)
      end,
      function()
        a:clone():close()
      end,
      function()
        arena.open(path):close()
      end,
    }) do
      rivals[i] = function()
        return 1e6 * seconds_of(call)
      end
    end
    measure.row(size .. " bytes", measure.best(200, rivals))
  end
end

if arg[1] then
  return measure_index(arg[1], tonumber(arg[2]))
end
compare_indexes(100000)
compare_indexes(1000000)
measure.heading("a frame of particles", "columns, ns each", "tables, ns each", "ratio")
compare_frames(100000)
compare_frames(1000000)
measure_sizes()
