-- Small programs with the memory bugs that students make. Each is the body of main, and the line of
-- its bug ends in a comment. `says` is what arena guard says; without it, the guard misses the bug.
local shell = require("spec.support.shell")

local HEADERS = "stdio stdlib string stdint errno malloc unistd signal setjmp pthread sys/wait \z
  sys/mman sys/resource dlfcn"
local NODE = "struct node { int key; struct node *next; };"

local bugs = {}

-- Line n of `body` is line n of bug.c.
function bugs.compiled(body, flags, before)
  local folder, includes = shell.directory(), HEADERS:gsub("%S+", "-include %0.h")
  shell.write(
    folder .. "/bug.c",
    ("%s %s int main(int n, char **words) { %s\n}\n"):format(NODE, before or "", body)
  )
  local command = "cd %s && %s -w -fno-builtin %s bug.c -o bug -pthread %s"
  shell.output(command:format(folder, os.getenv("CC"), includes, flags or "-g"))
  return folder .. "/bug"
end

function bugs.line(bug)
  return select(2, bug[2]:match("^(.-)//"):gsub("\n", "")) + 1
end

bugs.ALL = {
  {
    "a write one past an array",
    "int *p = malloc(16);\np[4] = 1; //\nfree(p);",
    says = "overrun: a write at offset 16 of a block of 16 bytes; at line 2; allocated at line 1",
  },
  {
    "a read one past an array",
    "int *p = calloc(8, 4);\nn = p[8]; //\nfree(p);",
    says = "overrun: a read at offset 32 of a block of 32 bytes; at line 2; allocated at line 1",
  },
  {
    "a forgotten sizeof",
    "int *p = malloc(100);\nfor (int i = 0; i < 100; i++) p[i] = i; //\nfree(p);",
    says = "offset 112 of a block of 100 bytes; at line 2; by then it was written from offset 100",
  },
  {
    "the size of a pointer",
    "struct { long a, b, c; } *p = malloc(sizeof p);\np->c = 1; //\nfree(p);",
    says = "overrun: a write at offset 16 of a block of 8 bytes; at line 2",
  },
  {
    "a long strcpy",
    'char *p = malloc(8);\nstrcpy(p, "far more than its eight bytes"); //\nfree(p);',
    says = "of a block of 8 bytes; at line 2",
  },
  {
    "a string with no end",
    "char *p = malloc(16); memset(p, 'a', 16);\nn = strlen(p); //\nfree(p);",
    says = "overrun: a read at offset 16 of a block of 16 bytes; at line 2",
  },
  {
    "no room for a terminator",
    'char *p = malloc(5);\nstrcpy(p, "hello"); //\nfree(p);',
    says = "overrun: a write at offset 5 of a block of 5 bytes; allocated at line 1; \z
      noticed at line 3",
  },
  {
    "a write before an array",
    "int *p = malloc(16);\np[-1] = 0; //\nfree(p);",
    says = "underrun: a write at offset -4 of a block of 16 bytes; allocated at line 1",
  },
  {
    "a write after free",
    "int *p = malloc(8);\nfree(p);\np[1] = 0; //",
    says = "write after free: at offset 4 of a block of 8 bytes; at line 3; allocated at \z
      line 1; freed at line 2",
  },
  {
    "a list freed as it is walked",
    "struct node *p = calloc(1, 16);\nfree(p);\np = p->next; //",
    says = "read after free: at offset 8 of a block of 16 bytes; at line 3",
  },
  {
    "realloc's old pointer",
    "char *p = calloc(8, 1);\nchar *q = realloc(p, 99);\nn = *p; //\nfree(q);",
    says = "read after free: at offset 0 of a block of 8 bytes; at line 3; allocated at \z
      line 1; freed at line 2",
  },
  {
    "a freed string printed",
    'char *p = strdup("ab");\nfree(p);\nputs(p); //',
    says = "of a block of 3 bytes; at line 3; allocated at line 1",
  },
  {
    "a double free",
    "char *p = malloc(8);\nfree(p);\nfree(p); //",
    says = "double free: a block of 8 bytes is freed or reallocated again; allocated at \z
      line 1; freed at line 2; noticed at line 3",
  },
  {
    "a free of a moved pointer",
    "char *p = malloc(8);\nfree(p + 1); //",
    says = "inside a block of 8 bytes, at offset 1",
  },
  {
    "a free of a variable",
    "int x;\nfree(&x); //",
    says = "no heap pointer, so malloc never gave it; noticed at line 2",
  },
  {
    "a free of a field never set",
    "struct node *p = malloc(16);\nfree(p->next); //\nfree(p);",
    says = "bad free: the pointer was read from memory that was never written (0xBE); \z
      noticed at line 2",
  },
  {
    "a null pointer",
    "struct node *p = 0;\np->next = 0; //",
    signal = 11,
    says = "crash: a write through a null pointer; at line 2",
  },
  {
    "a link never set",
    "struct node *p = malloc(16);\nn = p->next->key; //\nfree(p);",
    signal = 11,
    says = "a pointer that was read from memory that was never written (0xBE); at line 2",
  },
  {
    "endless recursion",
    "\nreturn main(n, words) + 1; //",
    signal = 11,
    says = "crash: a stack overflow",
  },
  {
    "a lost cycle",
    "\nstruct node *p = malloc(16); //\np->next = p;",
    says = "leak: 16 bytes in 1 block, allocated at line 2",
  },
  { "a read within the slack", "int *p = calloc(5, 4);\nn = p[5]; //\nfree(p);" },
  { "a read before an array", "int *p = calloc(4, 4);\nn = p[-1]; //\nfree(p);" },
  { "a branch on junk", 'int *p = malloc(4);\nif (*p > 0) puts(""); //\nfree(p);' },
  { "a write past a local array", "int a[4], i = 4;\nchar b[64]; a[i] = 0; //" },
}

return bugs
