local expect = require("spec.support.expect")
local read_traces = require("arena.scenario.allocator").read_traces
local shell = require("spec.support.shell")

local HEADERS = ("#include <%s.h>\n")
  :rep(7)
  :format("malloc", "pthread", "signal", "stdio", "stdlib", "sys/wait", "unistd")

local function record(body, before, flags)
  local source = ("%s%s\nint main(void) { %s }"):format(HEADERS, before or "", body)
  local path, trace = shell.path(), shell.path()
  shell.output(("cc -w -fno-builtin -pthread %s -x c - -o %s"):format(flags or "", path), source)
  local run = shell.run(("%s record -o %s %s; exit $?"):format(shell.tool, trace, path))
  run.path, run.trace = trace, shell.exists(trace) and shell.read(trace)
  return run
end

describe("#unsanitized arena record", function()
  it("writes each kind of call under a right header, and passes the program's own on", function()
    local run = record([[
      void *p = malloc(10), *q = calloc(3, 4), *r;
      p = realloc(p, 5000), free(q), free(NULL), malloc(-1), realloc(p, -1);
      posix_memalign(&r, 64, 7), realloc(r, 0), aligned_alloc(32, 32), realloc(NULL, 0);
      write(1, "out", 3);
      return 3;]])
    assert.same({ 3, "out", "" }, { run.status, run.output, run.errors })
    local calls = "a 0 10\na 1 12\nr 0 5000\nf 1\na 2 7\nf 2\na 3 32\na 4 1\n"
    assert.equal("5033\n5\n8\n1\n" .. calls, run.trace)
  end)

  it("leaves children out, follows an exec, and survives a kill", function()
    local run = record([[
      if (getenv("AGAIN")) malloc(3), raise(SIGKILL);
      malloc(1);
      if (fork() == 0) malloc(2), execl("/bin/ls", "ls", "/dev/null", NULL);
      wait(NULL);
      extern char **environ;
      for (int i = 0; !getenv("AGAIN"); i++) if (environ[i][0] == 'P') environ[i] = "AGAIN=1";
      execl("/proc/self/exe", "again", NULL);]])
    assert.same({ 128 + 9, "3\n2\n3\n1\na 0 1\nf 0\na 1 3\n" }, { run.status, run.trace })
  end)

  it("puts threads in one order", function()
    local run = record(
      [[pthread_t threads[4];
      for (int i = 0; i < 4; i++) pthread_create(&threads[i], NULL, work, NULL);
      for (int i = 0; i < 4; i++) pthread_join(threads[i], NULL);]],
      [[void *_Atomic shared;
      void *work(void *_) {
        for (int i = 0; i < 5000; i++) free(__atomic_exchange_n(&shared, malloc(77), 5));
      }]]
    )
    assert.equal(20000, select(2, run.trace:gsub("a %d+ 77\n", "")))
    assert.is_true(read_traces({ run.path })[1].peak < 2000)
  end)

  it("says when it cannot record, and writes nothing", function()
    local run = record("malloc(1);", "", "-static")
    assert.same({ 2, false }, { run.status, run.trace or false })
    expect.contains(run.errors, "static")
    run = shell.run(shell.tool .. " record -o /no/such/folder echo ran")
    assert.same({ 2, "" }, { run.status, run.output })
  end)
end)

describe("#slow a trace of Lua", function()
  it("replays as the manual has it", function()
    local commands = shell.read("docs/traces.md"):match("```sh\n(.-)```")
    commands =
      commands:gsub("%./arena", shell.tool):gsub(" lua%.", " " .. shell.directory() .. "/lua.")
    assert.matches("^PASSED: %d%d%d%d+ calls.*smallest", shell.output(commands))
  end)
end)
