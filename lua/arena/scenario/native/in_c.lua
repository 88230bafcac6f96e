-- The port to an allocator that is written in C. It writes each call down as C.
local Driver = require("arena.scenario.native.driver")
local laws = require("arena.scenario.subject").laws

local PAGE, MOAT, MOST_BREAK = 4096, 1 << 21, 1 << 30
local PERIOD = 251 -- of a ramp

-- Comparing every block after every call would be quadratic. So each call earns some bytes, and
-- all blocks are compared once that pays for them, which with a few small ones is every time.
local EARNED, EARNED_IN_HASTE, PRICE_OF_A_BLOCK = 1 << 16, 1 << 11, 1 << 12

---Memory whose bounds are known.
---@class arena.scenario.Region
---@field name string
---@field start integer
---@field size integer
---@field grows? boolean

---@class arena.scenario.CPort: arena.scenario.Port
---@field subject arena.scenario.Native
---@field terms arena.scenario.CTerms
---@field driver arena.scenario.Driver
---@field results table<integer, integer> The address that each line gave.
---@field given? arena.scenario.Region
---@field grown arena.scenario.Region
---@field reached table<arena.scenario.Region, integer>
---@field pages table<integer, true> Those elsewhere that blocks lay on.
---@field credit integer
---@field is_inspected boolean Nothing was called since all blocks were compared.
local Port = {}
Port.__index = Port

---@class arena.scenario.CTerms: arena.scenario.Terms
---@field size integer
---@field timeout number
---@field is_hasty? boolean
---@field has table<string, string>
---@field pool? arena.scenario.Pool Where its first block lay, if that is a static array.

---@param subject arena.scenario.Native
---@param terms arena.scenario.CTerms
---@return arena.scenario.CPort
function Port.new(subject, terms)
  return setmetatable({
    subject = subject,
    terms = terms,
    has = terms.has,
    lines = {},
    results = {},
    reached = {},
    pages = {},
    credit = 0,
    is_inspected = true,
  }, Port)
end

---@private
---@param is_lab boolean
function Port:initialize(is_lab)
  local size = self.terms.size
  self.lines[1] = is_lab and "int status = mm_init();"
    or ("int status = subject_init(heap, %d);"):format(size)
  local status, stop = self.driver:ask(is_lab and "init_lab" or "init", self.start, size)
  if is_lab and status < 0 or not is_lab and status ~= 0 then
    local detail = ("%s returned %d"):format(self.has.init, status)
    laws.starts(detail, is_lab and "status >= 0" or "status == 0")
  end
  self.lines[1], self.grown.size = nil, stop - self.grown.start
end

function Port:open()
  local terms, is_lab = self.terms, self.subject.convention.name == "lab"
  self.driver = Driver.start(self.subject.program, math.huge)
  local heap, start = self.driver:ask(is_lab and "open_lab" or "open", self.has.init and terms.size)
  self.driver.timeout, self.driver.is_hasty = terms.timeout, terms.is_hasty
  self.given = heap ~= 0 and { name = "heap", start = heap, size = terms.size } or nil
  local name = self.subject.convention.renamed.sbrk and self.given and "sbrk's heap" or "heap"
  self.grown = { name = name, start = start, size = 0, grows = true }
  self.start, self.size = (self.given or self.grown).start, terms.size
  if self.has.init then
    self:initialize(is_lab)
  end
  if terms.pool then
    self.start, self.size = terms.pool.start, terms.pool.size
  end
end

---Waits for the orders that were sent in haste.
function Port:settle()
  self.driver:ask("report")
end

function Port:close()
  if self.driver then
    self.driver:close()
  end
end

