-- Words the guard's findings, with the source lines of their sites.
local tables = require("arena.host").tables
local text = require("arena.host").text
local trace_frames = require("arena.guard.traces")

local MOST_LEAKS, USUAL_ALIGNMENT = 20, 16
local MAY_BE_OURS = { SIGSEGV = true, SIGBUS = true, SIGABRT = true, SIGILL = true }

local HEADLINES = {
  overrun = "overrun: a write at offset OFFSET of BLOCK",
  far_overrun = "overrun: a write jumped the fence of BLOCK, and hit the header at offset OFFSET"
    .. " (or it came from the block after)",
  underrun = "underrun: a write at offset OFFSET of BLOCK",
  header = "stray write: it hit the header of BLOCK",
  write_after_free = "write after free: at offset OFFSET of BLOCK",
  double_free = "double free: BLOCK is freed or reallocated again",
  inner_free = "bad free: the pointer is inside BLOCK, at offset OFFSET",
  foreign_free = "bad free: it is no heap pointer, so malloc never gave it",
  junk_free = "bad free: the pointer was read from JUNK",
  high_access = "overrun: ACCESS at offset OFFSET of BLOCK",
  low_access = "underrun: ACCESS at offset OFFSET of BLOCK",
  freed_access = "NAME after free: at offset OFFSET of BLOCK",
  crash_null = "crash: ACCESS through a null pointer",
  crash_junk = "crash: it follows a pointer that was read from JUNK",
  crash_alignment = "no verdict: the program was stopped by an instruction that needs more"
    .. " alignment than --align gave its block",
  crash_stack = "crash: a stack overflow, as from endless recursion or a huge local array",
  crash_protected = "crash: ACCESS of memory that is protected, as a string literal is",
  crash_wild = "crash: ACCESS through a pointer to no memory",
  crash_division = "crash: an arithmetic fault, such as a division by zero",
  crash_instruction = "crash: an illegal instruction",
  unlisted = "there was not enough memory to list the leaks",
}

local JUNK =
  { new = "memory that was never written (0xBE)", freed = "memory that was freed (0xDD)" }

---@param count integer
---@param noun string
---@return string
local function counted(count, noun)
  return ("%d %s%s"):format(count, noun, count == 1 and "" or "s")
end

---@param frames? string[]
---@param indent string
---@return string
local function spelled(frames, indent)
  return table.concat(frames or { "an unknown place" }, "\n" .. indent .. "called from ")
end

