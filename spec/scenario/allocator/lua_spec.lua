local arena = require("arena")
local expect = require("spec.support.expect")
local heap = require("arena.heap")
local scenario = require("arena.scenario")

-- A right first fit, as source, so that each fault is one changed phrase.
local RIGHT = [[
local capacity = ...
local blocks, bytes, a = {}, {}, {}
function a.alloc(size, align)
  align = align or 1
  local start = 0
  for i = 1, #blocks + 1 do
    local at, stop = start + align - 1 & -align, blocks[i] and blocks[i].at or capacity
    if at + size <= stop then
      table.insert(blocks, i, { at = at, size = size })
      return at
    end
    start = blocks[i] and blocks[i].at + blocks[i].size
  end
end
function a.free(at)
  for i, block in ipairs(blocks) do
    if block.at == at then return table.remove(blocks, i).size end
  end
end
function a.write(at, text)
  for i = 1, #text do bytes[at + i] = text:sub(i, i) end
end
function a.read(at, length)
  local found = {}
  for i = 1, length do found[i] = bytes[at + i] or "\0" end
  return table.concat(found)
end
function a.realloc(at, size)
  local new = a.alloc(size)
  if new then a.write(new, a.read(at, math.min(size, a.free(at)))) end
  return new
end
return a]]

local function allocator(right, wrong)
  local first, last = RIGHT:find(right or "", 1, true)
  return assert(load(RIGHT:sub(1, first - 1) .. (wrong or "") .. RIGHT:sub(last + 1), "=subject"))
end

local function report_of(options)
  local held, report = pcall(scenario.check, options)
  assert.is_false(held)
  return report
end

