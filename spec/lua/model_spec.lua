-- Random calls on named records, beside the same data in plain tables.
local arena = require("arena")
local proxy = require("spec.support.proxy")
local scenario = require("arena.scenario")
local shell = require("spec.support.shell")

-- The layouts that the record goes through. All have these four fields, and a key.
local LAYOUTS = {
  "text:string count:u32 lines:u32[] kin:ref[]",
  "kin:ref[] note:string lines:i64[] text:string count:i64",
  "count:f64 text:string pad:c21 kin:ref[] lines:u16[]",
}

local World = {}
World.__index = World

-- A word in the model is a table with its fields and its `block`. Its `kin` holds words, or false.
local function new_world(seed)
  local random = scenario.random(seed)
  local size, edition = random:pick({ 400, 1500, 30000 }), random:pick({ "classic", "2017" })
  local world = { random = random, words = {}, names = {}, junk = {}, refusals = 0 }
  world.a = arena.new(size, { edition = edition })
  world.Word = world.a:record(LAYOUTS[1], { name = "Word", key = "text" })
  world.Row = world.a:record("id:u8 name:string", { name = "Row" })
  world.a:set_root("rows", world.Row.new_array(0))
  return setmetatable(world, World)
end

function World:text()
  return ("a\0"):rep(self.random:pick({ 0, 0, 1, 5, 60 })) .. self.random:integer(1, 9)
end

function World:word_with(text)
  for _, word in ipairs(self.words) do
    if word.text == text then
      return word
    end
  end
end

function World:some_fields()
  local fields = { text = self:text(), count = self.random:integer(0, 99), lines = {}, kin = {} }
  for i = 1, self.random:pick({ 0, 1, 30 }) do
    fields.lines[i] = self.random:integer(0, 9999)
  end
  for i = 1, #self.words > 0 and self.random:integer(0, 3) or 0 do
    fields.kin[i] = not self.random:one_in(4) and self.random:pick(self.words)
  end
  return fields
end

local function as_stored(word)
  local kin = {}
  for i, other in ipairs(word.kin) do
    kin[i] = other and other.block
  end
  return { text = word.text, count = word.count, lines = word.lines, kin = kin }
end

-- The table, or now and then a proxy for it.
function World:given(values)
  return self.random:one_in(3) and proxy(values) or values
end

-- Makes a call that may lack room, or else must fail with `problem`. A failure changes no byte.
function World:try(problem, call, ...)
  local before = self.a:bytes()
  local ok, result, more = pcall(call, ...)
  if ok and (result or not more) then
    assert(not problem, problem)
    return true, result, more
  end
  local message = ok and more or result
  assert(message:find(problem or "no room"), message)
  assert(self.a:bytes() == before, "a failed call changed the arena")
  self.refusals = self.refusals + (problem and 0 or 1)
  return false
end

function World:duplicate(text, word)
  local other = self:word_with(text)
  return other and other ~= word and "duplicate key" or nil
end

function World:follow(moved)
  for _, word in ipairs(self.words) do
    word.block = moved[word.block] or word.block
  end
  for i, block in ipairs(self.junk) do
    self.junk[i] = moved[block] or block
  end
end

-- Points every ref to `word` at `to`, as a user must after free and realloc.
function World:repoint(word, to)
  for _, other in ipairs(self.words) do
    for i, kin in ipairs(other.kin) do
      if kin == word then
        other.kin[i] = to
        self.Word.set.kin(other.block, i, to and to.block)
      end
    end
  end
end

function World:adopt(a)
  self.a:close()
  self.a = a
  self.Word = a:record(a:records().Word, { name = "Word" })
  self.Row = a:record(a:records().Row, { name = "Row" })
end

local steps, word_steps = {}, {}

function steps.new(world)
  local word = world:some_fields()
  local fields = world:given(as_stored(word))
  local ok, block = world:try(world:duplicate(word.text), world.Word.new, fields)
  if ok then
    word.block = block
    table.insert(world.words, word)
  end
end

