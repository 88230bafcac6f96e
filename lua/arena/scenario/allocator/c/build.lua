-- Builds a user's C files and the driver of src/subject into one program, in a scratch folder.
local compile = require("arena.host").compile
local conventions = require("arena.scenario.allocator.c.conventions")
local files = require("arena.host").files
local glue = require("arena.scenario.allocator.c.glue")
local lines_of = require("arena.host").lines
local options_of = require("arena.host").options
local program = require("arena.host").program
local system = require("arena.host").system
local tables = require("arena.host").tables

-- No optimiser may turn the allocator's malloc and memset into a call of its calloc, and old
-- programs define their globals in headers. A `main` that is dropped needs nothing that it calls.
local FLAGS = { "-g", "-w", "-fno-builtin", "-fcommon", "-ffunction-sections" }
local LINK_FLAGS = { "-no-pie", "-Wl,--gc-sections", "-pthread", "-lm" }

---@class arena.scenario.NativeOptions
---@field prefix? string Of malloc, free and the others.
---@field size? integer Of the heap. Default 4 MiB, or the malloc lab's 20 MiB.
---@field align? integer Of every block. Default: a pointer's size.
---@field merges? boolean Hold it to merging what is freed.
---@field timeout? number Seconds for a call; default 2.
---@field cc? string[] Further arguments for the compiler.

local OPTIONS = {
  prefix = "string",
  size = "number",
  align = "number",
  merges = "boolean",
  timeout = "number",
  cc = "table",
}

---@class arena.scenario.Native
---@field options arena.scenario.NativeOptions
---@field scratch string
---@field program string
---@field sources string[] Those that the allocator needs.
---@field flags string[] For those.
---@field convention arena.scenario.Convention
---@field functions table<string, string> Those of the convention that it has, by kind.
---@field absent string[] The names of the others.
---@field renamed table<string, string> Names that must not meet the C library's, or ours.
---@field pools arena.scenario.Region[] Its static arrays.
local Native = {}
Native.__index = Native

function Native:__close()
  files.remove_tree(self.scratch)
end

Native.__gc = Native.__close

local native = {}

---@param value any
---@return boolean
function native.is(value)
  return getmetatable(value) == Native
end

