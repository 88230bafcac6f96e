-- Writes the C that reaches an allocator by its convention: for the driver, and as a program that
-- shows one failure.
local files = require("arena.host").files
local system = require("arena.host").system
local tables = require("arena.host").tables

local MOST_BREAK = 1 << 30

---@type table<string, arena.scenario.Signature>
local USUAL = {
  alloc = { type = "void *%s(size_t)", arguments = "%s" },
  free = { type = "void %s(void *)", arguments = "%s" },
  realloc = { type = "void *%s(void *, size_t)", arguments = "%s" },
  calloc = { type = "void *%s(size_t, size_t)", arguments = "%s" },
  aligned_alloc = { type = "void *%s(size_t, size_t)", arguments = "%s" },
}

local GLUE = [[
$headers
$declarations
static char *heap;
static size_t heap_size;
static void *ended(void *result) { $ending return result; }
char *glue_open(size_t size, int junk) { heap_size = size; $opening return heap; }
int glue_init(int *result) { $first $init }
int glue_check(int *result) { $check }
void glue_stop(void) { $stop }
void *glue_alloc(size_t size) { return ended($alloc); }
void *glue_calloc(size_t a, size_t size) { return ended($calloc); }
void *glue_aligned_alloc(size_t a, size_t size) { return ended($aligned_alloc); }
void *glue_realloc(void *a, size_t size) { return ended($realloc); }
void glue_free(void *a) { $free; }
]]

local COURSE_MEMLIB = [[
void mem_init(int is_sparse);
void *mem_sbrk(intptr_t increment);
void mem_reset_brk(void);
void mem_reset(void);
size_t mem_heapsize(void);
]]

local glue = { MOST_BREAK = MOST_BREAK }

---@return string folder That of the driver and the headers.
function glue.kit()
  local module = assert(package.searchpath("arena.host.system", package.cpath))
  local folder = module:gsub("host/[^/]*$", "subject")
  return system.real_path(folder) or error(("%s is missing: install again"):format(folder), 0)
end

---@param name? string
---@return string source Without the includes of its neighbours, which stand in the same file.
local function from_kit(name)
  return name and files.read(glue.kit() .. "/" .. name):gsub('#include "[^\n]*\n', "") or ""
end

---@param subject arena.scenario.Allocator
---@param kind string
---@param arguments string|integer The usual ones; or the heap's size, for a kind that has none.
---@return string expression
function glue.call(subject, kind, arguments)
  local form = (subject.signatures[kind] or USUAL[kind]).arguments
  return ("%s(%s)"):format(subject.functions[kind], (form:gsub("SIZE", "%%s"):format(arguments)))
end

---@param subject arena.scenario.Allocator
---@param kind string
---@return integer
function glue.count_arguments(subject, kind)
  local list = (subject.signatures[kind] or USUAL[kind]).type:match("%((.*)%)")
  return list == "void" and 0 or select(2, list:gsub(",", "")) + 1
end

---@param subject arena.scenario.Allocator
---@param size string|integer
---@return string? statement What comes before `init` when the heap is started again, if it is.
function glue.stopping(subject, size)
  local convention = subject.convention
  if convention.restart and (subject.functions.stop or not convention.functions.stop) then
    return (convention.restart:gsub("SIZE", size))
  end
end

---@param subject arena.scenario.Allocator
---@param size string|integer
---@return string? statement That calls the function of --init.
function glue.first(subject, size)
  return subject.functions.first and glue.call(subject, "first", size) .. ";"
end

---@param subject arena.scenario.Allocator
---@return string
local function declarations(subject)
  local lines = {}
  for _, kind in ipairs(tables.keys(subject.functions)) do
    local name, symbol = subject.functions[kind], subject.symbols[kind]
    local label = symbol ~= name and (' __asm__("%s")'):format(symbol) or "" -- it is in C++
    table.insert(lines, (subject.signatures[kind] or USUAL[kind]).type:format(name) .. label .. ";")
  end
  return table.concat(lines, "\n")
end

