/* Copies of this process that each do one job. */
#define _GNU_SOURCE /* NOLINT: the C library's own switch, for sched_getaffinity */
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "signals.h"
#include "system.h"

static saved_signals outside;

static int defer_signals(lua_State *L) {
    (void)L;
    signals_defer(&outside);
    return 0;
}

static int resume_signals(lua_State *L) {
    (void)L;
    signals_resume(&outside);
    return 0;
}

static int start_worker(lua_State *L) {
    luaL_checktype(L, 1, LUA_TFUNCTION);
    lua_settop(L, 1);
    fflush(NULL);
    pid_t worker = fork();
    if (worker < 0) return luaL_fileresult(L, 0, "cannot start a worker");
    if (worker > 0) return push_size(L, (size_t)worker);
    signals_resume(&outside);
    _exit(lua_pcall(L, 0, 0, 0) != LUA_OK);
}

/* Polls, since a signal could slip in just before a wait that blocks. */
static int await_worker(lua_State *L) {
    for (;;) {
        int status;
        pid_t worker = waitpid(-1, &status, WNOHANG | WUNTRACED);
        if (worker < 0 && errno != EINTR) return luaL_error(L, "the workers are gone");
        if (worker > 0 && !WIFSTOPPED(status)) return push_size(L, (size_t)worker);
        if (signals_ending() != 0) return 0;
        signals_obey_stop(0);
        if (worker > 0)
            kill(worker, SIGCONT); /* it may have stopped for a Ctrl-Z that is over */
        else
            nanosleep(&(struct timespec){.tv_nsec = 2000000}, NULL);
    }
}

static int end_worker(lua_State *L) {
    pid_t worker = (pid_t)luaL_checkinteger(L, 1);
    kill(worker, SIGTERM);
    kill(worker, SIGCONT);
    while (waitpid(worker, NULL, 0) < 0 && errno == EINTR) continue;
    return 0;
}

static int cores(lua_State *L) {
    long count = sysconf(_SC_NPROCESSORS_ONLN);
#ifdef __linux__
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) count = CPU_COUNT(&allowed);
#endif
    return push_size(L, count > 0 ? (size_t)count : 1);
}

const luaL_Reg worker_functions[] = {
    {"defer_signals", defer_signals},
    {"resume_signals", resume_signals},
    {"start_worker", start_worker},
    {"await_worker", await_worker},
    {"end_worker", end_worker},
    {"cores", cores},
    {NULL, NULL},
};
