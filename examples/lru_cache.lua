-- A cache whose values never take more than a fixed number of bytes, headers included.
local arena = require("arena")

---@class Entry
---@field key any
---@field block arena.Block
---@field older Entry
---@field newer Entry

---@class Cache
---@field memory arena.Arena
---@field largest integer
---@field entries table<any, Entry>
---@field ring Entry Its `older` is the newest entry, and its `newer` the oldest.
local Cache = {}
Cache.__index = Cache

---@param budget integer
---@return Cache
function Cache.new(budget)
  local memory = assert(arena.new(budget))
  local ring = { block = 0 } --[[@as Entry]]
  ring.older, ring.newer = ring, ring
  local largest = memory:stats().largest_alloc or -1
  return setmetatable({ memory = memory, largest = largest, entries = {}, ring = ring }, Cache)
end

---@param entry Entry
local function unlink(entry)
  entry.older.newer, entry.newer.older = entry.newer, entry.older
end

---@param entry Entry
function Cache:make_newest(entry)
  entry.older, entry.newer = self.ring.older, self.ring
  entry.older.newer, self.ring.older = entry, entry
end

---@param key any
function Cache:remove(key)
  local entry = self.entries[key]
  if entry then
    unlink(entry)
    self.memory:free(entry.block)
    self.entries[key] = nil
  end
end

---Drops the oldest entries until the block fits.
---@param size integer
---@return arena.Block
function Cache:make_room(size)
  local block = self.memory:alloc(size)
  if block then
    return block
  end
  self:remove(self.ring.newer.key)
  return self:make_room(size)
end

---@param key any
---@param value string
---@return boolean stored False if it would not fit even alone.
function Cache:put(key, value)
  self:remove(key)
  if #value > self.largest then
    return false
  end
  local block = self:make_room(#value)
  self.memory:write(block, 0, value)
  self.entries[key] = { key = key, block = block, older = self.ring, newer = self.ring }
  self:make_newest(self.entries[key])
  return true
end

---@param key any
---@return string?
function Cache:get(key)
  local entry = self.entries[key]
  if entry then
    unlink(entry)
    self:make_newest(entry)
    return self.memory:read(entry.block)
  end
end

local cache = Cache.new(64)
cache:put("a", "apricot")
cache:put("b", "blueberry")
cache:put("c", "cherry")
cache:get("a")
cache:put("d", "damson") -- there is no room, and "b" has waited longest
print(cache:get("a"), cache:get("b"), cache:get("c"), cache:get("d"))
print(cache:put("e", ("elderberry"):rep(10)))