---@param ... string[]
---@return string recipe
local function recipe(...)
  local words = { compile.compiler() }
  for _, word in ipairs(tables.joined(...)) do
    words[#words + 1] = program.quote(word)
  end
  return table.concat(words, " ")
end

---Raises a table if the compiler fails.
---@param scratch string
---@param ... string[]
local function run_compiler(scratch, ...)
  local here = assert(system.real_path("."))
  local log, problem = compile.run(recipe(...), here, { LC_ALL = "C", TMPDIR = scratch })
  if problem then
    error({ problem = problem, log = files.without_prefix(log, scratch) })
  end
end

---@param path string
---@return function each It gives a symbol's name, kind, address and size.
local function symbols(path)
  local words = { program.find("nm") or error("nm, of binutils, is not installed", 0), "-P", path }
  local run = program.run({ words = words }, "", { timeout = 30, output = 16 << 20 })
  return run.output:gmatch("(%S+) (%a) ?(%x*) ?(%x*)[^\n]*")
end

---@param paths string[]
---@return string[] sources, string[] flags That find the headers beside any of them.
local function sort_out(paths)
  local sources, flags, seen = {}, {}, {}
  for _, given in ipairs(paths) do
    local path, kind, identity = given:gsub("^[-@]", "./%0"), system.kind(given)
    if kind ~= "file" then
      error(
        "cannot read " .. (kind and given .. ": it is a folder; name its C files" or identity),
        0
      )
    elseif files.read(path):find("^[\xFE\xFF][\xFE\xFF]") then
      error(given .. " is UTF-16: save it as UTF-8", 0)
    elseif not path:find("%.[cChH]$") then
      error(given .. " is no .c or .h file; the compiler's arguments go after --", 0)
    end
    sources[#sources + 1] = path:find("[cC]$") and not seen[identity] and path or nil
    local folder = path:match("^(.+)/") or "."
    for _, place in ipairs({ folder, folder .. "/include" }) do
      flags[#flags + 1] = not seen[place] and system.kind(place) and "-iquote" .. place or nil
      seen[place] = true
    end
    seen[identity] = true
  end
  return sources[1] and sources or error("there is no .c file among the files", 0), flags
end

---@class arena.scenario.Names
---@field defined table<string, integer> The number of the source that has each global.
---@field wanted table<string, true>
---@field uses string[][] By source.

---@param subject arena.scenario.Native
---@param sources string[]
---@return arena.scenario.Names
local function read_names(subject, sources)
  local names, object = { defined = {}, wanted = {}, uses = {} }, subject.scratch .. "/names.o"
  for number, source in ipairs(sources) do
    local compiling = { "-c", "-x", "c", source, "-o", object }
    run_compiler(subject.scratch, subject.flags, compiling, subject.options.cc or {})
    names.uses[number] = {}
    for name, kind in symbols(object) do
      if kind == "U" then
        names.wanted[name] = true
        table.insert(names.uses[number], name)
      elseif kind:find("%u") then
        names.defined[name] = names.defined[name] or number
      end
    end
  end
  return names
end

---Leaves out what `*.c` brings along: tests, and a lab's own driver and memory model.
---@param sources string[]
---@param names arena.scenario.Names
---@param subject arena.scenario.Native
---@return string[]
local function needed(sources, names, subject)
  local taken, kept = {}, {}
  local function take(name)
    local number = names.defined[name]
    local is_model = subject.convention.memory == "lab"
      and name ~= "mm_init"
      and number ~= names.defined.mm_init
      and number == names.defined.mem_sbrk
    if number and not taken[number] and not is_model then
      taken[number] = true
      for _, used in ipairs(names.uses[number]) do
        take(used)
      end
    end
  end
  for _, name in pairs(subject.functions) do
    take(name)
  end
  for number, source in ipairs(sources) do
    kept[#kept + 1] = taken[number] and source or nil
  end
  return kept
end

---@param names arena.scenario.Names
---@return table<string, string>
local function renamings(names)
  local renamed = { main = "own_main" }
  for _, name in ipairs({ "malloc", "free", "realloc", "calloc", "aligned_alloc" }) do
    renamed[name] = names.defined[name] and "own_" .. name
  end
  for _, name in ipairs({ "sbrk", "brk" }) do
    renamed[name] = names.wanted[name] and not names.defined[name] and "model_" .. name or nil
  end
  return renamed
end

---@param subject arena.scenario.Native
---@return string object
local function build_driver(subject)
  local source, object = subject.scratch .. "/glue.c", subject.scratch .. "/glue.o"
  files.write(source, glue.driver(subject))
  local compiling = { "-iquote" .. glue.kit(), "-c", source, "-o", object }
  local ours = { "-w", "-O0", "-g0", "-std=gnu11", "-funwind-tables", "-fno-sanitize=all" }
  run_compiler(subject.scratch, compiling, subject.options.cc or {}, ours)
  return object
end

---A function that is only ever `inline` links when it is optimised away, or by the old rules.
---@param subject arena.scenario.Native
---@param driver string
local function link(subject, driver)
  local rest = tables.joined(
    { driver, "-x", "c" },
    subject.sources,
    { "-x", "none", "-static-libgcc", "-o", subject.program },
    LINK_FLAGS,
    subject.options.cc or {}
  )
  local linked, cause = pcall(run_compiler, subject.scratch, subject.flags, rest)
  if not linked then
    table.insert(subject.flags, "-fgnu89-inline")
    local _ = pcall(run_compiler, subject.scratch, subject.flags, rest) or error(cause, 0)
  end
end

---@param subject arena.scenario.Native
---@param paths string[]
local function build(subject, paths)
  local sources, folders = sort_out(paths)
  subject.flags = tables.joined(FLAGS, folders, { "-idirafter", glue.kit() })
  local names = read_names(subject, sources)
  subject.convention = conventions.recognise(names.defined, subject.options.prefix)
  subject.functions, subject.absent = conventions.functions_in(subject.convention, names.defined)
  subject.sources, subject.renamed = needed(sources, names, subject), renamings(names)
  for _, name in ipairs(tables.keys(subject.renamed)) do
    table.insert(subject.flags, ("-D%s=%s"):format(name, subject.renamed[name]))
  end
  link(subject, build_driver(subject))
  for name, kind, address, size in symbols(subject.program) do
    if kind:find("[bBdD]") and size ~= "" then
      local pool = { kind = "static", name = name:match("^[^.]*"), start = tonumber(address, 16) }
      pool.stop = pool.start + tonumber(size, 16)
      table.insert(subject.pools, pool)
    end
  end
end

---@param frames? integer[]
---@return arena.host.Line? place The innermost in the user's own files.
function Native:place_of(frames)
  local lines = frames and lines_of(self.program, frames) or {}
  for number = 1, #(frames or {}) do
    local line = lines[number]
    if line and not line.file:find("^/usr/") and not line.file:find("libgcc/") then
      return tables.with(line, { name = line.name:gsub("^own_", "") })
    end
  end
end

---A program that shows a fault, and needs only the user's files.
---@param finding arena.scenario.Finding
---@param path string Where it is to be saved.
---@return string source, string command That builds it.
function Native:program_for(finding, path)
  local violation = finding.failure --[[@as arena.scenario.Violation]]
  local sanitizer = { (violation.claim or ""):match("%-fsanitize=address") }
  local inputs = tables.joined({ "-x", "c", path }, self.sources)
  local output = { "-x", "none", "-o", (path:gsub("%.c$", "")) }
  local command = recipe(self.flags, sanitizer, inputs, output, LINK_FLAGS, self.options.cc or {})
  return glue.program(self, finding), command
end

---Raises if there is nothing to build, or no allocator in it.
---@param paths string|string[]
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Native?, string? problem, string? log Of a build that failed.
function native.build(paths, options)
  options_of.check_fields(options, OPTIONS, "native option")
  local align = options_of.whole_number(options.align or 1, "align")
  if align == 0 or align & align - 1 ~= 0 then
    error("the alignment must be a power of two", 0)
  elseif
    type(paths) ~= "string" and not (type(paths) == "table" and type(paths[1]) == "string")
  then
    error("the files must be a path, or a list of paths", 0)
  end
  local scratch = program.make_workshop()
  local fields =
    { options = options, scratch = scratch, program = scratch .. "/subject", pools = {} }
  local subject = setmetatable(fields, Native)
  local built, cause = pcall(build, subject, type(paths) == "string" and { paths } or paths)
  if built then
    return subject
  end
  Native.__close(subject)
  if type(cause) ~= "table" then
    error(cause, 0)
  end
  return nil, cause.problem, cause.log
end

return native
