-- One case on one allocator: has a back end make the call for each step, and holds each answer to
-- the laws. Calls are announced ahead of their answers, so that they can travel in bulk.
local Blocks = require("arena.scenario.allocator.play.blocks")
local laws = require("arena.scenario.allocator.laws")
local sizes = require("arena.scenario.draw").sizes
local system = require("arena.host").system
local tallies = require("arena.scenario.allocator.play.tally")

local PAGE, CALLS_UNTIMED = 4096, 32
local RECOVERY = -5 -- a name that no case has
local VARIABLES = {} -- spelling a number takes as long as judging a call
local ON_A_BLOCK = { free = true, write = true, realloc = true }

---@class arena.scenario.Violation: arena.scenario.Failure
---@field law arena.scenario.Law
---@field detail string
---@field claim? string
---@field trouble? arena.scenario.Trouble
---@field has_started? boolean The allocator had, and its start is not among the lines.

---What a run is given.
---@class arena.scenario.RunSetup
---@field session arena.scenario.Session
---@field options arena.scenario.AllocatorOptions
---@field limits arena.scenario.BackendLimits
---@field demands arena.scenario.Demands
---@field laws table<string, arena.scenario.Law[]> Those that apply, by their event.
---@field is_thorough? boolean Note what shrinking needs.
---@field deadline? number After which it ends where it is, with no fault.
---@field recovery? integer The request that is made once all is freed.

---@class arena.scenario.Run: arena.scenario.RunSetup
---@field calls arena.scenario.Call[]
---@field judged integer How many of those.
---@field made table<integer, arena.scenario.Request|true> By call: its block, if it had one.
---@field blocks arena.scenario.Blocks
---@field overlapped? arena.scenario.Request What the latest block collided with.
---@field named table<any, arena.scenario.Request>
---@field variables integer
---@field sizes table<arena.scenario.Step, arena.scenario.Spellings>
---@field fresh integer How many more requests must be served.
---@field requests integer Since the heap was last started.
---@field used integer Bytes of its heap that it has reached.
---@field reached table<arena.scenario.Region|integer, integer> The same, by region or page.
---@field growth table<integer, integer> The same, after each call that raised it.
---@field reaches table<integer, integer> How far into its region each such call reached.
---@field lowest integer With `highest`: between them lay all blocks since the heap was started.
---@field highest integer
---@field most_blocks integer That were live at once, likewise.
---@field weights integer[] The memory taken after a quarter, half and all of the rounds.
---@field first_round? integer How many calls that had.
---@field has_started? boolean
---@field has_restarted? boolean
---@field has_exceeded? boolean It made a request that cannot fit.
---@field tally arena.scenario.Tally
---@field violation? arena.scenario.Violation
---@field is_over? boolean It ended before its last step, or at a violation.
local Run = {}
Run.__index = Run

---@param address integer
---@param region? arena.scenario.Region
---@return string
function Run.spell(address, region)
  if region and not region.name then
    return tostring(address)
  elseif not region or math.abs(address - region.start) > 1 << 40 then
    return ("0x%x"):format(address)
  end
  local offset = address - region.start
  return ("%s %s %d"):format(region.name, offset < 0 and "-" or "+", math.abs(offset))
end

---@param start integer
---@param stop integer
---@param region? arena.scenario.Region
---@return string
function Run.spell_bytes(start, stop, region)
  return ("bytes %s to %s"):format(Run.spell(start, region), Run.spell(stop - 1, region))
end

---@param block arena.scenario.Request
---@return string
function Run.describe(block)
  return block.variable .. " has " .. Run.spell_bytes(block.address, block.stop, block.region)
end

---@param on string
---@param event arena.scenario.Request|arena.scenario.Trouble
---@return boolean are_kept
function Run:apply_laws(on, event)
  local applying = self.laws[on]
  for i = 1, #applying do
    local detail, claim = applying[i].test(self, event)
    if detail then
      local law, raised = self.has_exceeded and laws.EXCESS or applying[i], event.raised
      self.violation = {
        law = law,
        detail = detail,
        claim = claim,
        trouble = event.kind and event --[[@as arena.scenario.Trouble]],
        kind = law.sentence .. (raised and raised.kind or ""),
        message = ("broken law: %s\n%s"):format(law.sentence, detail),
        traceback = raised and raised.traceback,
        outer_line = raised and raised.outer_line,
        timed_out = on == "hang",
        has_started = self.has_started,
      }
      self.is_over = true
      return false
    end
  end
  return true
end

---@param region arena.scenario.Region
---@param stop integer
function Run:reach(region, stop)
  local reach, before = stop - region.start, self.reached[region] or 0
  if reach > before then
    self.reached[region], self.reaches[self.judged] = reach, reach
    self.used = self.used + reach - before
    self.growth[self.judged] = self.used
  end
