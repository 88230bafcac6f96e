-- Builds a user's files and the driver of src/subject into one program, in a scratch folder.
local Toolchain = require("arena.scenario.allocator.c.toolchain")
local bits = require("arena.scenario.allocator.c.bits")
local compile = require("arena.host").compile
local course = require("arena.scenario.allocator.c.course")
local files = require("arena.host").files
local glue = require("arena.scenario.allocator.c.glue")
local is_the_users = require("arena.host").frames.is_the_users
local lines_of = require("arena.host").lines
local options_of = require("arena.host").options
local program = require("arena.host").program
local recognise = require("arena.scenario.allocator.c.recognise")
local sources = require("arena.scenario.allocator.c.sources")
local system = require("arena.host").system
local tables = require("arena.host").tables

-- No optimiser may turn the allocator's malloc and memset into a call of its calloc, and old
-- programs define their globals in headers. A `main` that is dropped needs nothing that it calls.
-- Some versions of addr2line take an included file's lines in DWARF 5 for the includer's.
local FLAGS = { "-gdwarf-4", "-w", "-fno-builtin", "-fcommon", "-ffunction-sections" }
local LINK_FLAGS = { "-no-pie", "-Wl,--gc-sections", "-pthread", "-lm" }
local SPARING_THE_CHANNEL = "-Wl,--wrap=close,--wrap=close_range,--wrap=closefrom"
local RENAMED = "arena_renamed_" -- before a user's function whose name the driver needs
local DRIVER_FLAGS = { "-w", "-O0", "-g0", "-std=gnu11", "-funwind-tables", "-fno-sanitize=all" }

---@class arena.scenario.NativeOptions
---@field prefix? string Of malloc, free and the others.
---@field init? string A function that is called first.
---@field size? integer Of the heap. Default 4 MiB, or the course's.
---@field align? integer Of every block. Default: a pointer's size, or the course's.
---@field merges? boolean Hold it to merging and reusing what is freed.
---@field skip? string|string[] The laws that it does not promise to keep.
---@field timeout? number Seconds for a call; default 2.
---@field cc? string[] Further arguments for the compiler.

local OPTIONS = {
  prefix = "string",
  init = "string",
  size = "number",
  align = "number",
  merges = "boolean",
  skip = "string or table",
  timeout = "number",
  cc = "table",
}

---@class arena.scenario.Native: arena.scenario.Allocator, arena.scenario.Choice
---@field options arena.scenario.NativeOptions
---@field assumed arena.scenario.Convention Its convention, before the files of its course spoke.
---@field scratch string
---@field program string
---@field flags string[] For its sources.
---@field language "c"|"c++" That of the compiler that links it.
---@field pools arena.scenario.Region[] The program's static variables.
local Native = {}
Native.__index = Native

---A twin shares the folder of the subject that it was made from, and keeps that alive.
function Native:__close()
  if not rawget(self, "twin_of") then
    files.remove_tree(self.scratch)
  end
end

Native.__gc = Native.__close

---@param main string A file of C that calls the allocator.
---@param output string
---@param extra string[] More to link, or more flags.
---@param field "input"|"path" That names each source.
---@return string[] commands
function Native:commands(main, output, extra, field)
  local commands, inputs = {}, {}
  local first = { [field] = main, language = "c" }
  for number, source in ipairs(tables.joined({ first }, self.sources)) do
    local input = { "-x", source.language, source[field], "-x", "none" }
    if source.language ~= self.language then
      local object = ("%s.%d.o"):format(output, number)
      local compiling = { "-c", "-x", "c", source[field], "-o", object }
      table.insert(commands, self.toolchain:command("c", tables.joined(self.flags, compiling)))
      input = { object }
    end
    inputs = tables.joined(inputs, input)
  end
  local linking = tables.joined(self.flags, extra, inputs, { "-o", output }, LINK_FLAGS)
  table.insert(commands, self.toolchain:command(self.language, linking))
  return commands
end

---@param commands string[]
---@return {problem: string, log: string}? error
function Native:run_all(commands)
  for _, command in ipairs(commands) do
    local failed = self.toolchain:run(command)
    if failed then
      return failed
    end
  end
end

---@param driver string Its object.
function Native:find_pools(driver)
  local is_ours = {}
  for symbol, _, _, size in Toolchain.symbols(driver) do
    is_ours[symbol .. " " .. size] = true
  end
  self.pools = {}
  for symbol, kind, address, size in Toolchain.symbols(self.program) do
    if kind:find("[bBdDuV]") and size ~= "" then
      local pool = { kind = "static", name = Toolchain.name_of(symbol) }
      pool.start, pool.is_ours = tonumber(address, 16), is_ours[symbol .. " " .. size]
      pool.stop = pool.start + tonumber(size, 16)
      table.insert(self.pools, pool)
    end
  end
end

