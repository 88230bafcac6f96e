local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local GUARD = shell.tool .. " guard "
local HEADERS = "stdio stdlib string stdint errno malloc unistd signal pthread sys/wait dlfcn"

-- Line n of `body` is line n of bug.c.
local function compiled(body, flags, before)
  local folder, includes = shell.directory(), HEADERS:gsub("%S+", "-include %0.h")
  shell.write(folder .. "/bug.c", ("%s int main(void) { %s\n}\n"):format(before or "", body))
  local command = "cd %s && %s -w -fno-builtin %s bug.c -o bug -pthread %s"
  shell.output(command:format(folder, os.getenv("CC"), includes, flags or "-g"))
  return folder .. "/bug"
end

local function guarded(words, input)
  local run = shell.run(GUARD .. words, input)
  run.errors = run.errors
    :gsub("%S*bug%.c:(%d+) in main", "line %1")
    :gsub("arena guard: ", "")
    :gsub("\n  ", "; ")
  return run
end

describe("#slow arena guard names the line of", function()
  for name, row in pairs({
    ["a missing terminator"] = {
      'char *p = malloc(5);\nstrcpy(p, "hello");\nfree(p);',
      "overrun: a write at offset 5 of a block of 5 bytes; allocated at line 1; noticed at line 3",
    },
    ["a forgotten sizeof, which runs over its neighbours"] = {
      "\nint *p = malloc(100); void *q = malloc(9);\nfor (int i = 0; i < 100; \z
        i++) p[i] = i;\nfree(q);",
      "overrun: a write at offset 100 of a block of 100 bytes; allocated at line 2; \z
        noticed at line 4",
    },
    ["an overrun of a block that is never freed"] = {
      "char *p = calloc(16, 1); p[16] = 1;",
      "overrun: a write at offset 16 of a block of 16 bytes; allocated at line 1; \z
        noticed when the program ended",
    },
    ["a write to malloc(0)"] = {
      "char *p = malloc(0); *p = 0;\nfree(p);",
      "overrun: a write at offset 0 of a block of 0 bytes; allocated at line 1; noticed at line 2",
    },
    ["a write that jumps the fence into a header"] = {
      "long *p = malloc(16);\nvoid *q = malloc(1); p[4] = 1;\nfree(q);",
      "overrun: a write jumped the fence of a block of 16 bytes, and hit the header at offset 32"
        .. " (or it came from the block after); allocated at line 1; noticed at line 3",
    },
    ["an overrun of an aligned block"] = {
      "char *p = aligned_alloc(1 << 16, 7); p[7] = 0;\nfree(p);",
      "overrun: a write at offset 7 of a block of 7 bytes; allocated at line 1; noticed at line 2",
    },
    ["an underrun"] = {
      "int *p = malloc(8); p[-1] = 0;\nfree(p);",
      "underrun: a write at offset -4 of a block of 8 bytes; allocated at line 1; \z
        noticed at line 2",
    },
    ["a write after free"] = {
      "int *p = malloc(8);\nfree(p); p[1] = 0;",
      "write after free: at offset 4 of a block of 8 bytes; allocated at line 1; \z
        freed at line 2; noticed when the program ended",
    },
    ["a write after free, when the block leaves the quarantine"] = {
      "char *p = malloc(8);\nfree(p); *p = 0;\nfor (;;) free(malloc(8));",
      "write after free: at offset 0 of a block of 8 bytes; allocated at line 1; \z
        freed at line 2; noticed at line 3",
    },
    ["a write to a large freed block, when the quarantine is full"] = {
      "char *p = malloc(3000000);\nfree(p); p[2000000] = 0;\nfor (;;) free(malloc(1 << 20));",
      "write after free: at offset 2000000 of a block of 3000000 bytes; allocated at line 1; \z
        freed at line 2; noticed at line 3",
    },
    ["a write through realloc's old pointer"] = {
      "char *p = malloc(8);\nchar *q = realloc(p, 4); *p = 0; free(q);",
      "write after free: at offset 0 of a block of 8 bytes; allocated at line 1; \z
        freed at line 2; noticed when the program ended",
    },
    ["a double free, after the size was asked for again"] = {
      "char *p = malloc(8);\nfree(p); malloc(8);\nfree(p);",
      "double free: a block of 8 bytes is freed or reallocated again; allocated at line 1; \z
        freed at line 2; noticed at line 3",
    },
    ["a realloc of a freed block"] = {
      "char *p = malloc(8);\nfree(p);\nrealloc(p, 9);",
      "double free: a block of 8 bytes is freed or reallocated again; allocated at line 1; \z
        freed at line 2; noticed at line 3",
    },
    ["a free inside a block"] = {
      "char *p = malloc(9000);\nfree(p + 8000);",
      "bad free: the pointer is inside a block of 9000 bytes, at offset 8000; \z
        allocated at line 1; noticed at line 2",
    },
    ["a free of a variable"] = {
      "int x;\nfree(&x);",
      "bad free: it is no heap pointer, so malloc never gave it; noticed at line 2",
    },
    ["an overrun of strdup's block"] = {
      '\nchar *p = strdup("ab"); strcat(p, "c");\nfree(p);',
      "overrun: a write at offset 3 of a block of 3 bytes; allocated at line 2; noticed at line 3",
    },
    ["leaks, by site and the largest first, of getline too"] = {
      "char *p = 0; size_t n = 0; static void *kept;\ngetline(&p, &n, stdin);\nfor (int i = 0; \z
        i < 1000; i++) malloc(3);\nkept = malloc(1);",
      "leak: 3000 bytes in 1000 blocks, allocated at line 3\nleak: 120 bytes in 1 block, \z
        allocated at line 2\nleak: 1 byte in 1 block, allocated at line 4",
    },
    ["an overrun before a crash"] = {
      "char *p = malloc(4); p[4] = 0; *(volatile int *)0 = 0;",
      "overrun: a write at offset 4 of a block of 4 bytes; allocated at line 1; \z
        noticed when the program ended",
    },
    ["an overrun in a child that is ignored"] = {
      "if (fork() == 0) { char *p = malloc(4); p[4] = 0; _exit(0); } wait(0);",
      "overrun: a write at offset 4 of a block of 4 bytes; allocated at line 1; \z
        noticed when the program ended",
    },
  }) do
    it(name, function()
      local run = guarded(compiled('fputs("so far", stdout); ' .. row[1]), "a line\n")
      assert.same({ row[2] .. "\n", 1 }, { run.errors, run.status })
      expect.contains(run.output, "so far")
    end)
  end
