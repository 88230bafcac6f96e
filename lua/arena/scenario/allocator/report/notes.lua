-- The remarks on an allocator in C that are no failure.

local UNREAD = "%s has more lines than its header counts, which a lab's driver leaves out too"
local REFUSED = "to refuse a request breaks no law, but that trace was not served"
local NO_REALLOC = "it has no realloc, so each `r` was a new block and a free of the old one"
local IN_PAGES = "`heap` counts the pages that blocks lay in. The course's driver counts those "
  .. "that are mapped, so its utilisation differs"
local NOT_OURS_TO_SIZE = "no smallest heap was sought, since the allocator finds its own memory, "
  .. "which is not ours to size; `heap` is what it took"
local STUB = "%s only returns NULL, so it was not tested. That fails a course that asks for it"
local OPTIMISED = "its Makefile says %s, and it was built unoptimised. If the course's driver "
  .. "passes it, look for a variable that is never set, and try -- %s"
local RIVALS = "only %s was tested, and not the other allocators in %s"

local notes = {}

---@param verdict arena.scenario.Verdict
---@return string[]
function notes.on_traces(verdict)
  local subject, all, any_refused, any_realloc = verdict.subject, {}, false, false
  for _, result in ipairs(verdict.traces) do
    any_refused = any_refused or result.kind == "refused"
    for _, op in ipairs(result.trace.ops) do
      any_realloc = any_realloc or op == "realloc"
    end
    if result.trace.unread > 0 then
      table.insert(all, UNREAD:format(result.trace.name))
    end
  end
  if any_refused then
    table.insert(all, REFUSED)
  end
  if any_realloc and not subject.functions.realloc then
    table.insert(all, NO_REALLOC)
  end
  if subject.is_on_course_memory and subject.memory == "own" then
    table.insert(all, IN_PAGES)
  end
  if verdict.given.smallest and not verdict.traits.is_ours_to_size then
    table.insert(all, NOT_OURS_TO_SIZE)
  end
  return all
end

---@param verdict arena.scenario.Verdict
---@return string[]
function notes.on_the_build(verdict)
  local subject, all = verdict.subject, {}
  if subject.stubs.realloc and not verdict.traces then
    table.insert(all, STUB:format(subject.convention.functions.realloc))
  end
  local level = verdict.findings[1] and subject:unused_optimisation()
  if level then
    table.insert(all, OPTIMISED:format(level, level))
  end
  if subject.rivals[1] then
    table.insert(all, RIVALS:format(subject.root.path, table.concat(subject.rivals, ", ")))
  end
  return all
end

---@param law string
---@param seen string
---@return string
function notes.on_our_memory(law, seen)
  local note = "this is on the course's own memlib.c. On ours, which lies between inaccessible "
    .. "pages, it breaks `%s`: %s"
  return note:format(law, seen)
end

---@param other arena.scenario.Verdict
---@return string
function notes.at_other_length(other)
  local note = "at %d bits it %s. If your course builds it so, give -m%d to the compiler"
  local bits, first = 8 * other.traits.word, other.findings[1]
  local outcome = first and ("breaks `%s`"):format(first.failure.law.name) or "passes"
  return note:format(bits, outcome, bits)
end

return notes
