-- A hash map that outlives its program: usage: hash_map.lua FILE [KEY [VALUE]]
-- With a value it sets the key, with only a key it removes that, and then it lists the map.
local arena = require("arena")

local path, wanted, new_value = ...
local BUCKETS = 64

local exists <close> = io.open(path or error("a file is wanted"))
local a <close> = assert(exists and assert(arena.open(path)) or arena.new(512))
local Bucket = a:record("first:ref", { name = "Bucket" })
local Entry = a:record("key:c16 value:ref next:ref sets:u32", { name = "Entry" })

---Makes sure that `size` bytes can be allocated. That may move any block, so it comes first.
---@param size integer
local function reserve(size)
  if (a:stats().largest_alloc or 0) < size then
    a:compact()
    assert(a:resize(2 * #a + size))
  end
end

if not a:root("buckets") then
  reserve(BUCKETS * Bucket.size)
  a:set_root("buckets", Bucket.new_array(BUCKETS))
end
local heads = Bucket.array(a:root("buckets")).first -- a view follows its block

---@param key string
---@return arena.Block? entry, arena.Block? before, integer bucket
local function find(key)
  local hash, before = 0, nil
  for i = 1, #key do
    hash = (hash * 31 + key:byte(i)) % BUCKETS
  end
  local entry = heads[hash + 1]
  while entry and Entry.get.key(entry) ~= key do
    before, entry = entry, Entry.get.next(entry)
  end
  return entry, before, hash + 1
end

---@param key string
---@param value string
local function set(key, value)
  reserve(Entry.size + #value + 24)
  local entry, _, bucket = find(key)
  if not entry then
    entry = assert(Entry.new({ key = key, value = a:alloc(0), next = heads[bucket] }))
    heads[bucket] = entry
  end
  local text = assert(a:realloc(Entry.get.value(entry), #value))
  a:write(text, 0, value)
  Entry.write(entry, { value = text, sets = Entry.get.sets(entry) + 1 })
end

---@param key string
local function remove(key)
  local entry, before, bucket = find(key)
  if entry and before then
    Entry.set.next(before, Entry.get.next(entry))
  elseif entry then
    heads[bucket] = Entry.get.next(entry)
  end
  if entry then
    a:free(Entry.get.value(entry))
    a:free(entry)
  end
end

if wanted then
  (new_value and set or remove)(wanted, new_value)
  a:compact()
  assert(a:save(path))
end
for entry in Entry.all() do
  print(Entry.get.key(entry), a:read(Entry.get.value(entry)), Entry.get.sets(entry))
end