---@return {problem: string, log: string}? error
function Native:link()
  local driver, main, flags = self.program .. "-driver", self.program .. "-glue.c", self.flags
  files.write(driver .. ".c", glue.driver(self))
  files.write(main, glue.functions(self))
  local compiling = { "-iquote" .. glue.kit(), "-c", driver .. ".c", "-o", driver .. ".o" }
  local ours = tables.joined(self.convention.flags or {}, DRIVER_FLAGS)
  local extra = { driver .. ".o", SPARING_THE_CHANNEL }
  extra[#extra + 1] = self.language == "c" and "-static-libgcc" or nil
  local failed = self.toolchain:run(self.toolchain:command("c", compiling, ours))
    or self:run_all(self:commands(main, self.program, extra, "input"))
  if failed then -- a function that is only ever `inline` links by the old rules
    self.flags = tables.joined(flags, { "-fgnu89-inline" })
    if self:run_all(self:commands(main, self.program, extra, "input")) then
      self.flags = flags
      return failed
    end
  end
  self:find_pools(driver .. ".o")
end

---@param changes table
---@return arena.scenario.Native variant It shares this one's folder, and is not yet linked.
function Native:with(changes)
  local variant = tables.with(self, tables.with(changes, { twin_of = self }))
  return setmetatable(variant, Native) --[[@as arena.scenario.Native]]
end

---@return arena.scenario.Native? variant The same, with its course's memlib.c in place of ours.
function Native:on_course_memory()
  local model = not self.is_on_course_memory and course.memory_model(self)
  if not model then
    return nil
  end
  local defined, own = model[1].defined, {}
  for _, source in ipairs(self.sources) do
    own[#own + 1] = not source.defined.mem_init and source or nil
  end
  local memory = defined.mem_sbrk and "lab" or "own"
  local changes = { library = false, memory = memory }
  local reset = defined.mem_reset_brk or defined.mem_reset
  changes.restart = reset and reset .. "();" or false
  local variant = self:with({
    program = self.program .. "-course",
    sources = sources.without_twins(tables.joined(own, model)),
    convention = tables.with(self.convention, changes),
    memory = memory,
    is_on_course_memory = true,
    counts_its_heap = defined.mem_heapsize ~= nil,
  })
  return not variant:link() and variant or nil
end

---A course's memlib.c may have functions that ours lacks.
---@return arena.scenario.Native? subject, {problem: string, log: string}? error
function Native:link_for_its_course()
  self.convention = course.adapt(self.assumed, self)
  local failed = self:link()
  if not failed then
    return self
  end
  local variant = self:on_course_memory()
  return variant, not variant and failed or nil
end

---@return arena.scenario.Native? twin The same, at another word length that its course may use.
function Native:twin()
  local toolchain = self.second and self.second()
  local original = self.is_on_course_memory and rawget(self, "twin_of") or self
  local changes = { toolchain = toolchain, program = self.scratch .. "/twin" }
  return toolchain and (original:with(changes):link_for_its_course())
end

---@param frames? integer[]
---@return arena.host.Line? place The innermost in the user's own files.
function Native:place_of(frames)
  local lines = frames and lines_of(self.program, frames) or {}
  for number = 1, #(frames or {}) do
    local line = lines[number]
    local path = line and system.real_path(line.file)
    local is_ours = path and files.relative(path, self.scratch) ~= path
    if path and not is_ours and is_the_users(path) then
      return tables.with(line, { name = line.name:gsub("^" .. RENAMED, "") })
    end
  end
end

---@return string? flag One that its Makefile has, if the user gave none of its kind.
function Native:unused_optimisation()
  local is_given = table.concat(self.toolchain.arguments, " "):find("%-O")
  local makefile = not is_given and bits.makefile_in(sources.folder_of(self.root.path))
  return makefile and makefile:match("%s(%-O[123s])%s") or nil
end

---@return boolean
function Native:has_a_course_memlib()
  return self.assumed.memory == "lab" and course.file_beside(self.root, "memlib.c") ~= nil
end

---@return boolean
function Native:gets_junk()
  local is_supplied = self.memory ~= "own" or self.convention.most_break ~= nil
  return is_supplied and not self.convention.is_zeroed and not self.is_on_course_memory
end

---@return string? advice If it may be that nothing has started it.
function Native:advice_on_starting()
  if not self.functions.init and not self.functions.first then
    return recognise.starts(self.sources, self.functions)
  end
end

---A program that shows a fault, and needs only the user's files.
---@param finding arena.scenario.Finding
---@param path string Where it is to be saved.
---@return string source, string command That builds it.
function Native:program_for(finding, path)
  local violation = finding.failure --[[@as arena.scenario.Violation]]
  local sanitizer = { (violation.claim or ""):match("%-fsanitize=address") }
  local commands = self:commands(path, (path:gsub("%.c$", "")), sanitizer, "path")
  return glue.program(self, finding), table.concat(commands, " && ")
end

---@param includes string[]
---@param convention? arena.scenario.Convention
---@return string[]
local function flags_for(includes, convention)
  local own = convention and convention.flags or {}
  local headers = convention and convention.has_headers and "-idirafter" .. glue.kit() .. "/courses"
  local kit = { "-idirafter" .. glue.kit(), headers or nil }
  return tables.joined(FLAGS, compile.LENIENT, { "-fpermissive" }, own, includes, kit)
end

---The allocator's malloc must not serve the C library, and its sbrk is ours.
---@param subject arena.scenario.Native
---@return string[] flags
local function renamings(subject)
  local flags, defined, wanted = { "-Dmain=" .. RENAMED .. "main" }, {}, {}
  for _, source in ipairs(subject.sources) do
    defined = tables.with(defined, source.defined)
    for _, symbol in ipairs(source.wanted) do
      wanted[symbol] = true
    end
  end
  for _, name in ipairs({ "sbrk", "brk" }) do
    if wanted[name] and not defined[name] then
      table.insert(flags, ("-D%s=model_%s"):format(name, name))
    end
  end
  if subject.language == "c++" then -- its headers undo a macro of these names
    return tables.joined(flags, { "-fvisibility=hidden" })
  end
  for _, name in ipairs({ "malloc", "free", "realloc", "calloc", "aligned_alloc" }) do
    flags[#flags + 1] = defined[name] and ("-D%s=%s"):format(name, RENAMED .. name) or nil
  end
  return flags
end

---@param all arena.scenario.Source[]
---@param includes string[]
---@param toolchain arena.scenario.Toolchain
---@param prefix? string
---@return {problem: string, log: string}? error Of a named file.
local function read_names(all, includes, toolchain, prefix)
  local named = {}
  for _, source in ipairs(all) do
    named[#named + 1] = source.is_named and source or nil
  end
  local of_named, of_all = recognise.by_text(named, prefix), recognise.by_text(all, prefix)
  for _, source in ipairs(all) do
    local convention = of_named or recognise.by_text({ source }, prefix) or of_all
    toolchain:read_names(source, flags_for(includes, convention))
    if source.error and source.is_named then
      return source.error
    end
  end
end

---A name may be missing because the file that has it does not compile.
---@param failed {problem: string, log: string}
---@param all arena.scenario.Source[]
---@return {problem: string, log: string}
local function first_cause(failed, all)
  local missing = failed.problem:match("^undefined reference to .([%w_]+)")
  for _, source in ipairs(missing and all or {}) do
    if source.error and sources.definition(source, missing) then
      return source.error
    end
  end
  return failed
end

---@param subject arena.scenario.Native
---@param paths string[]
---@return arena.scenario.Native? linked It, or a variant of it.
---@return {problem: string, log: string}? error
local function build(subject, paths)
  local all, includes = sources.gather(paths, subject.scratch)
  local toolchain = Toolchain.new(subject.scratch, subject.options.cc or {})
  if bits.is_given(toolchain, "-m32") then
    toolchain = toolchain:for_32_bits("c") or error("-m32 needs " .. Toolchain.FOR_32_BITS, 0)
  end
  local failed = read_names(all, includes, toolchain, subject.options.prefix)
    or recognise.unbuilt(all, subject.options.prefix)
  if failed then
    return nil, failed
  end
  local allocator = recognise.allocator(all, subject.options)
  if allocator.root.error then
    return nil, allocator.root.error
  end
  for key, value in pairs(tables.with(allocator, bits.choose(allocator, toolchain))) do
    subject[key] = value
  end
  for _, source in ipairs(subject.sources) do
    subject.language = source.language == "c++" and "c++" or subject.language
  end
  subject.flags = tables.joined(flags_for(includes, subject.convention), renamings(subject))
  subject.assumed = subject.convention
  local linked, unlinked = subject:link_for_its_course()
  return linked, unlinked and first_cause(unlinked, all)
end

local native = {}

---@param value any
---@return boolean
function native.is(value)
  return getmetatable(value) == Native
end

---Raises if there is nothing to build, or no allocator in it.
---@param paths string|string[]
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Native?, string? problem, string? log Of a build that failed.
function native.build(paths, options)
  options_of.check_fields(options, OPTIONS, "native option")
  local align = options_of.whole_number(options.align or 1, "align")
  paths = type(paths) == "string" and { paths } or paths
  if align == 0 or align & align - 1 ~= 0 then
    error("the alignment must be a power of two", 0)
  elseif type(paths) ~= "table" or type(paths[1]) ~= "string" then
    error("the files must be a path, or a list of paths", 0)
  elseif options.init and not options.init:find("^[%a_][%w_]*$") then
    error(("init must be the name of a function, not '%s'"):format(options.init), 0)
  end
  local scratch = program.make_workshop()
  local subject = setmetatable({ options = options, scratch = scratch, language = "c" }, Native)
  subject.program = scratch .. "/subject"
  local has_returned, linked, failed = pcall(build, subject, paths)
  if has_returned and linked then
    return linked
  end
  Native.__close(subject)
  if not has_returned then
    error(linked, 0)
  end
  ---@cast failed {problem: string, log: string}
  return nil, failed.problem, failed.log
end

return native
