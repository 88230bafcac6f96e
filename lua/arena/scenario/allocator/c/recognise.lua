-- Finds the allocator among some sources, and the convention that it follows. Where it cannot, it
-- raises with what the user should give.
local conventions = require("arena.scenario.allocator.c.conventions")
local glue = require("arena.scenario.allocator.c.glue")
local sources = require("arena.scenario.allocator.c.sources")
local tables = require("arena.host").tables

local KINDS = { "init", "alloc", "free", "realloc", "calloc", "aligned_alloc", "check", "stop" }
local MOST_NAMED = 8

local ADAPTER = [[
#include <arena/subject.h>
/* #include your allocator's header */

int subject_init(void *memory, size_t size) { /* start it here */ return 0; }
void *subject_malloc(size_t size) { return /* its malloc */; }
void subject_free(void *p) { /* its free */; }

/* Those that it has:
void *subject_realloc(void *p, size_t size);
void *subject_calloc(size_t count, size_t size);
void *subject_aligned_alloc(size_t align, size_t size);
int subject_check(void);    0 if the heap is sound */]]

---@class arena.scenario.Allocator
---@field root arena.scenario.Source The one that defines its malloc.
---@field sources arena.scenario.Source[] Those that it needs.
---@field convention arena.scenario.Convention
---@field functions table<string, string> Those that it has, by kind. `first` is that of --init.
---@field symbols table<string, string> Likewise.
---@field signatures table<string, arena.scenario.Signature>
---@field memory "given"|"lab"|"own"
---@field stubs table<string, true> The kinds that a lab has left as its course handed them out.
---@field absent string[] The names of the convention's other functions.
---@field is_on_course_memory? boolean Its sources have the course's memlib.c, in place of ours.
---@field counts_its_heap? boolean That has mem_heapsize.
---@field rivals string[] The paths of other allocators among the named files.

local recognise = {}

---@param convention arena.scenario.Convention
---@param source arena.scenario.Source
---@return boolean
local function has_shape(convention, source)
  local definition = sources.definition(source, convention.functions[convention.required[1]])
  local shape = convention.shape or {}
  return definition ~= nil
    and definition.result:find(shape.result or "") ~= nil
    and #definition.parameters == (shape.parameters or #definition.parameters)
    and (not shape.beside or sources.definition(source, shape.beside) ~= nil)
end

---The flags and headers of a convention are needed before anything compiles, so this reads text.
---@param among arena.scenario.Source[]
---@param prefix? string
---@return arena.scenario.Convention?
function recognise.by_text(among, prefix)
  for _, convention in ipairs(conventions(prefix)) do
    for _, source in ipairs(among) do
      if has_shape(convention, source) then
        return convention
      end
    end
  end
end

---@param convention arena.scenario.Convention
---@param root arena.scenario.Source
---@param all arena.scenario.Source[]
---@return boolean
local function is_followed(convention, root, all)
  local names = convention.functions
  if root.error then
    return has_shape(convention, root) and sources.definition(root, names.free) ~= nil
  end
  for position, kind in ipairs(convention.required) do
    local source = root.defined[names.alloc] and sources.definer(all, names[kind], root)
    if not source or (position == 1 and convention.shape and not has_shape(convention, source)) then
      return false
    end
  end
  return true
end

---@param definition? arena.scenario.Definition
---@return boolean
local function only_refuses(definition)
  local body = definition and definition.body:gsub("%s", "") or ""
  return body == "{returnNULL;}" or body == "{return0;}"
end

