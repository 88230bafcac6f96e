-- `arena check --trace`.
local allocators = require("spec.support.allocators")
local expect = require("spec.support.expect")
local read_traces = require("arena.scenario.allocator").read_traces
local shell = require("spec.support.shell")

local CALLS = "a 0 100\na 1 50\nr 0 300\nf 1\na 1 8\n"
local HEADER = "20000\n2\n5\n1\n"

local function trace_of(text)
  return shell.write(shell.path(".txt"), text)
end

local function read(text, takes_null)
  return read_traces({ trace_of(text) }, takes_null)[1]
end

describe("a trace", function()
  for form, text in pairs({
    ["a script"] = "# why\n" .. CALLS:gsub("\n", " # so\n", 1),
    ["the classic lab's"] = HEADER .. CALLS,
    ["the 64-bit lab's"] = "1\n2\n5\n350\n" .. CALLS,
    ["with CRLF and a byte-order mark"] = "\u{FEFF}" .. (HEADER .. CALLS):gsub("\n", "\r\n"),
    ["in UTF-16"] = "\xFF\xFE" .. (HEADER .. CALLS):gsub(".", "%0\0"),
    ["with tabs and blank lines"] = (HEADER .. CALLS):gsub(" ", "\t"):gsub("\n", " \n\n"),
    ["with no last newline"] = HEADER .. CALLS:sub(1, -2),
    ["with a line more than its count"] = HEADER .. CALLS .. "f 7\n",
  }) do
    it("is read: " .. form, function()
      local trace = read(text)
      assert.same({ "alloc", "alloc", "realloc", "free", "alloc" }, trace.ops)
      assert.same({ { 1, 2, 1, 2, 5 }, { 100, 50, 300, 0, 8 } }, { trace.blocks, trace.sizes })
      assert.equal(350, trace.peak)
    end)
  end

  for text, problem in pairs({
    ["a 0 1\n\nf 1"] = ".txt:3: id 1 is not live",
    ["a 0 1\nf 0\nr 0 5"] = ":3: id 0 is not live",
    ["a 0 1\na 0 1"] = ":2: id 0 is still live, since line 1",
    ["a 0 -1"] = ":1: 'a 0 -1' is not 'a ID SIZE'",
    ["a 0 1.5"] = "is not 'a ID SIZE'",
    ["a 10"] = "is not 'a ID SIZE'",
    ["a 0 1\nf 0 1"] = "is not 'a ID SIZE'",
    ["a 0 99999999999999999999"] = "a size at most 2^62",
    ["a 2147483648 1"] = "an id may be at most",
    ["1\n2\n" .. CALLS] = ":3: the header has 2 numbers",
    ["1\n2\n6\n1\n" .. CALLS] = ":9: it ends after 5 calls, and its header counts 6",
    ["1\n2\n2000001\n1\n"] = ":3: a trace may have at most 2000000 calls",
    ["# nothing"] = "is no trace",
  }) do
    it("is refused: " .. problem, function()
      expect.raises(problem, read, text)
    end)
  end

  it("means NULL by an id that is not live, where the course's scripts do", function()
    assert.same({ 1, 2, 2 }, read("f 3\nr 4 100\nf 4", true).blocks)
  end)

  it("is read as the Autolab lab's driver does, if it has a header", function()
    local trace = read("1\n3\n4\n0\nf -1\nr 0 8\nf 0\na 1\n")
    assert.same({ { 1, 2, 2, 4 }, { 0, 8, 0, 8 } }, { trace.blocks, trace.sizes })
    expect.raises(":5: id 0 is not live", read, "1\n1\n1\n0\nf 0\n")
    expect.raises(":5: 'a 0' is not", read, "1\n1\n1\n0\na 0\n")
  end)

  it("is told from a folder's other files, unless it is named like one", function()
    local folder = shell.directory()
    for name, text in pairs({ README = "a trace\n", one = CALLS, speeds = "1\n2\n3\n4\n5\n" }) do
      shell.write(folder .. "/" .. name, text)
    end
    local traces, left_out = read_traces({ folder })
    assert.same({ 1, "one", { "README", "speeds" } }, { #traces, traces[1].name, left_out })
    shell.write(folder .. "/two.rep", "damaged")
    expect.contains(read_traces({ folder })[2].problem, "two.rep:1:")
    expect.raises("no trace in the folder", read_traces, { shell.directory() })
  end)
end)

describe("#slow replaying traces", function()
  local function replay(file, text, flags)
    local result = allocators.check(file, ("--trace %s %s"):format(trace_of(text), flags or ""))
    return result.traces[1], result
  end

  -- Calls that come and go, with some lines put in.
  local function long_trace(count, lines)
    for line = 1, count do
      local id = (line - 1) // 2
      lines[line] = lines[line] or (line % 2 == 1 and "a %d 40" or "f %d"):format(id)
    end
    return table.concat(lines, "\n")
  end

  it("gives the peak, the heap up to the highest byte, and the time", function()
    local row, result = replay("examples/free_list.c", CALLS)
    local heap = 16 + 112 + 16 + 64 + 16 + 300
    assert.same({ "passed", 5, 350, heap }, { row.verdict, row.calls, row.peak, row.heap })
    assert.near(350 / heap, row.utilisation, 1e-9)
    assert.same({ true, 0, 5 }, { row.seconds > 0, result.exit, result.calls })
  end)

  it("takes all of a lab's heap, and spares it size 0", function()
    local row = replay(allocators.file("lab"), "a 0 0\nr 0 9\nr 0 0\nf 0")
    assert.same({ "passed", 9, 1 << 20 }, { row.verdict, row.peak, row.heap })
  end)

  it("stands in for a missing realloc", function()
    local row, result = replay(allocators.file("file and line"), CALLS)
    assert.same({ "passed", 350 }, { row.verdict, row.peak })
    expect.contains(result.notes[1], "no realloc")
  end)

  it("names a fault's line, and shrinks it to what a saved program shows", function()
    local fault = "static void *p; if (size == 77) return p ? p : (p = subject_malloc(78));"
    local file = allocators.file("adapter", { "    size_t needed", fault .. "size_t needed" })
    local lines = { [901] = "a 450 77", [902] = "", [28001] = "a 14000 77" }
    local saved = shell.path()
    local row, result = replay(file, long_trace(30000, lines), "--save " .. saved .. ".c")
    local failure = result.failures[1]
    assert.same({ "overlap", 28001, 1 }, { row.verdict, row.line, result.exit })
    assert.same({ row.name, 28001, 2 }, { failure.trace, failure.line, #failure.calls })
    shell.output(result.build)
    assert.not_equal(0, shell.run(saved).status)
  end)

  it("gives each trace its own verdict, and shows a law once", function()
    local flags = ("--align 64 --trace %s --trace %s"):format(trace_of(CALLS), trace_of("a 0 8"))
    local _, result = replay("examples/free_list.c", "\n" .. CALLS, flags)
    local lines = {}
    for number, row in ipairs(result.traces) do
      lines[number] = row.verdict .. (row.line or "")
    end
    assert.same({ { "alignment2", "alignment1", "passed" }, 1 }, { lines, #result.failures })
  end)

  it("starts a lab's heap again, as its driver does", function()
    local file = allocators.file("lab", { "own_init(mem_sbrk", "holes ? 0 : own_init(mem_sbrk" })
    assert.equal("bounds", replay(file, CALLS).verdict)
  end)

  it("skips one that the heap cannot hold, which is no pass", function()
    local row, result = replay("examples/free_list.c", "a 0 80000000000000001")
    assert.same({ "skipped", "skipped", 2 }, { row.verdict, result.verdict, result.exit })
    expect.contains(row.reason, "needs 80000000000000001 bytes at once, and the heap holds 4194304")
  end)

  it(
    "says when one is refused, which fails only a course's allocator with room to spare",
    function()
      local row, result = replay("examples/free_list.c", CALLS, "--size 480")
      assert.same({ "refused", 3, 0 }, { row.verdict, row.line, result.exit })
      assert.equal("room", replay(allocators.file("lab"), "a 0 2000000").verdict)
    end
  )

  it("finds the least heap to within 1%, also above the default", function()
    for text, least in pairs({ [CALLS] = 528, ["a 0 9000000"] = 9000016 }) do
      local smallest = replay("examples/free_list.c", text, "--smallest").smallest
      assert.is_true(smallest >= least and smallest <= 1.01 * least, smallest)
    end
    local row, result = replay(allocators.file("sbrk"), CALLS, "--smallest")
    assert.same({ "passed" }, { row.verdict, row.smallest })
    expect.contains(result.notes[1], "not ours to size")
  end)

  it("gives NULL only to an allocator whose course does", function()
    local traps = { "void mm_free(void *p) {", "void mm_free(void *p) { if (!p) __builtin_trap();" }
    local calls = "1\n1\n3\n0\nf -1\nr 0 8\nf 0\n"
    assert.equal("passed", replay(allocators.file("lab", traps), calls).verdict)
    assert.equal("crash", replay(allocators.file("autolab"), calls).verdict)
  end)

  it("lists a folder's bad file with its line, and replays the others", function()
    local folder = shell.directory()
    shell.write(folder .. "/bad.rep", "a 0 1\nf 1\n")
    shell.write(folder .. "/good.rep", CALLS)
    local result = allocators.check("examples/free_list.c", "--trace " .. folder)
    local bad, good = table.unpack(result.traces)
    assert.same({ "unreadable", 2, "passed" }, { bad.verdict, bad.line, good.verdict })
    assert.equal(2, result.exit)
    assert.equal(1, allocators.check("examples/free_list.c", "--align 64 --trace " .. folder).exit)
  end)

  it("is not headed PASSED where the course's driver would fail it", function()
    local file = allocators.file("lab")
    local trace = trace_of("a 0 100\na 1 15000000")
    local run = shell.run(("%s check %s --trace %s"):format(shell.tool, shell.quote(file), trace))
    assert.matches("^NOT SERVED: the course's driver fails 1 of 1", run.output)
    assert.equal(0, run.status)
  end)

  it("skips one whose first fault, seen closely, is of a skipped law", function()
    local source = [[
      static char *top, *last; static int count;
      int subject_init(void *memory, unsigned long size) { top = memory; return 0; }
      void *subject_malloc(unsigned long n) { return ++count == 10 ? last : (last = top += n); }
      void subject_free(void *p) {}
      int subject_check(void) { if (count >= 9) __builtin_trap(); return 0; }]]
    local calls = ("a %d 16\n"):rep(12):format(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12)
    local row, result = replay(shell.write(shell.path(".c"), source), calls, "--skip crash")
    assert.same({ "skipped", 2 }, { row.verdict, result.exit })
    assert.equal("object", getmetatable(result.counts).__jsontype)
  end)

  it("ends with status 2 at a bad line", function()
    local run = shell.run(shell.tool .. " check examples/free_list.c --trace " .. trace_of("f 0"))
    assert.same({ 2, "" }, { run.status, run.output })
  end)
end)