---@param label string
---@param request arena.scenario.Request
---@return integer?
function Port:request(label, request)
  local old, size = request.old, request.each or request.size
  local first = old and old.address or request.count or request.align
  local words = request.spelled or first and not old and first .. ", " .. size or size
  local line = ("char *%s = %s(%s%s);"):format(
    label,
    self.has[request.kind],
    old and old.label .. ", " or "",
    words
  )
  self.lines[#self.lines + 1], self.is_inspected = line, false
  local address, stop = self.driver:ask(request.kind, first or size, size)
  self.results[#self.lines], self.grown.size = address, stop - self.grown.start
  return address ~= 0 and address or nil
end

---@param block arena.scenario.Holding
function Port:free(block)
  self.lines[#self.lines + 1], self.is_inspected =
    self.has.free .. "(" .. block.label .. ");", false
  self.driver:confirm("free", block.address)
end

---@param block arena.scenario.Holding
---@param size integer
---@param first integer
---@param ramp integer
local function expect(block, size, first, ramp)
  local order = Driver.order("compare", block.address, size, first, ramp)
  block.contents = { size = size, first = first, ramp = ramp, order = order }
end

---@param block arena.scenario.Holding
---@param step arena.scenario.Step
function Port:write(block, step)
  local label, size, first = block.label, block.size, step.value
  self.lines[#self.lines + 1] = step.ramp == 0
      and ("memset(%s, %d, %d);"):format(label, first, size)
    or ("for (size_t i = 0; i < %d; i++) %s[i] = %d + i %% %d;"):format(size, label, first, PERIOD)
  self.driver:queue(Driver.order("paint", block.address, size, first, step.ramp))
  expect(block, size, first, step.ramp)
  self.is_inspected = false
end

---@param old arena.scenario.Holding
---@param new arena.scenario.Holding
function Port.carry(_, old, new)
  local had = old.contents
  if had then
    expect(new, math.min(had.size, new.size), had.first, had.ramp)
  end
end

---@param address integer
---@return arena.scenario.Region?
function Port:region_of(address)
  local given, grown = self.given, self.grown
  if given and math.ult(address - given.start + MOAT, given.size + 2 * MOAT) then
    return given
  elseif math.ult(address - grown.start + MOAT, MOST_BREAK + 2 * MOAT) then
    return grown
  elseif self.subject.convention.name == "lab" then
    return grown
  end
  local home = self.terms.pool
  if home and math.ult(address - home.start, home.size + 1) then
    return home
  end
  for _, pool in ipairs(address >> 32 == 0 and self.subject.pools or {}) do
    if math.ult(address - pool.start, pool.size) then
      return pool
    end
  end
end

---@private
---@param block arena.scenario.Holding
---@param ledger arena.scenario.Ledger
function Port:demand_writable(block, ledger)
  self.driver:queue(Driver.order("touch", block.address, block.size))
  local address = self.driver:confirm("report")
  if address ~= 0 then
    local label, offset = block.label, address - block.address
    laws.inside_memory(
      ("%s, but %s[%d] cannot be written"):format(ledger:describe(block), label, offset),
      ("(%s[%d] = 1)"):format(label, offset)
    )
  end
  local last = block.size <= self.terms.size and (block.address + block.size - 1) // PAGE or 0
  for page = block.address // PAGE, last do
    self.pages[page] = true
  end
end

---@param block arena.scenario.Holding
---@param ledger arena.scenario.Ledger
function Port:demand_bounds(block, ledger)
  local region, label = self:region_of(block.address), block.label
  if not region then
    return self:demand_writable(block, ledger)
  end
  local offset = block.address - region.start
  if offset < 0 or offset > region.size - block.size then
    local bounds = region.grows and { "model_start", "model_end" }
      or region == self.given and { "heap", "heap + " .. region.size }
    laws.inside_memory(
      ("%s, and %s has %d bytes"):format(ledger:describe(block), region.name, region.size),
      bounds
          and ("%s >= %s && %s + %d <= %s"):format(label, bounds[1], label, block.size, bounds[2])
        or ("(%s[%d] = 1) /* -fsanitize=address sees this */"):format(label, block.size - 1)
    )
  end
  local reach = region.grows and region.size or offset + block.size
  self.reached[region] = math.max(self.reached[region] or 0, reach)
end

---@private
---@param blocks arena.scenario.Holding[]
---@param law fun(detail: string, claim: string)
function Port:compare(blocks, law)
  local orders = {}
  for i = 1, #blocks do
    local contents = blocks[i].contents
    orders[#orders + 1] = contents and contents.order
  end
  if not orders[1] then
    return
  end
  self.driver:queue(table.concat(orders))
  local address, found = self.driver:confirm("report")
  for i = 1, address ~= 0 and #blocks or 0 do
    local block = blocks[i]
    local offset, had = address - block.address, block.contents
    if had and math.ult(offset, had.size) then
      local byte, wanted = ("%s[%d]"):format(block.label, offset), had.first
      wanted = wanted + had.ramp * (offset % PERIOD) & 0xFF
      local state = found == Driver.INACCESSIBLE and "can no longer be read"
        or ("is 0x%02X, and not 0x%02X"):format(found, wanted)
      law(byte .. " " .. state, ("(unsigned char)%s == 0x%02X"):format(byte, wanted))
    end
  end
end

---@param block arena.scenario.Holding
function Port:demand_zeros(block)
  expect(block, block.size, 0, 0)
  self:compare({ block }, laws.zeroed)
end

---@private
function Port:demand_soundness()
  self.lines[#self.lines + 1] = "int verdict = subject_check();"
  local verdict = self.driver:confirm("check")
  if verdict ~= 0 then
    laws.sound("subject_check returned " .. verdict, "verdict == 0")
  end
  self.lines[#self.lines] = nil -- it is among the calls only if it fails
end

---@param ledger arena.scenario.Ledger
---@param due? arena.scenario.Holding|true A block that cannot wait, or all.
function Port:inspect(ledger, due)
  local waived, all = self.terms.waived, due == true
  if not due then
    self.credit = self.credit + (self.terms.is_hasty and EARNED_IN_HASTE or EARNED)
    all = self.credit >= ledger.bytes + PRICE_OF_A_BLOCK * #ledger.blocks
  end
  if self.is_inspected or not (all or due) then
    return
  elseif not waived.contents then
    self:compare(all and ledger.blocks or { due }, laws.intact)
  end
  if all and self.has.check and not waived.check then
    self:demand_soundness()
  end
  if all then
    self.credit, self.is_inspected = 0, true
  end
end

---@param address integer
---@return string
function Port:spell(address)
  local region = address ~= 0 and self:region_of(address)
  local offset = region and address - region.start
  if not region or math.abs(offset) > 1 << 40 then
    return address == 0 and "NULL" or ("0x%x"):format(address)
  end
  return ("%s %s %d"):format(region.name, offset < 0 and "-" or "+", math.abs(offset))
end

---@return integer
function Port:used()
  local used = 0
  for _, reach in pairs(self.reached) do
    used = used + reach
  end
  for _ in pairs(self.pages) do
    used = used + PAGE
  end
  return used
end

---@return string[] statements Each with what it gave.
function Port:statements()
  local statements = {}
  for number, line in ipairs(self.lines) do
    local address = self.results[number]
    statements[number] = address and ("%s /* %s */"):format(line, self:spell(address)) or line
  end
  return statements
end

return Port
