-- The cases that are the same for every seed. Each goes after one kind of fault.
local Draft = require("arena.scenario.allocator.cases.draft")
local joined = require("arena.host").tables.joined
local sizes = require("arena.scenario.draw").sizes.makers

local ROUNDS = 400

local fixed = {}

---@param size integer
---@param requests arena.scenario.Step[] Each is followed by a write.
---@return arena.scenario.AllocatorCase
function fixed.of(size, requests)
  local draft = Draft.new(1, size)
  for _, step in ipairs(requests) do
    draft:add(step)
  end
  return draft:case()
end

---@param size integer
---@param request integer
---@return arena.scenario.AllocatorCase
function fixed.asking(size, request)
  return fixed.of(size, { { op = "alloc", block = 1, size = request } })
end

---Each function, on a heap that is still fresh.
---@param heap_size integer
---@param ordinary integer
---@return arena.scenario.AllocatorCase
function fixed.ordinary(heap_size, ordinary)
  local steps = {}
  for block, size in ipairs({ 1, ordinary // 8, ordinary // 2, ordinary }) do
    size = math.max(1, size)
    table.insert(steps, { op = "alloc", block = block, size = size })
    table.insert(steps, { op = "realloc", block = block, size = ordinary + 1 - size })
    table.insert(steps, { op = "alloc", block = -block, size = size, count = 1 })
  end
  table.insert(steps, { op = "alloc", block = 0, size = 8, align = 8 })
  return fixed.of(heap_size, steps)
end

---@param size integer
---@param ... arena.scenario.Step They come amid a few everyday calls, which have made block 1.
---@return arena.scenario.AllocatorCase
local function amid_calls(size, ...)
  local draft, small = Draft.new(1, size), sizes.uniform(1, 64)
  for _ = 1, 3 do
    draft:alloc(24, true)
  end
  draft:free(2)
  table.move({ ... }, 1, select("#", ...), #draft.steps + 1, draft.steps)
  draft:alloc(24, true)
  draft:alloc(100, true)
  draft.steps[#draft.steps + 1] = { op = "free", block = 0 }
  draft.live = { table.unpack(draft.live, 2) } -- block 1 may now be too large to write
  draft:mix(12, small, 4)
  return draft:case()
end

---@param size integer
---@param step arena.scenario.Step It makes block 0 on the empty heap, which is freed at once.
---@return arena.scenario.AllocatorCase
local function before_calls(size, step)
  local draft = Draft.new(1, size)
  draft.steps = { step, { op = "free", block = 0 } }
  draft:mix(12, sizes.uniform(1, 64), 4)
  return draft:case()
end

---Size 0 and NULL.
---@param size integer
---@param never table<string, true>
---@return arena.scenario.AllocatorCase[]
function fixed.edges(size, never)
  local null, all = { op = "null", block = 0 }, {}
  if never.lasting_empty_block then -- nothing says that it has an address of its own
    table.insert(all, before_calls(size, { op = "alloc", block = 0, size = 0 }))
  elseif not never.zero then
    table.insert(all, amid_calls(size, { op = "alloc", block = 0, size = 0 }))
    table.insert(all, amid_calls(size, { op = "alloc", block = 0, size = 0, count = 1 }))
  end
  if not never.null then
    table.insert(all, amid_calls(size, null))
    table.insert(all, amid_calls(size, null, { op = "realloc", block = 0, size = 8 }))
  end
  return all
end

---Fills the heap, frees all but one small block, and asks for a little.
---@param scale arena.scenario.Scale
---@param kept integer How many blocks come before the one that stays.
---@return arena.scenario.AllocatorCase
function fixed.draining(scale, kept)
  local steps, size = {}, math.max(1, math.min(scale.largest, scale.capacity // 32))
  for block = 1, 80 do
    local is_large = block ~= kept + 1 and block <= 40
    steps[block] = { op = "alloc", block = block, size = is_large and size or size // 32 + 1 }
  end
  for block = 1, 80 do
    steps[#steps + 1] = block ~= kept + 1 and { op = "free", block = block } or nil
  end
  for block = 81, 84 do
    table.insert(steps, { op = "alloc", block = block, size = size // (85 - block) + 1 })
    table.insert(steps, { op = "free", block = block })
    table.insert(steps, { op = "realloc", block = kept + 1, size = size // (85 - block) + 1 })
  end
  return { size = scale.size, steps = steps, origin = { arena = scale.size, own = {} } }
end

---The same few blocks come and go, in rounds that could not fill the heap if all were lost.
---@param size integer
---@param room integer
---@return arena.scenario.AllocatorCase
function fixed.circling(size, room)
  local steps, left = {}, room // ROUNDS
  for block, bytes in ipairs({ 8, 24, 100, 500, 1100, 2500, 5000, 20000, 70000, 300000 }) do
    left = left - 4 * (bytes + 64)
    if left >= 0 then
      table.insert(steps, { op = "alloc", block = block, size = bytes })
      table.insert(steps, { op = "alloc", block = 100 + block, size = bytes, count = 1 })
      table.insert(steps, { op = "realloc", block = block, size = bytes + bytes // 2 })
      table.insert(steps, { op = "realloc", block = 100 + block, size = bytes // 2 })
    end
  end
  local origin = { arena = size, own = {} }
  return { size = size, steps = steps, origin = origin, settings = { rounds = ROUNDS } }
end

---@param word integer
---@return table[] requests
local function excess_of_pointers(word)
  local huge, requests, half = { { "SIZE_MAX", -1 } }, {}, (1 << 8 * word - 1) + 8
  for _, less in ipairs({ 7, 15, 31, 63, 4095 }) do
    huge[#huge + 1] = { "SIZE_MAX - " .. less, -1 - less }
  end
  for _, bits in ipairs(word == 8 and { 63, 32, 31 } or { 31 }) do
    huge[#huge + 1] = { "(size_t)1 << " .. bits, 1 << bits }
    for _, more in ipairs({ "+ 16", "- 1", "- 16" }) do
      local size = (1 << bits) + tonumber((more:gsub(" ", "")))
      huge[#huge + 1] = { ("((size_t)1 << %d) %s"):format(bits, more), size }
    end
  end
  for _, op in ipairs({ "alloc", "realloc" }) do
    for _, size in ipairs(huge) do
      requests[#requests + 1] = { op = op, size = size[2], spelled = size[1] }
    end
  end
  return joined(requests, {
    { op = "calloc", size = -1, count = half, each = 2, spelled = "SIZE_MAX / 2 + 9, 2" },
    { op = "calloc", size = -1, count = 2, each = half, spelled = "2, SIZE_MAX / 2 + 9" },
    { op = "calloc", size = -1, count = 1, each = -1, spelled = "1, SIZE_MAX" },
    { op = "aligned_alloc", size = -64, align = 64, spelled = "64, SIZE_MAX - 63" },
  })
end

-- The largest integer comes first, on the empty heap. There it shows a rounding that wraps around,
-- and spares `address + size`, which is how a right allocator in Lua compares.
local EXCESS_OF_INTEGERS = {
  { op = "alloc", size = math.maxinteger, spelled = "math.maxinteger", is_first = true },
  { op = "alloc", size = 1 << 62, spelled = "1 << 62" },
  { op = "alloc", size = (1 << 32) + 16, spelled = "(1 << 32) + 16" },
  { op = "realloc", size = 1 << 62, spelled = "1 << 62" },
  { op = "realloc", size = (1 << 32) + 16, spelled = "(1 << 32) + 16" },
  { op = "calloc", size = -1, count = 1 << 32, each = 1 << 32, spelled = "1 << 32, 1 << 32" },
}

---Requests that cannot fit, one in each case.
---@param size integer
---@param has table<string, any> The allocator's functions.
---@param word? integer The size of its pointers, if it has any.
---@return arena.scenario.AllocatorCase[]
function fixed.excessive(size, has, word)
  local all = {}
  for _, request in ipairs(word and excess_of_pointers(word) or EXCESS_OF_INTEGERS) do
    local step = { op = "excess", block = request.op == "realloc" and 1 or 0, request = request }
    if has[request.op] then
      all[#all + 1] = (request.is_first and before_calls or amid_calls)(size, step)
      all[#all].settings = { is_excessive = true }
    end
  end
  return all
end

return fixed