describe("a subject", function()
  it("passes if it is right, with any of the optional functions #slow", function()
    scenario.check({ subject = allocator(), fit = "first", runs = 30 })
    local closed, made = 0, 0
    scenario.check({
      runs = 10,
      subject = function(size)
        local a = allocator()(size)
        made = made + 1
        local function close()
          closed = closed + 1
        end
        return {
          alloc = function(n)
            return a.alloc(n)
          end,
          free = a.free,
          close = close,
        }
      end,
    })
    assert.same({ true, made }, { made > 10, closed })
  end)

  for edition, fit in pairs({ classic = false, ["2017"] = "first" }) do
    it("may be our own " .. edition .. " arena", function()
      local function subject(size)
        local a = arena.new(size, { edition = edition })
        return {
          alloc = function(n, align)
            return a:alloc(n, align)
          end,
          free = function(p)
            a:free(p)
          end,
          realloc = function(p, n)
            return a:realloc(p, n)
          end,
          read = function(p, n)
            return a:read(p, 0, n)
          end,
          write = function(p, text)
            a:write(p, 0, text)
          end,
          close = function()
            a:close()
          end,
        }
      end
      scenario.check({ subject = subject, fit = fit or nil, overhead = 12 })
    end)
  end

  it("may be our own heap", function()
    finally(heap.set_limit)
    local function subject(size)
      heap.set_limit(size)
      heap.setup()
      local function close()
        local verdict = heap.validate()
        heap.clean()
        assert.equal(0, verdict)
      end
      return {
        alloc = heap.malloc,
        free = heap.free,
        realloc = heap.realloc,
        read = heap.read,
        write = heap.write,
        close = close,
      }
    end
    scenario.check({ subject = subject, size = 8192 }) -- its C functions are not asked to align
    expect.raises(
      "size 64 is too small for this subject",
      scenario.check,
      { subject = subject, size = 64 }
    )
  end)

  it("that passes gives what was covered, and warns if that was little", function()
    local figures = scenario.check({ subject = allocator(), runs = 5 })
    local counts = figures.counts
    assert.equal(counts.alloc + counts.free + counts.realloc, figures.calls)
    assert.same({ true, {}, {} }, { figures.merges, figures.absent, figures.notes })
    assert.is_true(figures.refused < 0.5 and figures.utilisation > 0.5 and figures.utilisation <= 1)
    local warn = stub(require("arena.host").files, "warn")
    finally(function()
      warn:revert()
    end)
    local notes =
      scenario.check({ subject = allocator("a.alloc(size)\n", "nil\n"), runs = 5 }).notes
    assert.matches("^(%d+) of %1 calls of realloc were refused", notes[1])
    assert.stub(warn).was_called(1)
  end)

  for name, fault in pairs({
    ["an overlap"] = { "at + blocks[i].size", "at + blocks[i].size - 1", "do not overlap" },
    ["an overrun"] = { "or capacity", "or capacity + 1", "lie inside the size" },
    ["a wrong alignment"] = { "& -align", "& -math.min(align, 16)", "aligned as asked" },
    ["a leak"] = { "if block.at == at", "if block.at == at and #blocks ~= 3", "fits again" },
    ["a short copy"] = { "math.min(size, a", "math.min(size, 8, a", "contents survive" },
    ["a scribble"] = { "then return table", "then bytes[at] = '!' return table", "contents" },
    ["an error"] = { "      return at", "return #blocks < 4 and at or at.x", "attempt to index" },
    ["a fraction"] = { "      return at", "return at + 0.5", "an address is a whole number" },
    ["no room at all"] = { "at + size <= stop", "false", "has room for a byte" },
    ["a missed fit"] = { "<= stop", "<= stop - (blocks[i] and 1 or 0)", "a request", "first" },
    ["a skipped hole"] = { "<= stop", "<= stop and (i > 1 or #blocks < 2)", "a request", "first" },
  }) do
    it("with " .. name .. " is shrunk to 8 calls or fewer, which run as Lua", function()
      local subject = allocator(fault[1], fault[2])
      local report = report_of({ subject = subject, fit = fault[4] })
      local code = report:match("shrunk to:\n(.-)\n%S")
      expect.contains(report, fault[3])
      assert.is_true(select(2, code:gsub("a%.%l+%(", "")) <= 8, report)

      local checked = code:gsub("(p%d+) = ([^\n]*) %-%-> (%S+)", "%1 = %2 assert(%1 == %3)")
      local chunk = assert(load(checked, "=calls", "t", { subject = subject, assert = assert }))
      assert.equal(name ~= "an error", (pcall(chunk)))
    end)
  end

  for name, row in pairs({
    ["an overlap beyond 40 live blocks"] = {
      "      return at", "return #blocks > 41 and 0 or at", "do not overlap", most = 42,
    },
    ["a rounding that wraps"] = {
      "align = align or 1", "align, size = align or 1, size + 1 & ~1", "cannot fit",
    },
    ["an ordinary request refused"] = { "<= stop", "<= stop and size < 100", "ordinary" },
    ["a lazy calloc"] = {
      "function a.free",
      "function a.calloc(n, size) return n < 9 and a.alloc(n * size) or nil end function a.free",
      "calloc gives zeros",
    },
    ["a checker's complaint"] = {
      "function a.free",
      "function a.check() return #blocks < 3, 'three' end function a.free",
      "finds the heap sound\ncheck returned false: three",
    },
    ["an endless loop"] = {
      "function a.free(at)", "function a.free(at) while #blocks == 2 do end",
      "a hang: the last call was still running after 0.05 s, at subject:15", most = 3,
    },
  }) do
    it("with " .. name .. " fails as one in C would, and again by its seed #slow", function()
      local options = { subject = allocator(row[1], row[2]), runs = 10, timeout = 0.05 }
      local report = report_of(options)
      expect.contains(report, row[3])
      assert.is_true(select(2, report:gsub("[ =] a%.%l+%(", "")) <= (row.most or 8), report)
      options.seed, options.runs = tonumber(report:match("seed = (%d+)")), 1
      expect.contains(report_of(options), row[3])
    end)
  end

  it("may raise for size 0", function()
    local subject = allocator("  align = align or 1", "assert(size > 0) align = align or 1")
    assert.equal(1, scenario.check({ subject = subject, runs = 1 }).runs)
  end)

  it("gets the calls that a seed gave in every release", function()
    local calls = {}
    local function subject()
      return {
        alloc = function(size, align)
          calls[#calls + 1] = size .. "/" .. (align or 1)
          return size == 1 and not align and 0 or nil
        end,
        free = function() end,
      }
    end
    scenario.check({ subject = subject, seed = 3, runs = 1, steps = 12 })
    assert.equal("15/1 1023/1 363/32 23/1 11/4 1025/1 1/1", table.concat(calls, " ", #calls - 6))
  end)

  for message, options in pairs({
    ["unknown subject option 'profile'"] = { subject = allocator(), profile = "course" },
    ['must be "first", not "best"'] = { subject = allocator(), fit = "best" },
    ["a table with a function 'free'"] = {
      subject = function()
        return { alloc = print }
      end,
    },
    ["both read and write"] = { subject = allocator("function a.read", "local function read") },
  }) do
    it("is refused with: " .. message, function()
      expect.raises(message, scenario.check, options)
    end)
  end
end)
