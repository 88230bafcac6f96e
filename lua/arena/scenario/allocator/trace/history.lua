-- What a run did to its heap, call by call, as plain lists for a picture.

local PAGE = 4096

---Its lists have an item for each call.
---@class arena.scenario.History
---@field name string
---@field ops string A letter for each: a, r, f, or s where the heap is started again.
---@field lines? integer[] In the trace.
---@field olds integer[] The call that had made the block that it frees or moves, from 1; or 0.
---@field sizes integer[]
---@field places integer[] Of its block in the heap; -1 if it has none.
---@field heaps integer[] The bytes of the heap that had been reached after it.
---@field capacity? integer Of a heap that is all there from the start.
---@field statements? string[] In C.
---@field fault? string What the last call broke.

---Lays the memory that blocks have reached end to end, since mmap may scatter it.
---@param run arena.scenario.Run
---@return table<any, integer> shifts From an address to a place, by its region or its page.
local function shifts_of(run)
  local pieces, shifts, length = {}, {}, 0
  for key, reach in pairs(run.reached) do
    local start = math.type(key) and key * PAGE or key.start
    table.insert(pieces, { key = key, start = start, reach = reach })
  end
  table.sort(pieces, function(a, b)
    return a.start < b.start
  end)
  for _, piece in ipairs(pieces) do
    shifts[piece.key], length = length - piece.start, length + piece.reach
  end
  return shifts
end

---@param call any
---@param shifts table<any, integer>
---@return integer
local function place_of(call, shifts)
  if not call.address then
    return -1
  end
  local shift = shifts[call.region or call.address // PAGE]
    or call.region and -call.region.start
  return math.max(0, shift and call.address + shift or 0)
end

local LETTERS = { free = "f", realloc = "r", restart = "s" }

---@param run arena.scenario.Run
---@param name string
---@param translation? arena.scenario.Translation Without one, the calls are spelled in C.
---@return arena.scenario.History
return function(run, name, translation)
  local history = { name = name, olds = {}, sizes = {}, places = {}, heaps = {} }
  local shifts, numbers, letters, labels = shifts_of(run), {}, {}, {}
  local heap, position, home = 0, 1, run.backend.home
  for number, call in ipairs(run.calls) do
    local block, count = run.made[number], #letters + 1
    heap = run.growth[number] or heap
    if block and (call.size or LETTERS[call.op]) then
      letters[count], numbers[call] = LETTERS[call.op] or "a", count
      history.olds[count], history.heaps[count] = numbers[block] or 0, heap
      local size = call ~= run.backend.unanswered and call.size or 0
      history.sizes[count] = size >= 0 and size or math.maxinteger
      history.places[count] = place_of(call, shifts)
      while translation and translation.steps[position] ~= (call.step or call) do
        position = position + 1
      end
      labels[count] = translation and translation.lines[position]
        or run.backend:statement(call, block ~= true and block or nil, run)
    end
  end
  history[translation and "lines" or "statements"] = labels
  history.ops = table.concat(letters)
  history.capacity = home.kind ~= "grown" and home.stop - home.start or nil
  return history
end
