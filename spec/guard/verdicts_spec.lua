-- Right programs that the guard must leave alone, and wrong ones that must not get past it.
local bugs = require("spec.support.bugs")
local expect = require("spec.support.expect")
local shell = require("spec.support.shell")

local FLAGS = "-g -D_GNU_SOURCE -include dlfcn.h -include errno.h -include fcntl.h "
  .. "-include malloc.h -include pthread.h -include signal.h -include sys/mman.h "

local function compiled(body, before, flags)
  return bugs.compiled(body, FLAGS .. (flags or ""), before)
end

local function guarded(words, environment)
  local run = shell.run(("%s %s guard %s"):format(environment or "", shell.tool, words), "", 20)
  run.errors = run.errors:gsub("%S*bug%.c:(%d+) in %w+", "line %1"):gsub("\n +", "; ")
  return run
end

local function assert_quiet(words, environment)
  local run = guarded(words, environment)
  assert.same({ 0, "" }, { run.status, run.errors })
  return run
end

local function assert_found(says, words, environment)
  local run = guarded(words, environment)
  expect.contains(run.errors, says)
  assert.equal(1, run.status)
end

local function library(source)
  local path = shell.path(".so")
  shell.output("cc -w -shared -fPIC -fno-builtin -x c - -o " .. path, source)
  return path
end

describe("#slow arena guard --align", function()
  local UNTERMINATED = 'char *p = malloc(5);\nstrcpy(p, "hello");\nfree(p);'

  it("is suggested for a changed fence, and names the line of the first byte too many", function()
    local program = compiled(UNTERMINATED)
    assert_found("run again with --align 1", program)
    assert_found("a write at offset 5 of a block of 5 bytes; at line 2", "--align 1 " .. program)
    assert_found(
      "a read at offset 20",
      "--align 4 " .. compiled("int *p = calloc(5, 4); n = p[5];")
    )
  end)

  it("keeps explicit alignments, threads, libraries and what odd blocks point to", function()
    local program = compiled(
      [[pthread_t t; pthread_create(&t, 0, (void *)getpid, 0); pthread_join(t, 0);
      dlopen("libm.so.6", RTLD_NOW); root = malloc(11); *root = malloc(3);
      posix_memalign(&words, 8, 3); n = (long)words % 8; free(words);
      return n + (long)(words = aligned_alloc(64, 1), free(words), words) % 64;]],
      "void **root;"
    )
    assert_quiet("--align 1 --leaks lost " .. program)
  end)

  it("gives no verdict on a crash for lack of alignment", function()
    local vector = "typedef float v __attribute__((vector_size(16))); v *p = malloc(17); *p += *p;"
    local run = guarded("--align 1 " .. compiled(vector))
    assert.same({ 2, "no verdict" }, { run.status, run.errors:match("no verdict") })
    local wild = 'char *odd = malloc(3); return **(char **)"too wild";'
    assert.matches("crash: .* to no memory", guarded("--align 1 " .. compiled(wild)).errors)
    expect.contains(guarded("--align 3 true").errors, "1, 2, 4, 8 or 16")
  end)
end)

