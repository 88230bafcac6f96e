-- Writes the C that reaches an allocator by its convention: for the driver, and as a program that
-- shows one failure.
local files = require("arena.host").files
local system = require("arena.host").system
local tables = require("arena.host").tables

local DECLARATIONS = {
  alloc = "void *%s(size_t)",
  free = "void %s(void *)",
  realloc = "void *%s(void *, size_t)",
  calloc = "void *%s(size_t, size_t)",
  aligned_alloc = "void *%s(size_t, size_t)",
}

local GLUE = [[
#include "driver.c"
#include "model.c"
$library
$declarations
char *glue_open(size_t size) { $opening return heap; }
int glue_init(char *heap, size_t size, int *result) { $init }
int glue_check(int *result) { $check }
void *glue_alloc(size_t size) { return $alloc; }
void *glue_calloc(size_t a, size_t size) { return $calloc; }
void *glue_aligned_alloc(size_t a, size_t size) { return $aligned_alloc; }
void *glue_realloc(void *a, size_t size) { return $realloc; }
void glue_free(void *a) { $free; }
]]

local glue = {}

---@return string folder That of the driver and the headers.
function glue.kit()
  local module = assert(package.searchpath("arena.host.system", package.cpath))
  local folder = module:gsub("host/[^/]*$", "subject")
  return system.real_path(folder) or error(("%s is missing: install again"):format(folder), 0)
end

---@param subject arena.scenario.Native
---@param kind string
---@param arguments string For `init`, the size of the heap.
---@return string expression
function glue.call(subject, kind, arguments)
  local signature = subject.convention[kind]
  if signature then
    arguments = signature.arguments:gsub("SIZE", arguments)
  end
  return ("%s(%s)"):format(subject.functions[kind], arguments)
end

---@param subject arena.scenario.Native
---@return string
local function declarations(subject)
  local lines = {}
  for _, kind in ipairs(tables.keys(subject.functions)) do
    local form = DECLARATIONS[kind] or subject.convention[kind].type
    lines[#lines + 1] = form:format(subject.functions[kind]) .. ";"
  end
  return table.concat(lines, "\n")
end

---@param subject arena.scenario.Native
---@param size string
---@return string[] statements That open its memory, and leave what it is handed in `heap`.
local function opening(subject, size)
  local memory = subject.convention.memory
  if memory == "lab" then
    return { ("model_open_lab(%s);"):format(size) }
  elseif memory == "given" and subject.functions.init then
    return { "model_open_break();", ("char *heap = model_open_heap(%s);"):format(size) }
  end
  return { "model_open_break();" }
end

---@param subject arena.scenario.Native
---@return string? name The file of the kit that has the rest of its memory model.
local function library(subject)
  return subject.convention.memory == "lab" and "memlib.c" or nil
end

---@param subject arena.scenario.Native
---@return string source Of the driver, for this allocator.
function glue.driver(subject)
  local renamed = {}
  for kind, name in pairs(subject.functions) do
    renamed[kind] = subject.renamed[name] or name
  end
  subject = tables.with(subject, { functions = renamed })
  local parts = { declarations = declarations(subject) }
  parts.library = library(subject) and ('#include "%s"'):format(library(subject)) or ""
  parts.opening = table.concat(opening(subject, "size"), " ")
  if not parts.opening:find("char %*heap") then
    parts.opening = parts.opening .. " char *heap = NULL;"
  end
  for kind in pairs(DECLARATIONS) do
    local arguments = ({ alloc = "size", free = "a" })[kind] or "a, size"
    parts[kind] = renamed[kind] and glue.call(subject, kind, arguments) or "NULL"
  end
  for _, kind in ipairs({ "init", "check" }) do
    parts[kind] = "return 1;"
    if renamed[kind] then
      local is_well = subject.convention[kind].is_well:format("*result")
      parts[kind] = ("*result = %s; return %s;"):format(glue.call(subject, kind, "size"), is_well)
    end
  end
  return (GLUE:gsub("%$([%l_]+)", parts))
end

---@param name? string
---@return string source Without the includes of its neighbours, which stand in the same file.
local function from_kit(name)
  return name and files.read(glue.kit() .. "/" .. name):gsub('#include "[^\n]*\n', "") or ""
end

---A program that makes the calls, and needs only the user's files.
---@param subject arena.scenario.Native
---@param finding arena.scenario.Finding
---@return string source
function glue.program(subject, finding)
  local size = tostring(finding.case.size)
  local fault = finding.failure --[[@as arena.scenario.Violation]]
  local statements = opening(subject, size)
  if subject.functions.init and not (fault.lines[1] or ""):find("^int status") then
    statements[#statements + 1] = glue.call(subject, "init", size) .. ";"
  end
  statements = tables.joined(statements, fault.lines)
  statements[#statements + 1] = fault.claim and ("assert(%s);"):format(fault.claim)
  return table.concat({
    "#undef main\n#undef NDEBUG\n#undef sbrk\n#undef brk\n#undef _DEFAULT_SOURCE",
    "#define _DEFAULT_SOURCE\n#include <assert.h>\n#include <string.h>\n#include <unistd.h>\n",
    from_kit("model.h"),
    declarations(subject),
    "\nint main(void) {\n    " .. table.concat(statements, "\n    ") .. "\n    return 0;\n}\n",
    from_kit("model.c"),
    from_kit(library(subject)),
  }, "\n")
end

return glue
