-- arena check
local allocator = require("arena.scenario.allocator")
local arguments = require("arena.tool.arguments")
local files = require("arena.host").files
local json = require("arena.host").json
local tables = require("arena.host").tables
local text = require("arena.host").text
local view = require("arena.view")
local workers = require("arena.host").workers

local STATUSES = { passed = 0, skipped = 2, unreadable = 2 }

---@type arena.tool.Verb
local check = {
  name = "check",
  operand = "FILE",
  several = true,
  about = [[
Builds the allocator in these C or C++ files or folders, tests it on random scenarios, and shrinks
each broken law to a few calls. They define malloc and free, or follow a course (a malloc lab,
myinit, heap_setup, mymalloc with file and line), or include an adapter; otherwise this prints one
to fill in. Words after -- go to the compiler.
This is no sandbox: the files are built and run with your rights.
Exit status: 0 passed, 1 failed, 2 no verdict.
]],
  examples = {
    "mm.c --trace traces --html heap.html",
    "src --prefix my_ --init my_start --save bug.c",
  },
  flags = {
    { name = "prefix", value = "P", help = "the functions are Pmalloc, Pfree and so on" },
    { name = "init", value = "NAME", help = "calls that function first, to start the allocator" },
    {
      name = "size",
      value = "N",
      read = arguments.integer(1, 1 << 30),
      help = "of the heap, in bytes; default: 4 MiB, or the course's",
    },
    {
      name = "align",
      value = "N",
      read = arguments.integer(1, 4096),
      help = "of every block; default: a pointer's size, or the course's",
    },
    { name = "merges", help = "fails an allocator that does not merge and reuse what is freed" },
    {
      name = "skip",
      value = "LAW,...",
      read = arguments.list,
      merge = tables.joined,
      help = "leaves out laws that the allocator does not promise",
    },
    arguments.SEED_FLAG,
    { name = "runs", value = "N", read = arguments.integer(1), help = "scenarios; default: 100" },
    { name = "timeout", value = "S", read = arguments.seconds, help = "a call; default: 2" },
    {
      name = "trace",
      value = "PATH",
      read = arguments.list,
      merge = tables.joined,
      help = "replays that trace, or those in that folder, instead of random scenarios",
    },
    { name = "smallest", help = "finds the least heap that serves each trace" },
    { name = "html", value = "FILE", help = "writes a page that shows the heap after each call" },
    { name = "save", value = "FILE.c", help = "writes a program that shows the first failure" },
    { name = "json", help = "prints the result as JSON" },
  },
}

---@class arena.tool.Checked
---@field fields table<string, any>
---@field text string
---@field source? string To be saved.
---@field page? string

---@param problem string
---@param log string
---@return arena.tool.Checked
local function unbuilt(problem, log)
  local failure = { law = "build", calls = {}, explanation = problem }
  local shown = text.clean(table.concat(text.first_lines(log, 30), "\n"))
  return {
    fields = { verdict = "build", calls = 0, notes = {}, failures = { failure } },
    text = ("FAILED: it does not build: %s\n\n%s\n"):format(problem, shown),
  }
end

---@param given table<string, any>
---@param input string
local function protect(given, input)
  files.protect(given.html, input)
  files.protect(given.save, input)
  files.protect(given.save and given.save:sub(1, -3), input)
end

---@param given table<string, any>
---@return arena.tool.Checked
local function examine(given)
  local subject, problem, log = allocator.build(given.operands, {
    prefix = given.prefix, size = given.size, align = given.align, merges = given.merges,
    timeout = given.timeout, cc = given.passed, init = given.init, skip = given.skip,
  })
  if not subject then
    return unbuilt(problem, log)
  end
  collectgarbage("generational") -- nearly all that a run makes dies young
  local options = { seed = given.seed, runs = given.runs, smallest = given.smallest }
  options.histories = given.html ~= nil
  if given.trace then
    local takes_null = subject.convention.takes_null
    options.traces, options.left_out = allocator.read_traces(given.trace, takes_null)
  end
  for _, input in ipairs(tables.joined(subject.sources, options.traces or {})) do
    protect(given, input.path) -- a folder's files were not known before
  end
  local report = allocator.check_in_c(subject, options)
  local checked = { fields = report:fields(), text = report:text() }
  if given.html and report.histories[1] then
    checked.page = view.heap(report.histories, subject.root.path)
  elseif given.html then
    checked.text = checked.text .. "\nNo page was written, since no trace was played to its end.\n"
  end
  if given.save and report.findings[1] then
    checked.source, checked.fields.build = report:program(given.save)
    checked.text = ("%s\nThe first is saved. To build it:\n%s\n"):format(
      checked.text, checked.fields.build)
  end
  return checked
end

function check.run(given)
  if given.save and not given.save:find("[^/]%.c$") then
    arguments.reject(check, "--save takes the name of a .c file")
  elseif given.smallest and not given.trace then
    arguments.reject(check, "--smallest needs --trace")
  end
  for _, path in ipairs(given.operands) do
    protect(given, path)
  end
  local checked = workers.alone(function()
    return examine(given)
  end)
  files.print(given.json and json(checked.fields, { counts = true }) .. "\n" or checked.text)
  if checked.source then
    files.write(given.save, checked.source)
  end
  if checked.page then
    files.write(given.html, checked.page)
  end
  return STATUSES[checked.fields.verdict] or 1
end

return check
