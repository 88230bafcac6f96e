-- The tests of the law `room`: when an allocator may not refuse a request, or take more memory.
-- Each asks for much less than a good allocator gives, since a false accusation is the worse error.
local room = {}

-- A size may be rounded up to twice itself, and a buddy system needs twice that to align it.
local SLACK, HEADER, ORDINARY_ALIGNMENT = 4, 64, 16
local LEAST_LOSS = 8 -- bytes in a round

room.ORDINARY_ALIGNMENT = ORDINARY_ALIGNMENT

---@param request arena.scenario.Request
---@param detail string
---@return string detail, string claim
local function refused(request, detail)
  return detail, request.variable .. " != NULL"
end

---@type arena.scenario.BlockTest
function room.is_a_byte(_, request)
  return request.size == 1 and "it may need a larger size option" or nil
end

---@type arena.scenario.BlockTest
function room.is_ordinary(run, request)
  if run.fresh >= 0 and not (request.old and run.demands.never.served_realloc) then
    local detail = "%d bytes are refused, with %d in use"
    return refused(request, detail:format(request.size, run.blocks.bytes))
  end
end

---@type arena.scenario.BlockTest
function room.fitted_at_first(_, request)
  if request.is_recovery then
    return refused(request, ("a new allocator has room for %d bytes"):format(request.size))
  end
end

---@type arena.scenario.BlockTest
function room.fitted_before_a_restart(run, request)
  local fitted = run.demands.fitted
  if run.has_restarted and run.requests == 1 and request.size <= fitted then
    local detail = "%d bytes are refused, and a new heap serves %d"
    return refused(request, detail:format(request.size, fitted))
  end
end

---@param run arena.scenario.Run
---@return integer bytes Of the widest stretch between live blocks, where blocks have been.
local function widest_gap(run)
  local widest, start = 0, run.lowest
  for block in run.blocks:each() do
    widest, start = math.max(widest, block.address - start), block.stop
  end
  return math.min(math.max(widest, run.highest - start), run.used)
end

---Few blocks must be live too, since an allocator may have a fixed number of headers.
---@type arena.scenario.BlockTest
function room.is_nearly_all_free(run, request)
  local demands, blocks = run.demands, run.blocks
  local is_excused = request.is_recovery
    or (request.old and demands.never.served_realloc)
    or request.size > demands.largest
    or (request.align or 1) > ORDINARY_ALIGNMENT
  if
    is_excused
    or 8 * blocks.bytes > run.used
    or blocks.count > math.max(2, run.most_blocks // 4)
  then
    return nil
  end
  local gap = run.used > 0 and widest_gap(run) or 0
  if gap >= SLACK * (request.size + HEADER) + 2 * blocks.bytes then
    local detail =
      "%d bytes are refused, with %d in use, and %d free in one piece that it has served"
    return refused(request, detail:format(request.size, blocks.bytes, gap))
  end
end

---A course's driver fails a trace at any refusal, but its traces fit its heap well.
---@type arena.scenario.BlockTest
function room.is_half_free(run, request)
  local live, size = run.blocks.bytes, run.demands.size
  if live + request.size <= size // 2 then
    local detail = "%d bytes are refused, with %d of the heap's %d in use"
    return refused(request, detail:format(request.size, live, size))
  end
end

---A heap that is only settling grows less and less.
---@param run arena.scenario.Run
---@return string?, string?
function room.keeps_growing(run)
  local quarter, half, all = table.unpack(run.weights)
  local rounds = run.demands.rounds // 2
  if all and half > quarter and all - half >= math.max(half - quarter, LEAST_LOSS * rounds) then
    local detail = "the heap grew by %d bytes in the last %d rounds, with at most %d bytes live"
    return detail:format(all - half, rounds, run.tally.peak), "model_taken() == halfway"
  end
end

return room
