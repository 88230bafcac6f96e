-- Bugs of the kinds that students make, each with the command whose code it is in.
local shell = require("spec.support.shell")
local solutions = require("spec.support.solutions")

local FREE = "static void release(number index) {"
local planted = {}

-- The command, the editions, a phrase of the source, and what takes its place.
planted.plain = {
  { "ALLOC", "both", table.unpack(solutions.EXACT_FIT) },
  { "ALLOC", "both", "set_previous(after, header);", "" },
  { "ALLOC", "both", "set_previous(header, before);", "" },
  { "ALLOC", "both", "data + size <= limit_of(after)", "data + size <= limit_of(after) + 1" },
  { "ALLOC", "classic", "classic ? HEAD + size : size", "size" },
  { "ALLOC", "2017", "return data;", "return header;" },
  { "FREE", "both", table.unpack(solutions.STALE_LINK) },
  {
    "FREE",
    "both",
    "    set_next(before, after);",
    "if (before != NO_HEADER) set_next(before, after);",
  },
  { "FREE", "both", FREE, FREE .. "if (next_of(index - HEAD) == NO_HEADER) *(int *)0 = 0;" },
  { "FREE", "classic", "if (!classic) memset(memory + header", "memset(memory + header" },
  { "FREE", "2017", "(size_t)(end_of(header) - header));", "HEAD);" },
  { "FILL", "classic", "value, (size_t)size);", "value, (size_t)size - 1);" },
  { "FILL", "2017", "size -= part;", "size = 0;" },
  { "DUMP", "both", '"%02X  " : "%02X "', '"%02x  " : "%02x "' },
  { "DUMP", "both", ': "%02X ", memory[at]', ': "%02X ", (signed char)memory[at]' },
  { "SHOW FREE", "classic", ') free\\n"', ') free"' },
  { "SHOW USAGE", "classic", table.unpack(solutions.ROUNDING) },
  { "SHOW ALLOCATIONS", "classic", "if (listing && gap > 0)", "if (listing)" },
}

planted.listed = {
  { "INITIALIZE", "both", "    total = size;", "arena[size / 2] = size > 20; total = size;" },
  { "ALLOC", "both", "gap_size(i) < HEADER + size", "gap_size(i) < HEADER + size + (i < count)" },
  { "ALLOC", "both", "    put(at, link_to(i + 1));", "put(at, 0);" },
  { "ALLOC", "both", "put(at + 8, size + BIAS);", "put(at + 8, (size + BIAS) & 255);" },
  {
    "ALLOC",
    "both",
    'printf("%d\\n", allocate(n[0]));',
    '{ int p = allocate(n[0]); if (p) printf("%d\\n", p); }',
  },
  { "FREE", "both", "    link_from_right(i);", "" },
  {
    "FREE",
    "both",
    "    int i = find(index);\n    if (!C",
    'int i = find(index); puts("freed"); if (!C',
  },
  { "FREE", "2017", "if (!CLASSIC) memset(", "if (0) memset(" },
  { "FILL", "classic", "index, value, (", "index, value % 128, (" },
  { "FILL", "2017", "size -= table[i++].size)", "size -= HEADER + table[i++].size)" },
  { "DUMP", "classic", 'if (CLASSIC) printf("%08X', 'if (0) printf("%08X' },
  { "DUMP", "2017", '"%02X %s"', '"%02d %s"' },
  { "SHOW FREE", "classic", 'free\\n", gaps, unused)', 'free\\n", gaps, unused + 4)' },
  {
    "SHOW USAGE",
    "classic",
    "count > 0 ? 100 * (gaps - 1) / count : 0",
    "100 * (gaps - 1) / count",
  },
  { "SHOW USAGE", "classic", "(total - unused)", "total" },
  { "SHOW ALLOCATIONS", "classic", 'bytes\\n", HEADER + table', 'bytes\\n", table' },
  { "FINALIZE", "both", "    free(arena);", '    free(arena), puts("bye");' },
}

-- The program of a design, with some of its bugs.
function planted.build(design, edition, ...)
  local changes, program = {}, shell.path()
  for number, bug in ipairs({ ... }) do
    changes[number] = { bug[3], bug[4] }
  end
  if design == "plain" then
    return solutions.build(edition, table.unpack(changes))
  end
  local compiling = "%s -w -DCLASSIC=%d -x c - -o %s"
  local source = shell.changed(shell.read("spec/support/listed.c"), table.unpack(changes))
  shell.output(compiling:format(os.getenv("CC"), edition == "classic" and 1 or 0, program), source)
  return program
end

function planted.suited(design, edition)
  local bugs = {}
  for _, bug in ipairs(planted[design]) do
    bugs[#bugs + 1] = (bug[2] == "both" or bug[2] == edition) and bug or nil
  end
  return bugs
end

-- The commands that grading calls wrong, and the guilty ones, each as one string.
function planted.grade(design, edition, bugs, flags)
  local result = solutions.grade(planted.build(design, edition, table.unpack(bugs)), flags)
  local called, guilty = {}, {}
  for _, row in ipairs(result.commands) do
    called[#called + 1] = (row.status == "wrong" or row.status == "corner") and row.name or nil
  end
  for number, bug in ipairs(bugs) do
    guilty[number] = bug[1]
  end
  table.sort(called)
  table.sort(guilty)
  return table.concat(called, ", "), table.concat(guilty, ", "), result
end

return planted