for _, pages in ipairs({ "", "--pages 0 " }) do
  describe("#slow arena guard " .. pages .. "leaves a right program alone", function()
    for name, body in pairs({
      ["with a protected page, and a pointer in it"] = [[
        root = aligned_alloc(4096, 65536); *root = malloc(9); mprotect(root, 4096, PROT_NONE);]],
      ["that frees a protected block"] = [[
        root = aligned_alloc(4096, 1 << 20); mprotect(root, 4096, PROT_NONE); free(root);]],
      ["with a pointer in a shared mapping"] = [[
        *(void **)mmap(0, 4096, 3, MAP_SHARED | MAP_ANONYMOUS, -1, 0) = malloc(40);]],
      ["with a pointer in a mapping that it made read-only"] = [[
        void **p = mmap(0, 4096, 3, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        *p = malloc(40); mprotect(p, 4096, PROT_READ);]],
      ["that uses glibc's inner names"] = [[
        void *__libc_memalign(size_t, size_t), *__libc_realloc(void *, size_t);
        free(__libc_memalign(64, 100)); __libc_free(__libc_realloc(malloc(1), 9));]],
    }) do
      it(name, function()
        assert_quiet(pages .. "--leaks lost " .. compiled(body, "void **root;"))
      end)
    end
  end)
end

describe("#slow under arena guard a right program", function()
  it("passes blocks to and from a library that binds deeply", function()
    local plugin =
      library("#include <stdlib.h>\nvoid *swap(void *p) { free(p); return malloc(8); }")
    local body = 'void *(*swap)(void *) = dlsym(dlopen("%s", RTLD_NOW | RTLD_DEEPBIND), "swap");'
    assert_quiet(compiled(body:format(plugin) .. "free(swap(malloc(8)));"))
  end)

  for order, calls in pairs({
    before = "siginterrupt(SIGALRM, 1); signal(SIGALRM, wake);",
    after = "signal(SIGALRM, wake); siginterrupt(SIGALRM, 1);",
  }) do
    it("has a read interrupted, with siginterrupt " .. order .. " signal", function()
      local body = [[int ends[2]; pipe(ends); ualarm(20000, 0);
        return read(ends[0], &n, 1) != -1 || errno != EINTR;]]
      assert_quiet(compiled(calls .. body, "void wake(int n) {}"))
    end)
  end

  it("sees the masks that it set, and a blocked signal waits", function()
    assert_quiet(compiled([[sigset_t all, now; sigfillset(&all); sigprocmask(SIG_BLOCK, &all, 0);
      struct sigaction action = {.sa_handler = exit, .sa_mask = all}, old;
      sigaction(SIGUSR1, &action, 0); sigaction(SIGUSR1, 0, &old);
      sigprocmask(SIG_BLOCK, 0, &now); n = sigismember(&now, SIGSEGV);
      raise(SIGFPE); sigpending(&now);
      return !n || !sigismember(&now, SIGFPE) || !sigismember(&old.sa_mask, SIGSEGV);]]))
  end)

  it("keeps a block that only a thread's register holds, and that thread sleeps on", function()
    local program = compiled(
      "pthread_t t; pthread_create(&t, 0, hold, 0); usleep(50000);",
      'void *hold(void *_) { void *p = malloc(9); sleep(9); write(1, "woke", 4); return p; }',
      "-O2"
    )
    assert.equal("", assert_quiet("--leaks lost " .. program).output)
  end)
end)

describe("#slow arena guard, where madvise does nothing,", function()
  local function deaf()
    return "LD_PRELOAD=" .. library("int madvise(void *p, long n, int advice) { return 0; }")
  end

  it("still stops at a stray read", function()
    assert_found("read after free", compiled("char *p = malloc(9); free(p); return *p;"), deaf())
  end)

  it("stops at a stray read under qemu itself", function()
    local report, path =
      shell.write(shell.path(), ""), package.searchpath("arena.host.guard", package.cpath)
    local command = "timeout -s KILL 20 qemu-$(uname -m) -E LD_PRELOAD=%s -E ARENA_GUARD_PAGES=9 "
      .. "-E ARENA_GUARD_REPORT=%s %s"
    local run =
      shell.run(command:format(path, report, compiled("char *p = malloc(9); free(p); return *p;")))
    assert.same({ 1, "freed_access" }, { run.status, shell.read(report):match("freed_access") })
  end)

  it("still gives zeros from calloc", function()
    local body = [[char *p; for (n = 0; n < 9; n++) free(memset(malloc(1 << 23), 1, 1 << 23));
      n = (p = calloc(1, 1 << 23))[1 << 22]; free(p); return n;]]
    assert_quiet("--pages 0 " .. compiled(body), deaf())
  end)
end)

describe("#slow arena guard finds", function()
  local BLOCKING = "sigset_t all; sigfillset(&all);"
  local STRAY = "void *stray(void *_) {\nchar *p = malloc(16); p[16] = 0; }\n"

  it("a changed fence at quick_exit", function()
    assert_found("overrun", compiled("char *p = malloc(5); p[5] = 0; quick_exit(0);"))
  end)

  for where, body in pairs({
    ["a thread"] = [[pthread_sigmask(SIG_SETMASK, &all, 0);
      pthread_t t; pthread_create(&t, 0, stray, 0); pthread_join(t, 0);]],
    ["a handler"] = [[sigaction(SIGUSR1, &(struct sigaction){(void *)stray, all}, 0);
      raise(SIGUSR1);]],
  }) do
    it(("the line of a fault in %s that has blocked all signals"):format(where), function()
      assert_found("16 bytes; at line 2", compiled(BLOCKING .. body, STRAY))
    end)
  end

  for way, call in pairs({
    execl = 'execl(words[1], "", NULL);',
    fexecve = "fexecve(open(words[1], O_RDONLY), words, (char *[]){NULL});",
    system = "system(words[1]);",
    popen = 'pclose(popen(words[1], "r"));',
  }) do
    it("a bug in a program that is started after clearenv, by " .. way, function()
      assert_found(
        "at line 2",
        compiled("clearenv();" .. call) .. " " .. compiled("stray(0);", STRAY)
      )
    end)
  end

  local DEEP = [[void *lose(void *_) { void *volatile deep[999]; deep[0] = malloc(77); }
    void *rest(void *_) { lose(0); pause(); }
    void *wait_(void *_) { int ends[2]; lose(0); pipe(ends); read(ends[0], ends, 1); }
    void *end(void *_) { usleep(50000); exit(0); }]]
  for whose, body in pairs({
    ["the exiting thread"] = "lose(0); exit(0);",
    ["a sleeping thread"] = "pthread_create(&t, 0, rest, 0); usleep(50000);",
    ["a reading thread"] = "pthread_create(&t, 0, wait_, 0); usleep(50000);",
    ["the first thread, when another exits"] = "pthread_create(&t, 0, end, 0); rest(0);",
  }) do
    it("a leak whose pointer is left in the dead stack of " .. whose, function()
      assert_found(
        "guard: leak: 77 bytes",
        "--leaks lost " .. compiled("pthread_t t;" .. body, DEEP)
      )
    end)
  end
end)

describe("#slow a block that grows by a byte at a time", function()
  local GROWING = [[char *p = 0, *q = 0, *old; long copied = 0;
    for (n = 1; n <= 200000; n++) {
      old = p, p = realloc(p, n), q = realloc(q, n), p[n - 1] = n, copied += p != old ? n : 0;
    }]]

  it("is copied a linear number of bytes, and keeps them", function()
    assert_quiet(compiled(GROWING .. [[
      for (n = 1; n <= 200000; n++) if (p[n - 1] != (char)n) return 3;
      n = malloc_usable_size(p), free(p), free(q);
      return n != 200000 || copied > 30 * 200000;]]))
  end)

  it("is still held to its size", function()
    assert_found("offset 200000 of a block of 200000 bytes", compiled(GROWING .. "p[200000] = 0;"))
    assert_found("offset 9 of a block of 200000 bytes", compiled(GROWING .. "free(p); p[9] = 0;"))
    assert_found("200000 bytes in 1 block", "--leaks lost " .. compiled(GROWING .. "free(q);"))
  end)

  it("still shows a stale pointer in its first moves", function()
    local body = [[char *p = 0, *old;
      for (n = 0; n < 9; n++) old = p, p = realloc(p, 5000 + n);
      *old = 0;]]
    assert_found("write after free", "--pages 0 " .. compiled(body))
  end)
end)
