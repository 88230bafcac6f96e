-- A lab's memory as the memlib.c and config.h beside it describe it. Courses change its size, its
-- place and the alignment, and solutions count on those, so a small program asks the files.
local files = require("arena.host").files
local program = require("arena.host").program
local sources = require("arena.scenario.allocator.c.sources")
local system = require("arena.host").system
local tables = require("arena.host").tables

-- Drawn scenarios fill the heap, so a larger one than this serves only traces.
local MOST_TO_FILL, MOST_FOR_TRACES = 256 << 20, 1 << 30

-- Stands for any place that a pointer of 4 bytes cannot reach.
local HIGH_ADDRESS = 0x100050000000

local PROBE = [[
#include <stdint.h>
#include <stdio.h>
#ifdef CONFIG
#include CONFIG
#endif
void mem_init(int is_sparse);
void *mem_sbrk(intptr_t increment);
int main(void) {
    unsigned long long size = 0;
#if defined MAX_HEAP
    size = MAX_HEAP;
#elif defined MAX_DENSE_HEAP
    size = MAX_DENSE_HEAP;
#elif defined MAX_HEAP_SIZE
    size = MAX_HEAP_SIZE;
#endif
#ifdef ALIGNMENT
    printf("align=%d\n", (int)(ALIGNMENT));
#endif
#ifdef MEMLIB
    mem_init(0);
    printf("start=%llu\n", (unsigned long long)(uintptr_t)mem_sbrk(0));
    fflush(stdout);
    for (intptr_t step = size == 0 ? 1 << 30 : 0; step > 0; step /= 2)
        if (mem_sbrk(step) != (void *)-1) size += step;
#endif
    printf("size=%llu\n", size);
    return 0;
}
]]

local course = {}

---@param root arena.scenario.Source
---@param name string
---@return string? path
function course.file_beside(root, name)
  local path = (root.path:match("^.*/") or "") .. name
  return system.kind(path) == "file" and path or nil
end

---@param subject arena.scenario.Native
---@param config? string
---@param memlib? string
---@return table<string, integer>? facts Nothing if the files do not build.
local function ask(subject, config, memlib)
  local toolchain, probe = subject.toolchain, subject.program .. "-probe"
  files.write(probe .. ".c", PROBE)
  local words = { "-x", "c", probe .. ".c", "-o", probe, "-Wl,--gc-sections", "-Umain" }
  if config then
    words = tables.joined(words, { "-iquote" .. sources.folder_of(config), '-DCONFIG="config.h"' })
  end
  words = tables.joined(subject.flags, words, memlib and { "-DMEMLIB", memlib } or {})
  if toolchain:run(toolchain:command("c", words)) then
    return nil
  end
  local command = { words = toolchain:words_to_run(probe), directory = subject.scratch }
  local output, facts = program.run(command, "", { timeout = 10, output = 1 << 16 }).output, {}
  for name, value in output:gmatch("(%l+)=([1-9]%d*)\n") do
    facts[name] = math.tointeger(tonumber(value))
  end
  return facts
end

---@param start integer Of the course's heap.
---@return integer|false address For ours, with as much in common as a solution may count on.
local function address_like(start)
  if start >> 32 == 0 then
    return false
  end
  return start & 0xFFFFFFFF == 0 and start or HIGH_ADDRESS
end

---@param convention arena.scenario.Convention
---@param subject arena.scenario.Native
---@return arena.scenario.Convention convention With what the course's own files say.
function course.adapt(convention, subject)
  local config = course.file_beside(subject.root, "config.h")
  local memlib = course.file_beside(subject.root, "memlib.c")
  if convention.memory ~= "lab" or not (config or memlib) then
    return convention
  end
  local facts = memlib and ask(subject, config, memlib) or config and ask(subject, config) or {}
  local changes = { address = facts.start and address_like(facts.start) }
  if facts.align and facts.align & facts.align - 1 == 0 then
    changes.align = facts.align
  end
  if facts.size and facts.size > MOST_TO_FILL then
    changes.size_for_traces = math.min(facts.size, MOST_FOR_TRACES)
  else
    changes.size = facts.size
  end
  return tables.with(convention, changes)
end

---A lab's own malloc is not the one that the memory model calls.
---@param source arena.scenario.Source
---@param memlib arena.scenario.Source
---@return boolean
local function is_a_part(source, memlib)
  for _, name in ipairs(memlib.wanted) do
    if name:find("^[%w_]+$") and sources.definition(source, name) then
      return not sources.definition(source, "mm_init")
    end
  end
  return false
end

---@param subject arena.scenario.Native
---@return arena.scenario.Source[]? sources The course's memlib.c, and those that it needs.
function course.memory_model(subject)
  local path = subject.convention.supplied == "mem_sbrk"
    and course.file_beside(subject.root, "memlib.c")
  if not path then
    return nil
  end
  local all = sources.gather({ path }, subject.scratch)
  subject.toolchain:read_names(all[1], subject.flags)
  for _, name in ipairs(files.list(sources.folder_of(path))) do
    local beside = name:find("%.c$") and name ~= "memlib.c" and course.file_beside(all[1], name)
    local source = beside and sources.gather({ beside }, subject.scratch)[1]
    if source and is_a_part(source, all[1]) then
      subject.toolchain:read_names(source, subject.flags)
      table.insert(all, source)
    end
  end
  return all[1].defined.mem_init and sources.needed(all, all[1], { "mem_init" }) or nil
end

return course
