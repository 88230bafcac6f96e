-- What a run did to its heap, call by call, as plain lists for a picture.

local PAGE = 4096

---Its lists have an item for each call, but for `spans`. The calls are counted from 1.
---@class arena.scenario.History
---@field name? string The report gives it one.
---@field ops string A letter for each: a, r, f, or s where the heap is started again.
---@field lines? integer[] In the trace.
---@field olds integer[] The call that had made the block that it frees or moves; or 0.
---@field sizes integer[]
---@field spelled? table<string, string> By call: a size that is too large to be a number.
---@field places integer[] Of its block in the heap; -1 if it has none.
---@field heaps integer[] The bytes of the heap that had been reached after it.
---@field first_heap integer The same, before any call.
---@field spans arena.scenario.HeapSpan[] By their starts.
---@field is_paged boolean Some of its memory is known only by the pages that hold blocks.
---@field capacity? integer Of a heap that is all there from the start.
---@field peak integer As the report has it,
---@field utilisation? number and this only if that has one.
---@field statements? string[] In C.
---@field fault? string What the last call broke.

---Memory that the allocator has after the call `since`, which may be 0, until the call `gone`.
---@alias arena.scenario.HeapSpan {start: integer, size: integer, since: integer, gone: integer?}

---Lays the memory that blocks have reached end to end, since mmap may scatter it. A byte is left
---out between pieces that do not touch, so that no hole runs across them.
---@param run arena.scenario.Run
---@return table<any, integer> shifts From an address to a place, by its region or its page.
local function shifts_of(run)
  local pieces, shifts, length, stop = {}, {}, 0, nil
  for key, reach in pairs(run.reached) do
    local start = math.type(key) and key * PAGE or key.start
    table.insert(pieces, { key = key, start = start, reach = reach })
  end
  table.sort(pieces, function(a, b)
    return a.start < b.start
  end)
  for _, piece in ipairs(pieces) do
    if stop and stop ~= piece.start then
      length = length + 1
    end
    shifts[piece.key] = length - piece.start
    length, stop = length + piece.reach, piece.start + piece.reach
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
  local shift = shifts[call.region or call.address // PAGE] or call.region and -call.region.start
  return math.max(0, shift and call.address + shift or 0)
end

---Follows which memory the allocator has: how far into each region, and which other pages. One of
---those counts only while it holds a block, since it may have gone back to the system.
---@class (private) arena.scenario.Mapping
---@field spans arena.scenario.HeapSpan[]
---@field shifts table<any, integer>
---@field reaches table<arena.scenario.Region, integer>
---@field pages table<integer, arena.scenario.HeapSpan>
---@field blocks_in table<integer, integer> By page.

---@param mapping arena.scenario.Mapping
---@param region arena.scenario.Region
---@param reach integer
---@param count integer The call's number in the history.
local function extend(mapping, region, reach, count)
  local before = mapping.reaches[region] or 0
  local start = region.start + mapping.shifts[region] + before
  table.insert(mapping.spans, { start = start, size = reach - before, since = count })
  mapping.reaches[region] = reach
end

---@param mapping arena.scenario.Mapping
---@param block any
---@param change 1|-1 It comes, or it goes.
---@param count integer
local function count_in_pages(mapping, block, change, count)
  if type(block) ~= "table" or not block.address or block.region or block.size <= 0 then
    return
  end
  for page = block.address // PAGE, (block.address + block.size - 1) // PAGE do
    local shift, blocks = mapping.shifts[page], (mapping.blocks_in[page] or 0) + change
    if not shift then
      return
    elseif blocks == 0 then
      mapping.pages[page].gone = count
    elseif blocks == 1 and change == 1 then
      mapping.pages[page] = { start = page * PAGE + shift, size = PAGE, since = count }
      table.insert(mapping.spans, mapping.pages[page])
    end
    mapping.blocks_in[page] = blocks
  end
end

---@param spans arena.scenario.HeapSpan[]
---@return arena.scenario.HeapSpan[] spans In order, with those joined that come and go together.
local function joined(spans)
  table.sort(spans, function(a, b)
    return a.since < b.since or a.since == b.since and a.start < b.start
  end)
  local kept = {}
  for _, span in ipairs(spans) do
    local last = kept[#kept] or {}
    local is_alike = last.since == span.since and last.gone == span.gone
    if is_alike and last.start + last.size == span.start then
      last.size = last.size + span.size
    else
      table.insert(kept, span)
    end
  end
  table.sort(kept, function(a, b)
    return a.start < b.start or a.start == b.start and a.since < b.since
  end)
  return kept
end

---@param run arena.scenario.Run
---@param shifts table<any, integer>
---@param counts table<arena.scenario.Call, integer> Each call's number in the history.
---@return arena.scenario.HeapSpan[]
local function spans_of(run, shifts, counts)
  local mapping = { spans = {}, shifts = shifts, reaches = {}, pages = {}, blocks_in = {} }
  for number, call in ipairs(run.calls) do
    ---@cast call arena.scenario.Request
    if run.reaches[number] then
      extend(mapping, assert(call.region), run.reaches[number], counts[call] or 0)
    end
    count_in_pages(mapping, call, 1, counts[call])
    if call.address or call.op == "free" then
      count_in_pages(mapping, run.made[number], -1, counts[call])
    end
  end
  return joined(mapping.spans)
end

---@param shifts table<any, integer>
---@return boolean
local function has_a_page(shifts)
  for key in pairs(shifts) do
    if math.type(key) then
      return true
    end
  end
  return false
end

local LETTERS = { free = "f", realloc = "r", restart = "s" }

---@param history arena.scenario.History
---@param count integer
---@param call any
local function add_size(history, count, call)
  history.sizes[count] = call.size >= 0 and call.size or math.maxinteger
  if call.spelled then
    history.spelled = history.spelled or {}
    history.spelled[tostring(count)] = call.spelled:gsub(", ", " times ")
  end
end

---@param outcome arena.scenario.Outcome
---@param translation? arena.scenario.Translation Without one, the calls are spelled in C.
---@return arena.scenario.History
return function(outcome, translation)
  local run = outcome.run
  local history = { olds = {}, sizes = {}, places = {}, heaps = {} }
  local shifts, counts, letters, labels = shifts_of(run), {}, {}, {}
  local heap, position, home = 0, 1, run.session.home
  for number, call in ipairs(run.calls) do
    local block, count = run.made[number], #letters + 1
    heap = run.growth[number] or heap
    if block and (call.size or LETTERS[call.op]) then
      letters[count], counts[call] = LETTERS[call.op] or "a", count
      history.olds[count], history.heaps[count] = counts[block] or 0, heap
      history.sizes[count], history.places[count] = 0, place_of(call, shifts)
      if call.size and call ~= run.session.unanswered then
        add_size(history, count, call)
      end
      while translation and translation.steps[position] ~= (call.step or call) do
        position = position + 1
      end
      labels[count] = translation and translation.lines[position]
        or run.session:statement(call, block ~= true and block or nil, run)
    end
  end
  history[translation and "lines" or "statements"] = labels
  history.ops, history.peak = table.concat(letters), run.tally.peak
  history.first_heap, history.spans = run.growth[1] or 0, spans_of(run, shifts, counts)
  history.is_paged = has_a_page(shifts)
  history.capacity = home.kind ~= "grown" and home.stop - home.start or nil
  return history
end