end

---Notes how much of its heap the allocator has reached. Where that is not known, pages count.
---@param block arena.scenario.Request
function Run:note_reach(block)
  local region, reached, used = block.region, self.reached, self.used
  if region then
    self:reach(region, region.kind == "grown" and region.stop or block.stop)
  elseif block.size <= self.demands.size then
    for page = block.address // PAGE, (block.stop - 1) // PAGE do
      reached[page], self.used = PAGE, self.used + PAGE - (reached[page] or 0)
    end
  end
  if self.used > used then
    self.growth[self.judged] = self.used
  end
  if block.address < self.lowest then
    self.lowest = block.address
  end
  if block.stop > self.highest then
    self.highest = block.stop
  end
  if self.blocks.count > self.most_blocks then
    self.most_blocks = self.blocks.count
  end
end

---@param block arena.scenario.Request
function Run:admit(block)
  local blocks, tally = self.blocks, self.tally
  self.named[block.block], block.stop = block, block.address + block.size
  if block.old then
    blocks:remove(block.old)
  end
  if block.size == 0 then -- it may be anywhere
    self:apply_laws("empty block", block)
    return
  elseif not self:apply_laws("block", block) then
    return
  end
  self.overlapped = blocks:add(block)
  if self.overlapped then
    self:apply_laws("collision", block)
  else
    self:note_reach(block)
    if blocks.bytes > tally.peak and block.step and not block.spelled then
      tally.peak = blocks.bytes
    end
  end
end

---@param request arena.scenario.Request
function Run:judge_answer(request)
  self.requests = self.requests + 1
  if self.fresh >= 0 then
    local is_small = math.ult(request.size, self.demands.ordinary + 1)
    local is_ordinary = is_small and (request.align or 1) <= laws.ORDINARY_ALIGNMENT
    self.fresh = is_ordinary and self.fresh - 1 or -1
  end
  if request.address then
    self:admit(request)
  elseif request.size ~= 0 and not request.spelled then
    self.tally.refused[request.op] = (self.tally.refused[request.op] or 0) + 1
    self:apply_laws("refusal", request)
  else
    self.tally.excused[request.op] = (self.tally.excused[request.op] or 0) + 1
  end
end

---Gives a request that was made its variable, whatever came of it.
---@param request arena.scenario.Request
---@param old? arena.scenario.Request
function Run:note_request(request, old)
  local step = request.step
  if old then
    request.old = old
  end
  if old and self.limits.reuses_names then
    request.variable = old.variable
  else
    local number = self.variables + 1
    VARIABLES[number] = VARIABLES[number] or ("p" .. number)
    self.variables, request.variable = number, VARIABLES[number]
  end
  if request.spelled then
    self.has_exceeded = true
  elseif step and self.is_thorough then
    local spellings = { plain = request.size, arena_size = self.demands.size }
    if type(step.size) == "table" then
      spellings.fit = step.size
    else
      spellings.plain = step.size --[[@as integer]]
      if self.limits.has_plain_addresses or self.options.fit then
        spellings.fit = sizes.tie(spellings.plain, self.blocks:gaps(request.align))
      end
    end
    self.sizes[step] = spellings
  end
end

function Run:forget_blocks()
  self.blocks, self.named = Blocks.new(self.session.home, self.options.overhead or 0), {}
  self.fresh, self.requests = self.demands.fresh or -1, 0
  self.lowest, self.highest, self.most_blocks = math.maxinteger, math.mininteger, 0
end

---@param number integer
function Run:judge(number)
  local call = self.calls[number]
  local op, block = call.op, self.named[call.block]
  if ON_A_BLOCK[op] and (not block or op == "write" and block.size == 0) then
    return
  end
  local is_made, trouble = self.session:perform(call, block, self)
  if is_made then
    self.made[number] = block or true
    local counts = self.tally.counts
    if call.size then
      counts[op] = (counts[op] or 0) + 1
      self:note_request(call --[[@as arena.scenario.Request]], block)
    elseif op == "free" then
      counts[op], self.named[call.block] = (counts[op] or 0) + 1, nil
      self.blocks:remove(block)
    elseif op == "restart" and not trouble then
      self:forget_blocks()
      self.has_restarted = true
    elseif op == "weigh" and not trouble then
      table.insert(self.weights, call.weight)
      self:apply_laws("weight", call --[[@as arena.scenario.Request]])
    elseif op == "null" then
      self.named[call.block] = { variable = "NULL", address = 0, size = 0 } --[[@as any]]
    end
  end
  if trouble then
    self:apply_laws(trouble.kind, trouble)
    self.is_over = true
  elseif op == "start" and call.region then
    self:reach(call.region, call.region.stop)
  elseif is_made and call.size then
    self:judge_answer(call --[[@as arena.scenario.Request]])
  end