---@param subject arena.scenario.Allocator
---@return string
local function headers(subject)
  if subject.is_on_course_memory then
    return from_kit("model.h") .. COURSE_MEMLIB
  end
  return from_kit("model.h") .. from_kit(subject.memory == "lab" and "memlib.h" or nil)
end

---@param subject arena.scenario.Allocator
---@return string? statement That tells the model where the course's own heap now ends.
local function ending(subject)
  return subject.is_on_course_memory and subject.memory == "lab" and "model_end = mem_sbrk(0);"
    or nil
end

---@param subject arena.scenario.Allocator
---@param size string|integer
---@param junk string
---@return string[] statements That open its memory, and leave what it is handed in `heap`.
local function opening(subject, size, junk)
  local convention = subject.convention
  local fill = convention.is_zeroed and "0" or junk
  if subject.is_on_course_memory then
    local counting = subject.counts_its_heap and " model_counter = mem_heapsize;" or ""
    return { "mem_init(0);" .. counting, ending(subject) and "model_start = " .. ending(subject) }
  elseif subject.memory == "lab" then
    return { ("model_open_lab(0x%x, %s, %s);"):format(convention.address or 0, size, fill) }
  end
  local most, break_fill = convention.most_break or MOST_BREAK, convention.most_break and fill or 0
  return {
    ("model_open_break(%d, %s);"):format(most, break_fill),
    subject.memory == "given" and ("heap = model_open_heap(%s, %s);"):format(size, fill) or nil,
  }
end

---@param subject arena.scenario.Allocator
---@return string source Of the driver, with the memory model that this allocator needs.
function glue.driver(subject)
  local names = { "driver.c", "model.c", subject.convention.library }
  return ('#include "%s"\n'):rep(#names):format(table.unpack(names))
end

---@param subject arena.scenario.Allocator
---@return string source Of the functions of glue.h.
function glue.functions(subject)
  local parts = { headers = headers(subject), declarations = declarations(subject) }
  parts.opening = table.concat(opening(subject, "heap_size", "junk"), " ")
  parts.ending = ending(subject) or ""
  parts.first = glue.first(subject, "heap_size") or ""
  parts.stop = glue.stopping(subject, "heap_size") or ""
  for kind in pairs(USUAL) do
    local arguments = ({ alloc = "size", free = "a" })[kind] or "a, size"
    parts[kind] = subject.functions[kind] and glue.call(subject, kind, arguments) or "NULL"
  end
  for _, kind in ipairs({ "init", "check" }) do
    parts[kind] = "return 1;"
    if subject.functions[kind] then
      local call, is_well = glue.call(subject, kind, "heap_size"), subject.signatures[kind].is_well
      parts[kind] = ("*result = %s; ended(NULL); return "):format(call)
        .. assert(is_well):format("*result")
        .. ";"
    end
  end
  return (GLUE:gsub("%$([%l_]+)", parts))
end

---A program that makes the calls, and needs only the user's files.
---@param subject arena.scenario.Allocator
---@param finding arena.scenario.Finding
---@return string source
function glue.program(subject, finding)
  local size = finding.case.size
  local fault = finding.failure --[[@as arena.scenario.Violation]]
  local statements = opening(subject, size, "MODEL_JUNK")
  if fault.has_started then
    statements[#statements + 1] = glue.first(subject, size)
    statements[#statements + 1] = subject.functions.init and glue.call(subject, "init", size) .. ";"
  end
  statements = tables.joined(statements, fault.lines)
  statements[#statements + 1] = fault.claim and ending(subject)
  statements[#statements + 1] = fault.claim and ("assert(%s);"):format(fault.claim)
  return table.concat({
    "#undef main\n#undef NDEBUG\n#undef sbrk\n#undef brk\n#undef _DEFAULT_SOURCE",
    "#define _DEFAULT_SOURCE\n#include <assert.h>\n#include <string.h>\n#include <unistd.h>\n",
    headers(subject),
    declarations(subject),
    "static char *heap;",
    "\nint main(void) {\n    " .. table.concat(statements, "\n    ") .. "\n    return 0;\n}\n",
    from_kit("model.c"),
    from_kit(subject.convention.library),
  }, "\n")
end

return glue
