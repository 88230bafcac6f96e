-- Builds a user's C files and the driver of src/subject into one program, in a scratch folder.
local compile = require("arena.host").compile
local convention_of = require("arena.scenario.native.conventions")
local files = require("arena.host").files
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

---@class arena.scenario.Pool A static array.
---@field name string
---@field start integer
---@field size integer

---@class arena.scenario.Native
---@field options arena.scenario.NativeOptions
---@field scratch string
---@field program string
---@field sources string[] Those that the allocator needs.
---@field flags string[] For those.
---@field convention arena.scenario.Convention
---@field pools arena.scenario.Pool[]
local Native = {}

function Native:__close()
  files.remove_tree(self.scratch)
end

Native.__gc = Native.__close

local native = { LINK_FLAGS = LINK_FLAGS }

---@param value any
---@return boolean
function native.is(value)
  return getmetatable(value) == Native
end

---@return string folder That of the driver and the headers.
function native.kit()
  local module = assert(package.searchpath("arena.host.system", package.cpath))
  local folder = module:gsub("host/[^/]*$", "subject")
  return system.real_path(folder) or error(("%s is missing: install again"):format(folder), 0)
end

---@param ... string[]
---@return string recipe
function native.recipe(...)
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
  local log, problem = compile.run(native.recipe(...), here, { LC_ALL = "C", TMPDIR = scratch })
  if problem then
    error({ problem = problem, log = files.without_prefix(log, scratch) })
  end
end

---@param path string
---@return fun(): string?, string, string, string name, kind, address, size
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
---@param convention arena.scenario.Convention
---@return string[]
local function needed(sources, names, convention)
  local taken, kept = {}, {}
  local function take(name)
    local number = names.defined[name]
    local is_model = convention.name == "lab"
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
  for _, name in pairs(convention.names) do
    take(name)
  end
  for number, source in ipairs(sources) do
    kept[#kept + 1] = taken[number] and source or nil
  end
  return kept
end

---@param subject arena.scenario.Native
---@return string[] objects
local function build_driver(subject)
  local convention, objects, calls = subject.convention, {}, {}
  for kind, name in pairs(convention.names) do
    local ours = "subject_" .. (kind == "alloc" and "malloc" or kind)
    calls[#calls + 1] = kind ~= "init"
        and ("-D%s=%s"):format(ours, convention.renamed[name] or name)
      or nil
  end
  for i, name in ipairs({ "driver", "model", convention.name == "lab" and "memlib" or nil }) do
    objects[i] = ("%s/%s.o"):format(subject.scratch, name)
    local compiling = { "-c", ("%s/%s.c"):format(native.kit(), name), "-o", objects[i] }
    local ours = { "-w", "-O0", "-g0", "-std=gnu11", "-funwind-tables", "-fno-sanitize=all" }
    run_compiler(subject.scratch, calls, compiling, subject.options.cc or {}, ours)
  end
  return objects
end

---A function that is only ever `inline` links when it is optimised away, or by the old rules.
---@param subject arena.scenario.Native
---@param objects string[]
local function link(subject, objects)
  local rest = tables.joined(
    objects,
    { "-x", "c" },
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
  subject.flags = tables.joined(FLAGS, folders, { "-idirafter", native.kit() })
  local names = read_names(subject, sources)
  local convention = convention_of(names.defined, names.wanted, subject.options.prefix)
  subject.convention, subject.sources = convention, needed(sources, names, convention)
  for _, name in ipairs(tables.keys(convention.renamed)) do
    table.insert(subject.flags, ("-D%s=%s"):format(name, convention.renamed[name]))
  end
  link(subject, build_driver(subject))
  for name, kind, address, size in symbols(subject.program) do
    local pool = { name = name:match("^[^.]*"), start = tonumber(address, 16) }
    pool.size = kind:find("[bBdD]") and tonumber(size, 16)
    subject.pools[#subject.pools + 1] = pool.size and pool or nil
  end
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
  return nil, type(cause) == "table" and cause.problem or error(cause, 0), cause.log
end

return native