---@param convention arena.scenario.Convention
---@param root arena.scenario.Source
---@param all arena.scenario.Source[]
---@return arena.scenario.Allocator
local function allocator_of(convention, root, all)
  local found = { root = root, convention = convention, functions = {}, symbols = {}, absent = {} }
  found.signatures, found.stubs = tables.with(convention.signatures, {}), {}
  for _, kind in ipairs(KINDS) do
    local name = convention.functions[kind]
    local source = name and sources.definer(all, name, root)
    local definition = source and sources.definition(source, name)
    local gives_nothing = definition and definition.result:find("void$")
    if source and not (kind == "check" and gives_nothing) then
      found.functions[kind], found.symbols[kind] = name, source.defined[name]
    elseif name and not (convention.unasked or {})[kind] then
      table.insert(found.absent, name)
    end
    if kind == "realloc" and convention.memory == "lab" and only_refuses(definition) then
      found.stubs.realloc = true
    elseif kind == "init" and gives_nothing then
      found.signatures.init = tables.with(found.signatures.init, { is_well = "1" })
    end
  end
  found.memory = convention.memory
  if found.memory == "given" and not found.functions.init then
    found.memory = "own"
  end
  found.sources = sources.needed(all, root, found.functions, convention.supplied)
  return found
end

---@param definition? arena.scenario.Definition
---@return arena.scenario.Signature? signature Nothing if it takes more than memory and its size.
local function as_a_start(definition)
  local types, arguments = {}, {}
  for i, parameter in ipairs(definition and definition.parameters or {}) do
    local is_pointer = parameter:find("*", 1, true)
    types[i], arguments[i] = is_pointer and "void *" or "size_t", is_pointer and "heap" or "SIZE"
    if is_pointer and not parameter:find("void") and not parameter:find("char") then
      arguments[i] = parameter:find("int8_t") and "heap" or "a structure"
    end
  end
  local list = table.concat(arguments, ", ")
  if list == "" or list == "SIZE" or list == "heap, SIZE" or list == "SIZE, heap" then
    local type = ("void %%s(%s)"):format(types[1] and table.concat(types, ", ") or "void")
    return { type = type, arguments = list }
  end
end

---@param among arena.scenario.Source[]
---@param known table<any, string> The allocator's functions. What they call needs no calling.
---@return string? advice Which functions may start the allocator.
function recognise.starts(among, known)
  local is_known, likely, others, has_main = sources.called_from(among, known), {}, {}, false
  is_known.main = true
  for _, source in ipairs(among) do
    has_main = has_main or source.defined.main ~= nil
    for _, name in ipairs(tables.keys(source.defined)) do
      local definition = not is_known[name] and sources.definition(source, name)
      local lower = name:lower()
      if definition and (lower:find("init") or lower:find("start") or lower:find("setup")) then
        table.insert(likely, name)
      elseif definition and as_a_start(definition) then
        table.insert(others, name)
      end
    end
  end
  local names = table.move(tables.joined(likely, others), 1, MOST_NAMED, 1, {})
  if names[1] then
    local advice = "If it must be started, give --init NAME. Its start may be: %s."
    return advice:format(table.concat(names, ", "))
  end
  return has_main and "If its main starts it, make that a function and give --init NAME." or nil
end

