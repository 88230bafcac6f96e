local bugs = require("spec.support.bugs")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local GUARD = shell.tool .. " guard "
local compiled = bugs.compiled

local function guarded(words, input, environment)
  local run = shell.run((environment or "") .. " " .. GUARD .. words, input)
  run.errors = run.errors
    :gsub("%S*bug%.c:(%d+) in main", "line %1")
    :gsub("arena guard: ", "")
    :gsub("to stop at the line that wrote it[^\n]*\n", "")
    :gsub("\n +", "; ")
  return run
end

describe("#slow arena guard, with fences alone, names the line of", function()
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
      "char *p = 0; size_t m = 0; static void *kept;\ngetline(&p, &m, stdin);\nfor (int i = 0; \z
        i < 1000; i++) malloc(3);\nkept = malloc(1);",
      "leak: 3000 bytes in 1000 blocks, allocated at line 3\nleak: 120 bytes in 1 block, \z
        allocated at line 2\nreachable leak: 1 byte in 1 block, allocated at line 4\n\z
        a reachable block is not lost: --leaks lost leaves those out",
    },
    ["an overrun before a crash"] = {
      "char *p = malloc(4); p[4] = 0; *(volatile int *)0 = 0;",
      "overrun: a write at offset 4 of a block of 4 bytes; allocated at line 1; \z
        noticed when the program ended\ncrash: a write through a null pointer; at line 1",
    },
    ["an overrun in a child that is ignored"] = {
      "if (fork() == 0) { char *p = malloc(4); p[4] = 0; _exit(0); } wait(0);",
      "overrun: a write at offset 4 of a block of 4 bytes; allocated at line 1; \z
        noticed when the program ended",
    },
  }) do
    it(name, function()
      local run =
        guarded("--pages 0 " .. compiled('fputs("so far", stdout); ' .. row[1]), "a line\n")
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
    assert.equal("BE DD", guarded("--pages 0 " .. program).output)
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
      done'"):format(ready)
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
    "python3 -c 'import json, signal; print(json.dumps(dir(json) * 40), signal.getsignal(2))'",
    "sqlite3 :memory: 'select hex(zeroblob(value)) from generate_series(1, 200) order by -value'",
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

local function ending_signal(words)
  return tonumber(shell.run("perl -e 'system @ARGV; print $? & 127' " .. GUARD .. words).output)
end

for way, environment in pairs({ ["guard regions"] = "", mprotect = "ARENA_GUARD_MPROTECT=1" }) do
  describe("#slow arena guard, with pages by " .. way .. ",", function()
    for _, bug in ipairs(bugs.ALL) do
      if bug.says then
        it("tells of " .. bug[1], function()
          local program = compiled(bug[2])
          local run = guarded(program, "", environment)
          expect.contains(run.errors, bug.says)
          assert.equal(bug.signal or 1, bug.signal and ending_signal(program) or run.status)
        end)
      end
    end

    it("goes on with fences past the budget, and says so", function()
      local program = compiled(
        "for (n = 0; n < 40000; n++) malloc(1);\nchar *p = malloc(16); p[16] = 0;\nfree(p);"
      )
      assert.matches(
        "noticed at line 3\nthe program outgrew the budget",
        guarded(program, "", environment).errors
      )
      local roomy = guarded("--pages 50000 " .. program, "", environment).errors
      assert.matches(
        environment == "" and "offset 16" or "outgrew the budget of pages after 24",
        roomy
      )
    end)
  end)
end

describe("#slow arena guard", function()
  it("shows the user's frames, through a wrapper and through a C++ container", function()
    local wrapper = "void *xmalloc(int size) { return malloc(size); }\n"
    local report = guarded(compiled("char *p = xmalloc(16);\nreturn p[16];", "-g", wrapper)).errors
    assert.matches("at line 3; allocated at %S*bug.c:1 in xmalloc; called from line 2\n", report)
    local folder = shell.directory()
    shell.write(
      folder .. "/bug.c",
      "#include <vector>\nint main() { std::vector<int> v(4);\n"
        .. "int &first = v[0];\nv.push_back(1);\nreturn first; }"
    )
    shell.output(("c++ -g -x c++ %s/bug.c -o %s/bug"):format(folder, folder))
    expect.contains(
      guarded(folder .. "/bug").errors,
      "at line 5; allocated at line 2; freed at line 4\n"
    )
  end)

  it("names the line that asked libc for a block, each time", function()
    local program = compiled('for (n = 0; n < 9; n++) {\nstrdup("a");\nstrdup("bc"); }')
    assert.equal(
      "leak: 27 bytes in 9 blocks, allocated at line 3\nleak: 18 bytes in 9 blocks, \z
        allocated at line 2\n",
      guarded("--pages 0 " .. program).errors
    )
  end)

  it("explains a pointer from freed memory, a null function and a literal", function()
    for body, cause in pairs({
      ["struct node *p = calloc(1, 16); free(p);\nreturn p->next->key;"] = "was freed \z
        (0xDD); at line 2",
      ["void (*f)(void) = 0;\nf();"] = "a call through a null pointer; at line 2",
      ['char *p = "a";\n*p = 0;'] = "a write of memory that is protected, as a string \z
        literal is; at line 2",
    }) do
      expect.contains(guarded("--pages 0 " .. compiled(body)).errors, cause)
    end
  end)

  it("lets a program handle its own faults, and still sees a stray access", function()
    local handler = "sigjmp_buf back; void caught(int s) { siglongjmp(back, 1); }"
    local body = 'if (signal(SIGSEGV, caught) != SIG_DFL) return 9; for (n = 0; n < 2; n++) \z
      if (!sigsetjmp(back, 1)) *(volatile int *)0 = 0; else puts("caught");'
    assert.same(
      { output = "caught\ncaught\n", errors = "", status = 0 },
      guarded(compiled(body, "-g", handler))
    )
    local stray = compiled(body .. "\nreturn ((char *)malloc(16))[16];", "-g", handler)
    expect.contains(guarded(stray).errors, "a read at offset 16 of a block of 16 bytes; at line 2")
  end)

  it("tells lost blocks from those that are still pointed to", function()
    local before = "char *kept; void *lose(void *p) { p = malloc(7); return 0; }"
    local body = [[kept = (char *)malloc(1) + 0; char *volatile local = (char *)malloc(20) + 9;
      void **mapped = mmap(0, 99, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); *mapped = malloc(3);
      pthread_t t; if (n > 1) pthread_create(&t, 0, lose, 0), pthread_join(t, 0);
      exit(5);]]
    local program = compiled(body, "-g", before)
    assert.same({ output = "", errors = "", status = 5 }, guarded("--leaks lost " .. program))
    assert.equal(1, guarded(program).status)
    assert.matches(
      "^leak: 7 bytes[^\n]*\nreachable leak: 21 bytes in 2",
      guarded(program .. " lose").errors
    )
    assert.matches("^leak: 7 bytes[^\n]*\n$", guarded("--leaks lost " .. program .. " lose").errors)
  end)

  it("is preloaded once after an exec, also from a folder with a space in its name", function()
    local folder = shell.directory() .. "/a b"
    local copying = "mkdir -p %s/arena/host && cp %s %s/arena/host"
    local library = package.searchpath("arena.host.guard", package.cpath)
    shell.output(copying:format(shell.quote(folder), shell.quote(library), shell.quote(folder)))
    local variable = "LUA_CPATH_" .. _VERSION:sub(5):gsub("%.", "_")
    local environment = variable .. "=" .. shell.quote(folder .. "/?.so;" .. package.cpath)
    local run = guarded("--no-leaks env env printenv LD_PRELOAD", "", environment)
    assert.matches("^[^:]*/arena%-[^/:]*/[^/:]*%.so\n$", run.output)
  end)

  it("serves a program that limits its own address space", function()
    local body = "setrlimit(RLIMIT_AS, &(struct rlimit){200 << 20, 200 << 20}); \z
      for (n = 0; n < 50000; n++) if (!malloc(999)) return 9; return malloc(300 << 20) != 0;"
    assert.same({ output = "", errors = "", status = 0 }, guarded("--no-leaks " .. compiled(body)))
  end)

  it("forks when a library's handlers allocate", function()
    local early = "void churn(void) { free(malloc(9)); } __attribute__((constructor)) \z
      void start(void) { pthread_atfork(churn, churn, churn); }"
    local library = compiled("", "-shared -fPIC", early)
    local program =
      compiled("if (fork() == 0) _exit(0); wait(0);", "-Wl,--no-as-needed " .. library)
    assert.equal(0, shell.run(GUARD .. program, "", 20).status)
  end)

  it("checks a child's own blocks, when it inherits many", function()
    local body =
      "for (n = 0; n < 9000; n++) malloc(1);\nif (fork() == 0) { char *p = malloc(4); p[4] \z
        = 0; _exit(0); } wait(0);"
    expect.contains(
      guarded("--no-leaks " .. compiled(body)).errors,
      "offset 4 of a block of 4 bytes; allocated at line 2"
    )
  end)

  it("tells of damage at Ctrl-C, even amid a malloc", function()
    local program = compiled("char *p = malloc(4); p[4] = 0;\nfor (;;) free(malloc(9));")
    local run = shell.run("timeout --preserve-status -s INT 1 " .. GUARD .. program)
    assert.same({ 1, "overrun" }, { run.status, run.errors:match("overrun") })
  end)

  it("tells of damage however often it is interrupted", function()
    local body = "for (int i = 0; i < 200000; i++) malloc(9);\n\z
      char *p = malloc(4); p[4] = 0; int tool = getppid();\n\z
      if (fork() == 0) { while (kill(tool, 2) == 0) usleep(100); kill(getpid(), 9); }\n\z
      for (;;) pause();"
    local run = guarded("--pages 0 " .. compiled(body))
    assert.same({ 1, "overrun" }, { run.status, run.errors:match("overrun") })
  end)

  it("leaves argv[0] as it was typed", function()
    assert.equal("sh\n", guarded("--no-leaks sh -c 'echo $0'").output)
  end)

  it("guards through a wrapper, or says what it did not check", function()
    local leaking, static = compiled("malloc(5);"), compiled("", "-static")
    for _, wrapper in ipairs({ "env -i ", "timeout 5 ", "timeout 5 env LD_PRELOAD= " }) do
      local run = guarded("--leaks lost " .. wrapper .. leaking)
      assert.same(
        { 1, "leak: 5 bytes in 1 block" },
        { run.status, run.errors:match("leak: 5[^,]*") }
      )
    end
    local run = guarded("env " .. static)
    assert.same(
      { 2, true },
      { run.status, run.errors:find(static .. " was not guarded", 1, true) ~= nil }
    )
    expect.contains(
      guarded("--no-leaks timeout 5 " .. static).errors,
      "not checked, as the guard did not load: " .. static
    )
    expect.contains(
      guarded("--leaks lost timeout 5 sleep 0").errors,
      "leaks were not checked in the system's programs that it ran: sleep"
    )
  end)
end)
