/* A program that we talk to over a socket, one message at a time. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "launch.h"
#include "programs.h"
#include "system.h"

#define PARTNER "arena.host.Partner"

enum { MOST_REPLY = 64, SPINS = 200, ROUND_MS = 10 };

typedef struct {
    pid_t process; /* 0 once it is reaped */
    int socket;
} partner;

/* Time is counted in rounds, so that being stopped by Ctrl-Z costs the partner only one. It spins
 * first, since most replies come sooner than a sleeper wakes. */
static bool wait_more(const partner *p, short event, int *spins, double *seconds_left) {
    if (++*spins < SPINS) return sched_yield(), true;
    if (poll(&(struct pollfd){p->socket, event, 0}, 1, ROUND_MS) == 0)
        *seconds_left -= ROUND_MS / 1e3;
    return *seconds_left > 0;
}

static int exchange(lua_State *L) {
    const partner *p = luaL_checkudata(L, 1, PARTNER);
    size_t size;
    const char *message = check_string(L, 2, &size);
    size_t wanted = check_size(L, 3, "size");
    double seconds_left = luaL_checknumber(L, 4);
    luaL_argcheck(L, wanted <= MOST_REPLY, 3, "too large");
    int spins = 0;
    for (size_t sent = 0; sent < size;) {
        ssize_t done = send(p->socket, message + sent, size - sent, MSG_NOSIGNAL | MSG_DONTWAIT);
        if (done < 0 && !is_passing(done)) break; /* its last words may still be there */
        if (done > 0) sent += (size_t)done;
        if (done < 0 && !wait_more(p, POLLOUT, &spins, &seconds_left))
            return push_failure(L, "hang");
    }
    char reply[MOST_REPLY];
    for (size_t got = 0; got < wanted;) {
        ssize_t done = recv(p->socket, reply + got, wanted - got, MSG_DONTWAIT);
        if (done <= 0 && !is_passing(done)) return push_failure(L, "ended");
        if (done > 0) got += (size_t)done;
        if (done < 0 && !wait_more(p, POLLIN, &spins, &seconds_left))
            return push_failure(L, "hang");
    }
    lua_pushlstring(L, reply, wanted);
    return 1;
}

static int alarm_partner(lua_State *L) {
    const partner *p = luaL_checkudata(L, 1, PARTNER);
    if (p->process > 0) kill(p->process, SIGALRM);
    return 0;
}

static int close_partner(lua_State *L) {
    partner *p = luaL_checkudata(L, 1, PARTNER);
    pid_t process = p->process;
    int status = 0;
    p->process = 0;
    if (process > 0) kill(-process, SIGKILL);
    close_end(&p->socket);
    while (process > 0 && waitpid(process, &status, 0) < 0 && errno == EINTR) continue;
    return push_ending(L, status);
}

static partner *new_partner(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"exchange", exchange},
        {"alarm", alarm_partner},
        {"close", close_partner},
        {"__gc", close_partner},
        {NULL, NULL},
    };
    partner *p = lua_newuserdatauv(L, sizeof *p, 0);
    *p = (partner){0, -1};
    if (luaL_newmetatable(L, PARTNER)) {
        luaL_setfuncs(L, methods, 0);
        lua_pushvalue(L, -1);
        lua_setfield(L, -2, "__index");
    }
    lua_setmetatable(L, -2);
    return p;
}

static int start_partner(lua_State *L) {
    lua_settop(L, 2);
    program what = {check_words(L, 1), check_words(L, 2), NULL};
    partner *p = new_partner(L);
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

const luaL_Reg partner_functions[] = {{"start_partner", start_partner}, {NULL, NULL}};