---@param all arena.scenario.Source[]
---@param prefix? string
---@return string
local function advice(all, prefix)
  local hints = {}
  for _, source in ipairs(all) do
    for _, name in ipairs(tables.keys(source.defined)) do
      local other = name:match("^(.+)malloc$")
      local convention = other and table.remove(conventions(other))
      if convention and is_followed(convention, source, all) then
        table.insert(hints, ("To test %s, give --prefix %s."):format(name, other))
        hints[#hints + 1] = recognise.starts({ source }, convention.functions)
      end
    end
  end
  local sought = "malloc and free, no course's functions, and no adapter"
  if prefix then
    sought = ("%smalloc and %sfree"):format(prefix, prefix)
  end
  for _, source in ipairs(all) do
    if source.error then
      table.insert(hints, 1, ("%s did not compile: %s"):format(source.path, source.error.problem))
      break
    end
  end
  table.insert(hints, (hints[1] and "Or fill" or "Fill") .. " in this adapter, and add it:\n")
  return ("the files define no %s.\n%s\n%s"):format(sought, table.concat(hints, "\n"), ADAPTER)
end

---One that another needs is a part of that one, as a library is of its adapter.
---@param all arena.scenario.Source[]
---@param prefix? string
---@return arena.scenario.Allocator[] allocators Those in named files, if there are any.
local function allocators_in(all, prefix)
  local named, others, is_taken = {}, {}, {}
  for _, convention in ipairs(conventions(prefix)) do
    for _, root in ipairs(all) do
      if not is_taken[root] and is_followed(convention, root, all) then
        local found = allocator_of(convention, root, all)
        table.insert(root.is_named and named or others, found)
        for _, source in ipairs(tables.joined({ root }, found.sources)) do
          is_taken[source] = true
        end
      end
    end
  end
  return named[1] and named or others
end

---@param found arena.scenario.Allocator
---@param name string
---@param all arena.scenario.Source[]
local function add_start(found, name, all)
  local source = sources.definer(all, name, found.root)
  if not source then
    local hint = recognise.starts(found.sources, found.functions) or ""
    error(("the files define no function %s, or it is static. %s"):format(name, hint), 0)
  end
  local signature = as_a_start(sources.definition(source, name))
  if not signature then
    local text = "%s takes more than memory and its size, so call it from this adapter:\n\n%s"
    error(text:format(name, ADAPTER), 0)
  end
  found.functions.first, found.symbols.first = name, source.defined[name]
  found.signatures.first = signature
  if signature.arguments:find("heap") and found.memory == "own" then
    found.memory = "given"
  end
  found.sources = sources.needed(all, found.root, found.functions, found.convention.supplied)
end

---Raises for a function that takes what its convention does not give. Some courses hand the start
---a pointer for their own use, which may be NULL.
---@param found arena.scenario.Allocator
---@param all arena.scenario.Source[]
local function match_declarations(found, all)
  for _, kind in ipairs(tables.keys(found.functions)) do
    local name, signature = found.functions[kind], found.signatures[kind]
    local source = assert(sources.definer(all, name, found.root))
    local definition = sources.definition(source, name)
      or sources.definition(source, (name:gsub("^mm_", "")))
    local parameters = definition and definition.parameters or {}
    local given = glue.count_arguments(found, kind)
    if kind == "init" and given == 0 and #parameters == 1 and parameters[1]:find("%*") then
      local type = signature.type:gsub("%(void%)", "(void *)")
      found.signatures.init = tables.with(signature, { type = type, arguments = "NULL" })
    elseif #parameters > given then
      local problem = "no verdict: %s takes %d arguments, and under %s it gets %d. "
        .. "Call it from this adapter:\n\n%s"
      error(problem:format(name, #parameters, found.convention.title, given, ADAPTER), 0)
    end
  end
end

---@param all arena.scenario.Source[]
---@param prefix? string
---@return {problem: string, log: string}? error Of a file that may hold the only allocator.
function recognise.unbuilt(all, prefix)
  for _, source in ipairs(allocators_in(all, prefix)[1] and {} or all) do
    for _, convention in ipairs(source.error and conventions(prefix) or {}) do
      local names = convention.functions
      if sources.definition(source, names.alloc) or sources.definition(source, names.free) then
        return source.error
      end
    end
  end
end

---@param all arena.scenario.Source[] They have been compiled.
---@param options arena.scenario.NativeOptions
---@return arena.scenario.Allocator
function recognise.allocator(all, options)
  local allocators, paths = allocators_in(all, options.prefix), {}
  local found = allocators[1] or error(advice(all, options.prefix), 0)
  for i, allocator in ipairs(allocators) do
    paths[i] = allocator.root.path
  end
  if paths[2] and not found.root.is_named then
    local text =
      "there are %d allocators. Name one, and its folder too if it needs more files:\n  %s"
    error(text:format(#paths, table.concat(paths, "\n  ")), 0)
  elseif not found.root.error then
    match_declarations(found, all)
    if options.init and options.init ~= found.functions.init then
      add_start(found, options.init, all)
    end
  end
  found.rivals = table.move(paths, 2, #paths, 1, {})
  return found
end

return recognise
