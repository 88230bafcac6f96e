-- Tells an audit's verdict: as text, as plain fields, and as a C program that shows a failure.
local files = require("arena.host").files
local native = require("arena.scenario.native.build")
local tables = require("arena.host").tables
local text = require("arena.host").text

local MOST_CALLS = 40

local PROTOTYPES = {
  alloc = "void *%s(size_t);",
  free = "void %s(void *);",
  realloc = "void *%s(void *, size_t);",
  calloc = "void *%s(size_t, size_t);",
  aligned_alloc = "void *%s(size_t, size_t);",
  check = "int %s(void);",
}

local telling = {}

---@param fault arena.scenario.Fault
---@return string
local function what_was_seen(fault)
  local place = fault.place
  local where = place and (", at %s:%d in %s"):format(place.file, place.line, place.name) or ""
  local flaky = fault.is_flaky and " (flaky: it did not fail the same way when run again)" or ""
  return text.inline(fault.detail .. where .. flaky)
end

---@param fault arena.scenario.Fault
---@return string
local function explanation(fault)
  return ("%s; the law is that %s"):format(what_was_seen(fault), fault.sentence)
end

---@param fault arena.scenario.Fault
---@param number integer
---@return string
local function tell_fault(fault, number)
  local origin = fault.seed and (" (seed %d)"):format(fault.seed) or ""
  local lines = { ("%d. %s: %s%s\n"):format(number, fault.law, fault.sentence, origin) }
  local skipped = math.max(0, #fault.calls - MOST_CALLS)
  lines[#lines + 1] = skipped > 0 and ("    /* after %d more calls */"):format(skipped) or nil
  for i = skipped + 1, #fault.calls do
    lines[#lines + 1] = "    " .. fault.calls[i]
  end
  lines[#lines + 1] = "\n" .. what_was_seen(fault)
  lines[#lines + 1] = fault.place and files.quote_line(fault.place.file, fault.place.line)
  return table.concat(lines, "\n") .. "\n"
end

---@param verdict arena.scenario.Verdict
---@return string
local function tell_faults(verdict)
  local count = #verdict.failures
  local parts = { ("FAILED: %d broken law%s\n"):format(count, count == 1 and "" or "s") }
  for number, fault in ipairs(verdict.failures) do
    parts[number + 1] = tell_fault(fault, number)
  end
  return table.concat(parts, "\n")
end

---@param figures arena.scenario.Figures
---@return string
local function tell_pass(figures)
  local rows = {}
  for number, name in ipairs(tables.keys(figures.counts)) do
    rows[number] = { "  " .. name, figures.counts[name] .. " calls" }
  end
  local merging = ({ [true] = "merged", [false] = "not always merged" })[figures.merges]
  rows = tables.joined(rows, {
    { "  refused", ("%.1f%% of the requests"):format(100 * figures.refused) },
    { "  peak of live bytes", ("%.0f%% of the heap used"):format(100 * figures.utilisation) },
    { "  freed neighbours", merging or "not seen" },
    figures.absent[1] and { "  absent, so not tested", table.concat(figures.absent, ", ") },
  })
  local heading = ("PASSED: %d calls in %d scenarios\n\n"):format(figures.calls, figures.runs)
  return heading .. table.concat(text.columns(rows), "\n") .. "\n"
end

---@param verdict arena.scenario.Verdict
---@return string
function telling.text(verdict)
  local parts = { verdict.failures[1] and tell_faults(verdict) or tell_pass(verdict.figures) }
  for number, note in ipairs(verdict.figures.notes) do
    parts[number + 1] = (number == 1 and "\n" or "") .. ("Note: %s.\n"):format(note)
  end
  return table.concat(parts)
end

---@param verdict arena.scenario.Verdict
---@return string
function telling.for_a_spec(verdict)
  local seed = verdict.failures[1].seed or 1
  local again = "\nrepeat the first with { seed = %d, runs = 1 } among the same options"
  return tell_faults(verdict) .. again:format(seed)
end

---@param verdict arena.scenario.Verdict
---@return table<string, any>
function telling.fields(verdict)
  local failures = {}
  for number, fault in ipairs(verdict.failures) do
    local place = fault.place
    failures[number] = {
      law = fault.law,
      calls = fault.calls,
      explanation = explanation(fault),
      seed = fault.seed,
      place = place and { file = place.file, line = place.line, ["function"] = place.name },
    }
  end
  local first = failures[1] and failures[1].law or "passed"
  return tables.with(verdict.figures, { verdict = first, failures = failures })
end

---@param subject arena.scenario.Native
---@param size integer
---@param fault arena.scenario.Fault
---@return string[] statements
local function main_of(subject, size, fault)
  local convention = subject.convention
  local opening, starting = { "model_open_break();" }, nil
  if convention.name == "lab" then
    opening, starting = { ("model_open_lab(%d);"):format(size) }, "mm_init();"
  elseif convention.names.init then
    opening[2] = ("char *heap = model_open_heap(%d);"):format(size)
    starting = ("subject_init(heap, %d);"):format(size)
  end
  opening[#opening + 1] = not fault.calls[1]:find("^int status") and starting or nil
  local ending = fault.claim and { ("assert(%s);"):format(fault.claim), "return 0;" }
  return tables.joined(opening, fault.calls, ending or { "return 0;" })
end

---@param name string
---@return string source Without the includes of its neighbours, which stand in the same file.
local function from_kit(name)
  return (files.read(native.kit() .. "/" .. name):gsub('#include "[^\n]*\n', ""))
end

---A program that shows the first failure, and needs only the user's files.
---@param subject arena.scenario.Native
---@param verdict arena.scenario.Verdict
---@param path string Where it is to be saved.
---@return string source, string command That builds it.
function telling.program(subject, verdict, path)
  local fault, convention, declared = verdict.failures[1], subject.convention, {}
  for _, kind in ipairs(tables.keys(convention.names)) do
    local prototype = PROTOTYPES[kind] or convention.name == "lab" and "int %s(void);"
    table.insert(declared, (prototype or "int %s(void *, size_t);"):format(convention.names[kind]))
  end
  local sanitizer = { (fault.claim or ""):match("%-fsanitize=address") }
  local output = { "-x", "none", "-o", (path:gsub("%.c$", "")) }
  local command = native.recipe(subject.flags, sanitizer, { "-x", "c", path }, subject.sources,
    output, native.LINK_FLAGS, subject.options.cc or {})
  return table.concat({
    ("// %s.\n// Build it with: %s"):format(explanation(fault), text.inline(command)),
    "#undef main\n#undef NDEBUG\n#undef sbrk\n#undef brk\n#undef _DEFAULT_SOURCE",
    "#define _DEFAULT_SOURCE\n#include <assert.h>\n#include <string.h>\n#include <unistd.h>\n",
    from_kit("model.h"),
    table.concat(declared, "\n"),
    "\nint main(void) {\n    " .. table.concat(main_of(subject, verdict.size, fault), "\n    "),
    "}\n",
    from_kit("model.c"),
    convention.name == "lab" and from_kit("memlib.c") or nil,
  }, "\n"), command
end

return telling