end)

describe("#slow arena guard", function()
  it("keeps glibc's behaviour, and has no word for a right program", function()
    local program = shell.path()
    shell.output(
      os.getenv("CC") .. " -g -fno-builtin spec/guard/family.c -pthread -ldl -o " .. program
    )
    assert.same({ output = "a line\n", errors = "", status = 0 }, shell.run(program, "a line\n"))
    assert.same({ output = "a line\n", errors = "", status = 0 }, guarded(program, "a line\n"))
  end)

  it("fills new and freed memory with junk", function()
    local program =
      compiled('unsigned char *p = malloc(9); printf("%X ", p[8]); free(p); printf("%X", p[8]);')
    assert.equal("BE DD", guarded(program).output)
  end)

  it("gives module and offset without debug information, and obeys --no-leaks", function()
    local program = compiled("malloc(5);", "-g0")
    assert.matches(
      "^leak: 5 bytes in 1 block, allocated at /%S*/bug%+0x%x+\n.* %-g",
      guarded(program).errors
    )
    assert.same({ output = "", errors = "", status = 0 }, guarded("--no-leaks " .. program))
  end)

  it("names a line in a plugin that is already unloaded", function()
    local plugin = compiled("\n\nmalloc(5);", "-g -shared -fPIC")
    local code =
      'void *h = dlopen("%s", RTLD_NOW); ((int (*)(void))dlsym(h, "main"))(); dlclose(h);'
    assert.equal(
      "leak: 5 bytes in 1 block, allocated at line 3\n",
      guarded(compiled(code:format(plugin), "-ldl")).errors
    )
  end)

  it("leaves the status, the arguments and the signals to the program", function()
    assert.same(
      { output = "--help\n", errors = "", status = 7 },
      guarded([[sh -c 'echo $0; exit 7' --help]])
    )
    local how_it_ended = "perl -e 'system @ARGV; print $? & 127' " .. GUARD
    assert.equal("11", shell.output(how_it_ended .. compiled("*(volatile int *)0 = 0;")))
    local ready = shell.path()
    local trapping = ("sh -c 'trap \"exit 9\" TERM; echo >%s; while :; do sleep 0.05; \z
      done'"):format(
      ready
    )
    local command = "%s %s & until [ -s %s ]; do sleep 0.05; done; kill $!; wait $!"
    assert.equal(9, shell.run(command:format(GUARD, trapping, ready)).status)
  end)

  it("says that it cannot guard a static program, or run a missing one", function()
    local run = guarded(compiled("", "-static"))
    assert.equal(2, run.status)
    expect.contains(run.errors, "was not guarded")
    expect.contains(guarded("./none").errors, "cannot run ./none")
  end)

  for _, command in ipairs({
    "sort --parallel=2 src/heap/heap.c",
    [[perl -ne '$n{$_}++ for split; END { print "$_ $n{$_}\n" for sort keys %n }' src/heap/heap.c]],
    "git diff --no-index src/heap/heap.h src/heap/heap.c",
    os.getenv("CC") .. " -O2 -S -o - src/heap/heap.c",
  }) do
    it("changes nothing for " .. command:match("%S+"), function()
      local plain = shell.run(command)
      assert.is_true(#plain.output > 5000)
      assert.same(plain, shell.run(GUARD .. "--no-leaks " .. command))
    end)
  end
end)