end

---Judges the calls so far, but for the latest few.
---@param spared? integer
---@return boolean may_go_on
function Run:catch_up(spared)
  for number = self.judged + 1, #self.calls - (spared or 0) do
    if self.deadline and number % CALLS_UNTIMED == 0 and system.now() > self.deadline then
      self.tally.is_too_slow, self.is_over = true, true
    end
    if self.is_over then
      break
    end
    self.judged = number
    self:judge(number)
  end
  return not self.is_over
end

---@param call table
function Run:submit(call)
  local count, session = #self.calls + 1, self.session
  self.calls[count] = call
  session:announce(call)
  if count - self.judged >= session.window then
    self:catch_up(session.window // 2)
  end
end

---Gives nothing if the allocator lacks the function, or there is no gap for the size.
---@param step arena.scenario.Step
---@return table? request
function Run:request_for(step)
  local op, size, has, align = step.op, step.size, self.session.has, nil
  if step.align and (has.align or has.aligned_alloc) and self.options.asks_alignment then
    align = math.min(step.align, self.limits.most_align or step.align)
  end
  if type(size) == "table" then -- it is tied to a gap, and so has to wait for the answers so far
    size = self:catch_up() and sizes.resolve(size, self.blocks:gaps(align)) or nil
  end
  if not size or (op == "realloc" and not (has.realloc and size > 0)) then
    return nil
  end
  -- Lua sizes a table by the fields that are named, so the nil leaves room for those to come.
  local request = { op = op, block = step.block, step = step, size = size, variable = nil }
  if align and has.aligned_alloc then -- C11 wants a multiple of the alignment
    request.op, request.size, request.align = "aligned_alloc", (size + align - 1) & -align, align
  elseif align then
    request.align = align
  elseif step.count and has.calloc then
    request.op, request.count, request.each = "calloc", step.count, size
    request.size = step.count * size
  end
  return request
end

---Frees all, and asks for what fitted at the start.
---@param size integer
function Run:recover(size)
  for block in self.blocks:each() do
    self:submit({ op = "free", block = block.block })
  end
  self.tally.used = self.used
  local request = { op = "alloc", block = RECOVERY, size = size, is_recovery = true }
  self:submit(request)
  self:submit({ op = "inspect" })
  if self:catch_up() or (self.violation and self.violation.law.name == "room") then
    self.tally.merges = request.address ~= nil
  end
end

---@param steps arena.scenario.Step[]
function Run:submit_steps(steps)
  for i = 1, #steps do
    local call = steps[i] --[[@as any]]
    if call.size then
      call = self:request_for(call)
    elseif call.op == "restart" and not self.session.can_restart then
      call = nil
    elseif call.request then
      call = setmetatable({ block = call.block, step = call }, { __index = call.request })
    end
    if self.is_over then
      return
    elseif call then
      self:submit(call)
    end
  end
end

---Takes the steps again and again, frees all after each round, and sees how the heap grows.
---@param steps arena.scenario.Step[]
---@param rounds integer
function Run:submit_rounds(steps, rounds)
  for round = 1, rounds do
    self:submit_steps(steps)
    for _, step in ipairs(steps) do
      if step.op == "alloc" and not self.is_over then
        self:submit({ op = "free", block = step.block })
      end
    end
    self.first_round = self.first_round or #self.calls
    if self.is_over then
      return
    elseif round == rounds // 4 or round == rounds // 2 or round == rounds then
      self:submit({ op = "weigh" })
    end
  end
end

---@param steps arena.scenario.Step[]
function Run:take(steps)
  self.has_started = true
  self:forget_blocks()
  if self.demands.rounds then
    self:submit_rounds(steps, self.demands.rounds)
  else
    self:submit_steps(steps)
  end
  self:submit({ op = "inspect" })
  if self:catch_up() and self.recovery then
    self:recover(self.recovery)
  end
end

---@param setup arena.scenario.RunSetup It becomes the run.
---@param steps arena.scenario.Step[]
---@return arena.scenario.Run
function Run.play(setup, steps)
  local run = setmetatable(setup, Run) --[[@as arena.scenario.Run]]
  run.calls, run.judged, run.made = {}, 0, {}
  run.named, run.variables, run.sizes = {}, 0, {}
  run.used, run.reached, run.growth, run.reaches = 0, {}, {}, {}
  run.tally, run.weights = tallies.nothing(), {}
  run:submit({ op = "start" })
  if run:catch_up() then
    run:take(steps)
  end
  local trouble = run.session:close(not run.is_over)
  if trouble and not run.violation then
    run:apply_laws(trouble.kind, trouble)
  end
  return run
end

return Run