function steps.junk(world)
  if #world.junk > 2 then
    world.a:free(table.remove(world.junk, 1))
  else
    world.junk[#world.junk + 1] = world.a:alloc(world.random:integer(0, 60))
  end
end

function steps.resize_rows(world)
  local count, a = world.random:integer(0, 5), world.a
  if world:try(nil, a.realloc, a, a:root("rows"), count * world.Row.size) then
    for i = 1, 5 do
      world.names[i] = i <= count and (world.names[i] or "") or nil
    end
  end
end

function steps.write_rows(world)
  local column, names = world.Row.array(world.a:root("rows")).name, {}
  for i = 1, #world.names do
    names[i] = world.random:one_in(3) and "" or world:text()
  end
  if world:try(nil, column.write, column, 1, world:given(names)) then
    world.names = names
  end
end

function steps.compact(world)
  world:follow(world.a:compact(world.random:pick({ 1, 8 })))
end

function steps.migrate(world)
  local options = { convert = world.random:one_in(2) and function(old)
    return world:given(old)
  end or nil }
  local ok, Word, moved =
    world:try(nil, world.a.migrate, world.a, "Word", world.random:pick(LAYOUTS), options)
  if ok then
    world.Word = Word
    world:follow(moved)
  end
end

function steps.trim(world)
  assert(world.a:trim())
  for kind, start, size in world.a:regions() do
    assert(kind ~= "free" or not world.a:bytes():sub(start + 1, start + size):find("[^\0]"))
  end
end

function steps.clone(world)
  world:adopt(world.a:clone())
end

local path = shell.path()
function steps.save(world)
  if world.random:one_in(8) then
    assert(world.a:save(path))
    world:adopt(assert(arena.open(path)))
  end
end

function word_steps.write(world, word)
  local fields = world:some_fields()
  local given = world:given(as_stored(fields))
  if world:try(world:duplicate(fields.text, word), world.Word.write, word.block, given) then
    word.text, word.count, word.lines, word.kin =
      fields.text, fields.count, fields.lines, fields.kin
  end
end

function word_steps.rename(world, word)
  local text = world:text()
  if world:try(world:duplicate(text, word), world.Word.set.text, word.block, text) then
    word.text = text
  end
end

function word_steps.push(world, word)
  for line = 1, world.random:integer(1, 20) do
    if world:try(nil, world.Word.push.lines, word.block, line) then
      table.insert(word.lines, line)
    end
  end
  local other = world.random:pick(world.words)
  if world:try(nil, world.Word.push.kin, word.block, other.block) then
    table.insert(word.kin, other)
  end
end

function word_steps.pop(world, word)
  for _ = 1, world.random:integer(1, 30) do
    assert(world.Word.pop.lines(word.block) == table.remove(word.lines))
  end
end

function word_steps.insert(world, word)
  local i = world.random:integer(1, #word.lines + 1)
  if world:try(nil, world.Word.insert.lines, word.block, i, i) then
    table.insert(word.lines, i, i)
  end
end

function word_steps.remove(world, word)
  local i = world.random:integer(math.min(1, #word.lines), #word.lines + 1)
  assert(world.Word.remove.lines(word.block, i) == table.remove(word.lines, i))
  local gone = table.remove(word.kin, 1)
  assert(world.Word.remove.kin(word.block, 1) == (gone and gone.block or nil))
end

function word_steps.set_list(world, word)
  local fields = world:some_fields()
  if world:try(nil, world.Word.set.kin, word.block, world:given(as_stored(fields).kin)) then
    word.kin = fields.kin
  end
end

function word_steps.realloc(world, word)
  local size = world.Word.size + world.random:integer(0, 20)
  local ok, block = world:try(nil, world.a.realloc, world.a, word.block, size)
  if ok then
    word.block = block
    world:repoint(word, word)
  end
end

function word_steps.free(world, word, position)
  world:repoint(word, false)
  world.a:free(table.remove(world.words, position).block)
end

local function same_list(a, b)
  for i = 1, math.max(#a, #b) do
    assert(a[i] == b[i], "item " .. i .. " differs")
  end
  return #a > 0 and 1 or 0
end

function World:compare()
  local blocks = 1 + #self.words + #self.junk
  for _, word in ipairs(self.words) do
    local ours, theirs = self.Word.read(word.block), as_stored(word)
    assert(ours.text == theirs.text and ours.count == theirs.count, "a field differs")
    blocks = blocks + 1 + same_list(ours.lines, theirs.lines) + same_list(ours.kin, theirs.kin)
  end
  same_list(self.Row.array(self.a:root("rows")).name:read(), self.names)
  for _, name in ipairs(self.names) do
    blocks = blocks + (name ~= "" and 1 or 0)
  end
  assert(self.a:stats().blocks == blocks, "a block is lost or left over")
  local listed = 0
  for p in self.Word.all() do
    listed = listed + (self:word_with(self.Word.get.text(p)).block == p and 1 or 0)
  end
  assert(listed == #self.words and self.Word.count() == listed, "all or count is wrong")
  local text = self:text()
  for _, word in ipairs({ self:word_with(text) or { text = text }, table.unpack(self.words) }) do
    assert(self.Word.find(word.text) == word.block, "find is wrong")
  end
  assert(self.a:check())
end

local names = { "new", "new", "new" }
for _, kind in ipairs({ steps, word_steps }) do
  for name in pairs(kind) do
    names[#names + 1] = name
  end
end
table.sort(names)

function World:step()
  local name = self.random:pick(names)
  if steps[name] then
    steps[name](self)
  elseif #self.words > 0 then
    local position = self.random:integer(1, #self.words)
    word_steps[name](self, self.words[position], position)
  end
end

describe("named records", function()
  it("hold what tables hold, through every call and in full arenas", function()
    local refusals = 0
    for seed = 1, 60 do
      local world = new_world(seed)
      for step = 1, 200 do
        local ok, message = pcall(function()
          world:step()
          world:compare()
        end)
        assert(ok, ("seed %d, step %d: %s"):format(seed, step, message))
      end
      refusals = refusals + world.refusals
    end
    assert.is_true(refusals > 1000)
  end)

  it("survive raw writes to any block, with a sound chain and a file that opens", function()
    local damaged = 0
    for seed = 1, 150 do
      local world = new_world(seed)
      for _ = 1, 40 do
        world:step()
      end
      for _ = 1, 40 do
        local blocks = {}
        for p, size in world.a:blocks() do
          blocks[#blocks + 1] = size >= 4 and p or nil
        end
        local p = world.random:pick(#blocks > 0 and blocks or { 0 })
        local word = world.random:pick({ 0, 1, p, p + 4, 1 << 31, table.unpack(blocks) })
        pcall(world.a.set, world.a, p, 4 * world.random:integer(0, 3), "u32", word)
        damaged = damaged + (pcall(world.step, world) and 0 or 1)
      end
      local first = world.a:stats().first
      assert(arena.load(world.a:bytes(), { edition = world.a:stats().edition, first = first }))
      assert(not world.a:save(path) or arena.open(path))
    end
    assert.is_true(damaged > 500)
  end)
end)
