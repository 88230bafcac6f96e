/* `arena.host.system`: what the `arena` tool needs from POSIX. Private. */
#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../lua54.h"
#include "child.h"

MODULE_ENTRY int luaopen_arena_host_system(lua_State *L);

enum { ERRORS_KEPT = 2048 };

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

static child_buffer new_buffer(lua_State *L, size_t capacity) {
    return (child_buffer){lua_newuserdatauv(L, capacity, 0), 0, capacity};
}

static void set_bytes(lua_State *L, const char *key, child_buffer buffer) {
    lua_pushlstring(L, buffer.bytes, buffer.size);
    lua_setfield(L, -2, key);
}

static int run_program(lua_State *L) {
    static const char *const endings[] = {
        [CHILD_EXITED] = "exit",
        [CHILD_KILLED] = "crash",
        [CHILD_TIMED_OUT] = "hang",
        [CHILD_FLOODED] = "flood",
    };
    child_run run = {.path = luaL_checkstring(L, 1), .timeout = luaL_checknumber(L, 3)};
    run.input = check_string(L, 2, &run.input_size);
    run.output = new_buffer(L, check_size(L, 4, "output cap"));
    run.errors = new_buffer(L, ERRORS_KEPT);
    int error = child_execute(&run);
    if (error != 0) return push_failure(L, strerror(error));

    lua_newtable(L);
    set_string(L, "ending", endings[run.ending]);
    set_bytes(L, "output", run.output);
    set_bytes(L, "errors", run.errors);
    if (run.ending == CHILD_EXITED) set_integer(L, "status", run.code);
    if (run.ending == CHILD_KILLED) {
        push_signal_name(L, run.code);
        lua_setfield(L, -2, "signal");
    }
    return 1;
}

static int now(lua_State *L) {
    lua_pushnumber(L, seconds_now());
    return 1;
}

static int stderr_is_terminal(lua_State *L) {
    lua_pushboolean(L, isatty(STDERR_FILENO));
    return 1;
}

/* The Lua interpreter turns Ctrl-C into an error, which any pcall would swallow. */
static int die_on_interrupt(lua_State *L) {
    (void)L;
    signal(SIGINT, SIG_DFL);
    return 0;
}

static int file_kind(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    struct stat about;
    if (stat(path, &about) != 0) return luaL_fileresult(L, 0, path);
    lua_pushstring(L, S_ISDIR(about.st_mode) ? "directory" : "file");
    lua_pushfstring(L, "%I:%I", (lua_Integer)about.st_dev, (lua_Integer)about.st_ino);
    return 2;
}

static int make_directory(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    return luaL_fileresult(L, mkdir(path, 0777) == 0 || errno == EEXIST, path);
}

static int push_entries(lua_State *L) {
    DIR *directory = lua_touserdata(L, 1);
    lua_newtable(L);
    lua_Integer count = 0;
    for (const struct dirent *entry; (entry = readdir(directory)) != NULL;) {
        if (entry->d_name[0] == '.') continue;
        lua_pushstring(L, entry->d_name);
        lua_rawseti(L, -2, ++count);
    }
    return 1;
}

static int list_directory(lua_State *L) {
    const char *path = luaL_checkstring(L, 1);
    DIR *directory = opendir(path);
    if (directory == NULL) return luaL_fileresult(L, 0, path);
    lua_pushcfunction(L, push_entries);
    lua_pushlightuserdata(L, directory);
    int status = lua_pcall(L, 1, 1, 0);
    closedir(directory);
    return status == LUA_OK ? 1 : lua_error(L);
}

int luaopen_arena_host_system(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"run", run_program},
        {"now", now},
        {"stderr_is_terminal", stderr_is_terminal},
        {"die_on_interrupt", die_on_interrupt},
        {"kind", file_kind},
        {"make_directory", make_directory},
        {"list_directory", list_directory},
        {NULL, NULL},
    };
    luaL_newlib(L, functions);
    return 1;
}