---@param found arena.guard.Finding
---@param frames table<arena.guard.Site[], string[]>
---@return string
local function describe(found, frames)
  local headline = (HEADLINES[found.kind] or found.kind):gsub("%u%u+", {
    OFFSET = found.offset,
    BLOCK = found.size and "a block of " .. counted(found.size, "byte") or "a block",
    ACCESS = (found.name == "access" and "an " or "a ") .. found.name,
    NAME = found.name,
    JUNK = JUNK[found.name],
  })
  local outside = found.kind == "inner_free"
    and found.size
    and not math.ult(found.offset, found.size)
  local lines = { "arena guard: " .. (outside and headline:gsub("inside", "beside") or headline) }
  local is_exact = found.kind:find("_access$") or found.kind:find("^crash")
  local function add(words, trace)
    lines[#lines + 1] = trace and ("  %s %s"):format(words, spelled(frames[trace], "    "))
  end
  add("at", is_exact and found.noticed or nil)
  if found.kind == "high_access" and found.count > 0 then
    lines[#lines + 1] = ("  by then it was written from offset %d on"):format(found.count - 1)
  end
  add("allocated at", found.allocated)
  add("freed at", found.freed)
  add("noticed at", not is_exact and found.noticed or nil)
  if not is_exact and not found.noticed and found.count > 0 then
    lines[#lines + 1] = "  noticed when the program ended"
  end
  return table.concat(lines, "\n") .. "\n"
end

---@param leaks arena.guard.Finding[]
---@param frames table<arena.guard.Site[], string[]>
---@param name string
---@return string
local function describe_leaks(leaks, frames, name)
  local by_place, groups, lines = {}, {}, {}
  for _, leak in ipairs(leaks) do
    local place = spelled(frames[leak.allocated], "  ")
    local group = by_place[place] or { place = place, size = 0, count = 0 }
    groups[#groups + 1] = not by_place[place] and group or nil
    by_place[place], group.size, group.count =
      group, group.size + leak.size, group.count + leak.count
  end
  table.sort(groups, function(a, b)
    return a.size > b.size or (a.size == b.size and a.place < b.place)
  end)
  for i = 1, math.min(#groups, MOST_LEAKS) do
    local size, count = counted(groups[i].size, "byte"), counted(groups[i].count, "block")
    lines[i] = ("arena guard: %s: %s in %s, allocated at %s\n"):format(
      name,
      size,
      count,
      groups[i].place
    )
  end
  if #groups > MOST_LEAKS then
    lines[#lines + 1] = ("arena guard: smaller %ss at %s\n"):format(
      name,
      counted(#groups - MOST_LEAKS, "more site")
    )
  end
  return table.concat(lines)
end

---@param outcome arena.guard.Outcome
---@param has_reachable boolean
---@param lacks_lines boolean
---@return string
local function remarks(outcome, has_reachable, lacks_lines)
  local lines, has_findings = {}, outcome.findings[1] or outcome.crashes[1]
  local function add(condition, format, ...)
    lines[#lines + 1] = condition and "arena guard: " .. text.inline(format:format(...)) .. "\n"
      or nil
  end
  add(has_reachable, "a reachable block is not lost: --leaks lost leaves those out")
  add(has_findings and outcome.ending.signal, "the program was killed by %s", outcome.ending.signal)
  add(
    has_findings and outcome.paged,
    "the program outgrew the budget of pages after %s blocks, so "
      .. "later ones had only fences (see --pages)",
    outcome.paged
  )
  local first, is_fenced = outcome.findings[1] or {}, outcome.paged or outcome.options.pages == 0
  local hides_writer = first.kind == "overrun" or first.kind == "far_overrun"
  add(
    hides_writer and (outcome.options.align > 1 or is_fenced),
    "to stop at the line that wrote it, run again with --align 1%s",
    is_fenced and " and more --pages" or ""
  )
  add(
    outcome.options.align < USUAL_ALIGNMENT and MAY_BE_OURS[outcome.ending.signal],
    "a right program that needs malloc's usual alignment can end so too: try it without --align"
  )
  add(lacks_lines, "for files and lines, compile with -g, and have addr2line installed")
  add(
    outcome.was_guarded and outcome.unguarded[1],
    "not checked, as the guard did not load: %s",
    table.concat(outcome.unguarded, ", ")
  )
  add(
    outcome.unlisted[1],
    "leaks were not checked in the system's programs that it ran: %s",
    table.concat(outcome.unlisted, ", ")
  )
  return table.concat(lines)
end

---@param outcome arena.guard.Outcome
---@return string
return function(outcome)
  local all = tables.joined(outcome.findings, outcome.crashes)
  local frames, has_lines = trace_frames(all)
  local parts, seen, leaks = {}, {}, { leak = {}, reachable = {} }
  for _, found in ipairs(all) do
    local part = not leaks[found.kind] and describe(found, frames)
    if not part then
      table.insert(leaks[found.kind], found)
    elseif not seen[part] then -- a parent and its children may all meet one bug
      parts[#parts + 1], seen[part] = part, true
    end
  end
  return table.concat(parts)
    .. describe_leaks(leaks.leak, frames, "leak")
    .. describe_leaks(leaks.reachable, frames, "reachable leak")
    .. remarks(outcome, leaks.reachable[1] ~= nil, next(frames) ~= nil and not has_lines)
end
