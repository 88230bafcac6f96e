/* Running other programs. */
#include "programs.h"

#include <signal.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "attend.h"
#include "child.h"
#include "system.h"

extern char **environ;

enum { ERRORS_KEPT = 64 << 10, MOST_REUSED = 32 << 20 };

static void push_signal_name(lua_State *L, int number) {
    static const struct {
        int number;
        const char *name;
    } names[] = {
        {SIGABRT, "SIGABRT"}, {SIGALRM, "SIGALRM"}, {SIGBUS, "SIGBUS"},   {SIGFPE, "SIGFPE"},
        {SIGHUP, "SIGHUP"},   {SIGILL, "SIGILL"},   {SIGINT, "SIGINT"},   {SIGKILL, "SIGKILL"},
        {SIGPIPE, "SIGPIPE"}, {SIGQUIT, "SIGQUIT"}, {SIGSEGV, "SIGSEGV"}, {SIGSYS, "SIGSYS"},
        {SIGTERM, "SIGTERM"}, {SIGTRAP, "SIGTRAP"}, {SIGUSR1, "SIGUSR1"}, {SIGUSR2, "SIGUSR2"},
        {SIGXCPU, "SIGXCPU"}, {SIGXFSZ, "SIGXFSZ"},
    };
    for (size_t i = 0; i < sizeof names / sizeof names[0]; i++) {
        if (names[i].number != number) continue;
        lua_pushstring(L, names[i].name);
        return;
    }
    lua_pushfstring(L, "signal %d", number);
}

/* One buffer serves all runs. A new megabyte for each would keep the collector at work. */
static char *reused_buffer(lua_State *L, size_t capacity) {
    static const char key[] = "arena.host.buffer";
    if (lua_getfield(L, LUA_REGISTRYINDEX, key) != LUA_TUSERDATA || lua_rawlen(L, -1) < capacity) {
        lua_newuserdatauv(L, capacity + capacity / 4, 0);
        if (capacity > MOST_REUSED) return lua_touserdata(L, -1);
        lua_pushvalue(L, -1);
        lua_setfield(L, LUA_REGISTRYINDEX, key);
    }
    return lua_touserdata(L, -1);
}

static void set_bytes(lua_State *L, const char *key, child_buffer buffer) {
    lua_pushlstring(L, buffer.bytes, buffer.size);
    lua_setfield(L, -2, key);
}

char **check_words(lua_State *L, int arg) {
    luaL_checktype(L, arg, LUA_TTABLE);
    size_t count = (size_t)lua_rawlen(L, arg);
    char **words = lua_newuserdatauv(L, (count + 1) * sizeof *words, 0);
    for (size_t i = 0; i < count; i++) {
        luaL_argexpected(L, lua_rawgeti(L, arg, (lua_Integer)i + 1) == LUA_TSTRING, arg, "strings");
        words[i] = (char *)lua_tostring(L, -1);
        lua_pop(L, 1);
    }
    words[count] = NULL;
    return words;
}

static int push_run(lua_State *L, const child_run *run) {
    static const char *const endings[] = {
        [CHILD_EXITED] = "exit",   [CHILD_KILLED] = "crash",  [CHILD_TIMED_OUT] = "hang",
        [CHILD_FLOODED] = "flood", [CHILD_BLOATED] = "bloat", [CHILD_WROTE_TOO_MUCH] = "flood",
    };
    lua_newtable(L);
    set_string(L, "ending", endings[run->ending]);
    set_bytes(L, "output", run->output);
    set_bytes(L, "errors", run->errors);
    set_flag(L, "ignored_input", run->ignored_input);
    set_flag(L, "wrote_too_much", run->ending == CHILD_WROTE_TOO_MUCH);
    lua_pushnumber(L, run->seconds);
    lua_setfield(L, -2, "seconds");
    lua_pushnumber(L, run->processor_seconds);
    lua_setfield(L, -2, "processor_seconds");
    if (run->ending == CHILD_EXITED) set_integer(L, "status", run->code);
    if (run->ending == CHILD_KILLED) {
        push_signal_name(L, run->code);
        lua_setfield(L, -2, "signal");
    }
    return 1;
}

static int run_program(lua_State *L) {
    lua_settop(L, 9);
    child_run run = {.timeout = luaL_checknumber(L, 5), .memory_cap = check_size(L, 7, "memory")};
    run.program = (program){check_words(L, 1), check_words(L, 2), luaL_optstring(L, 3, NULL),
                            check_size(L, 8, "file cap")};
    run.folder = luaL_optstring(L, 9, NULL);
    run.input = check_string(L, 4, &run.input_size);
    size_t output_cap = check_size(L, 6, "output cap");
    luaL_argcheck(L, output_cap < SIZE_MAX / 2, 6, "too large");
    char *bytes = reused_buffer(L, ERRORS_KEPT + output_cap);
    run.errors = (child_buffer){bytes, 0, ERRORS_KEPT};
    run.output = (child_buffer){bytes + ERRORS_KEPT, 0, output_cap};
    int error = child_execute(&run);
    return error == 0 ? push_run(L, &run) : push_failure(L, strerror(error));
}

int push_ending(lua_State *L, int status) {
    lua_newtable(L);
    if (WIFEXITED(status)) {
        set_integer(L, "status", WEXITSTATUS(status));
    } else {
        set_integer(L, "signal_number", WTERMSIG(status));
        push_signal_name(L, WTERMSIG(status));
        lua_setfield(L, -2, "signal");
    }
    return 1;
}

static int attend_program(lua_State *L) {
    lua_settop(L, 3);
    const char *path = luaL_checkstring(L, 1);
    program what = {check_words(L, 2), check_words(L, 3), NULL, 0};
    int status = 0;
    int error = attend(path, &what, &status);
    if (error != 0) return push_failure(L, strerror(error));
    return push_ending(L, status);
}

static int die_by_signal(lua_State *L) {
    die_by((int)luaL_checkinteger(L, 1));
    return 0;
}

static int process_id(lua_State *L) {
    return push_size(L, (size_t)getpid());
}

static int environment(lua_State *L) {
    lua_newtable(L);
    for (lua_Integer i = 0; environ[i] != NULL; i++) {
        lua_pushstring(L, environ[i]);
        lua_rawseti(L, -2, i + 1);
    }
    return 1;
}

static int now(lua_State *L) {
    lua_pushnumber(L, seconds_now());
    return 1;
}

/* The Lua interpreter turns Ctrl-C into an error, which any pcall would swallow. */
static int die_on_interrupt(lua_State *L) {
    (void)L;
    signal(SIGINT, SIG_DFL);
    return 0;
}

const luaL_Reg program_functions[] = {
    {"run", run_program},
    {"environment", environment},
    {"now", now},
    {"die_on_interrupt", die_on_interrupt},
    {"attend", attend_program},
    {"die_by", die_by_signal},
    {"process_id", process_id},
    {NULL, NULL},
};
