/* A program, or a copy of this process, that we talk to over a socket. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __linux__
#include <sys/prctl.h>
#endif

#include "child.h"
#include "footprint.h"
#include "interrupts.h"
#include "launch.h"
#include "programs.h"
#include "system.h"

#define PARTNER "arena.host.Partner"

enum { MOST_RECEIVED = 1 << 15, ROUND_MS = 10 };

typedef struct {
    pid_t process; /* 0 once it is reaped */
    pid_t parent;  /* a copy of that has no say over it */
    int socket;
    const char *folder; /* where it runs; NULL if it has no caps */
    uint64_t memory_cap, file_cap;
    double weighed_at;
} partner;

/* Returns "bloat" or "flood" if it holds too much memory or disk. It looks only now and then. */
static const char *excess_of(partner *p) {
    if (p->folder == NULL || p->process == 0 || seconds_now() < p->weighed_at + WEIGHING_INTERVAL)
        return NULL;
    bool is_bloated = session_footprint(p->process) > p->memory_cap;
    bool floods = folder_footprint(p->folder, p->file_cap) > p->file_cap;
    p->weighed_at = seconds_now();
    if (is_bloated) return "bloat";
    return floods ? "flood" : NULL;
}

/* Gives how many bytes went. Those for a partner that has gone count as sent. */
static size_t send_some(const partner *p, const char *bytes, size_t size) {
    ssize_t done = size > 0 ? send(p->socket, bytes, size, MSG_NOSIGNAL | MSG_DONTWAIT) : 0;
    if (done >= 0) return (size_t)done;
    return is_passing(done) ? 0 : size;
}

static int send_bytes(lua_State *L) {
    const partner *p = luaL_checkudata(L, 1, PARTNER);
    size_t size;
    const char *bytes = check_string(L, 2, &size);
    size_t sent = send_some(p, bytes, size);
    lua_pushlstring(L, bytes + sent, size - sent);
    return 1;
}

/* Time is counted in rounds, so that being stopped by Ctrl-Z costs the partner only one. */
static int receive_bytes(lua_State *L) {
    partner *p = luaL_checkudata(L, 1, PARTNER);
    double seconds_left = luaL_checknumber(L, 2);
    size_t size;
    const char *unsent = check_string(L, 3, &size);
    char received[MOST_RECEIVED];
    for (size_t sent = 0; seconds_left > 0;) {
        if (was_interrupted()) return luaL_error(L, "interrupted!");
        const char *excess = excess_of(p);
        if (excess != NULL) return push_failure(L, excess);
        sent += send_some(p, unsent + sent, size - sent);
        ssize_t got = recv(p->socket, received, sizeof received, MSG_DONTWAIT);
        if (got <= 0 && !is_passing(got)) return push_failure(L, "ended");
        if (got > 0) {
            lua_pushlstring(L, received, (size_t)got);
            lua_pushlstring(L, unsent + sent, size - sent);
            return 2;
        }
        struct pollfd wanted = {p->socket, sent < size ? POLLIN | POLLOUT : POLLIN, 0};
        if (poll(&wanted, 1, ROUND_MS) == 0) seconds_left -= (double)ROUND_MS / 1e3;
    }
    return push_failure(L, "hang");
}

/* A program leads a group of its own, and a copy does not. */
static void kill_partner(const partner *p) {
    if (p->process > 0 && p->parent == getpid() && kill(-p->process, SIGKILL) != 0)
        kill(p->process, SIGKILL);
}

static int alarm_partner(lua_State *L) {
    const partner *p = luaL_checkudata(L, 1, PARTNER);
    if (p->process > 0) kill(-p->process, SIGXCPU);
    return 0;
}

static int close_partner(lua_State *L) {
    partner *p = luaL_checkudata(L, 1, PARTNER);
    pid_t process = p->process;
    int status = 0;
    kill_partner(p);
    p->process = 0;
    close_end(&p->socket);
    while (process > 0 && waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
    return push_ending(L, status);
}

static partner *new_partner(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"send", send_bytes},
        {"receive", receive_bytes},
        {"alarm", alarm_partner},
        {"close", close_partner},
        {"__gc", close_partner},
        {"__close", close_partner},
        {NULL, NULL},
    };
    partner *p = lua_newuserdatauv(L, sizeof *p, 1);
    *p = (partner){.parent = getpid(), .socket = -1, .weighed_at = seconds_now()};
    if (luaL_newmetatable(L, PARTNER)) {
        luaL_setfuncs(L, methods, 0);
        lua_pushvalue(L, -1);
        lua_setfield(L, -2, "__index");
    }
    lua_setmetatable(L, -2);
    return p;
}

static int start_partner(lua_State *L) {
    lua_settop(L, 5);
    program what = {check_words(L, 1), check_words(L, 2), luaL_checkstring(L, 3),
                    check_size(L, 5, "file cap")};
    uint64_t memory_cap = (uint64_t)luaL_checkinteger(L, 4);
    partner *p = new_partner(L);
    p->folder = what.directory;
    p->memory_cap = memory_cap;
    p->file_cap = what.file_cap;
    lua_pushvalue(L, 3);
    lua_setiuservalue(L, -2, 1); /* which keeps the folder's name alive */
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return push_failure(L, strerror(errno));
    p->socket = set_aside(ends[0]);
    int theirs = set_aside(ends[1]);
    int nowhere = set_aside(open("/dev/null", O_WRONLY));
    pid_t process;
    int error = launch(&process, &what, (int[]){theirs, nowhere, nowhere});
    close_end(&theirs);
    close_end(&nowhere);
    if (error != 0) return push_failure(L, strerror(error));
    p->process = process;
    return 1;
}

static int tell_parent(lua_State *L) {
    size_t size;
    const char *bytes = check_string(L, 1, &size);
    for (size_t sent = 0; sent < size;) {
        ssize_t done = write((int)lua_tointeger(L, lua_upvalueindex(1)), bytes + sent, size - sent);
        if (done < 0 && errno != EINTR) _exit(1);
        if (done > 0) sent += (size_t)done;
    }
    return 0;
}

static int fork_partner(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    partner *p = new_partner(L);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return push_failure(L, strerror(errno));
    p->socket = set_aside(ends[0]);
    int theirs = set_aside(ends[1]);
    fflush(NULL);
    pid_t process = fork();
    if (process == 0) {
#ifdef __linux__
        prctl(PR_SET_PDEATHSIG, SIGKILL);
#endif
        setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
        close_end(&p->socket);
        lua_pushvalue(L, 1);
        lua_pushinteger(L, theirs);
        lua_pushcclosure(L, tell_parent, 1);
        int status = lua_pcall(L, 1, 0, 0);
        fflush(NULL);
        _exit(status != LUA_OK);
    }
    int error = errno;
    close_end(&theirs);
    if (process < 0) return push_failure(L, strerror(error));
    p->process = process;
    return 1;
}

const luaL_Reg partner_functions[] = {
    {"start_partner", start_partner},
    {"fork_partner", fork_partner},
    {NULL, NULL},
};
