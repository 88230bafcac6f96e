/* Ends Lua code that runs for too long, with an error from a count hook.
 *
 * The code may catch that error, so a watch remembers that it has struck, and strikes again at each
 * instruction until the error has come out. Watches nest, and an outer one holds inside the others.
 */
#include <time.h>

#include "child.h"
#include "hooks.h"
#include "system.h"

#define WATCH "arena.host.Watch"

/* Few, since any of them may be a slow call of C. */
enum { INSTRUCTIONS_PER_LOOK = 32 };

typedef struct watch {
    struct watch *outer;
    lua_State *thread;
    double seconds, deadline;
    bool has_struck;
} watch;

/* A watch's user values. */
enum { TRACEBACK = 1, THREAD };

/* The registry has the innermost watch under this key, and the others hang from it. */
static const char innermost_key;

static watch *innermost(lua_State *L) {
    lua_rawgetp(L, LUA_REGISTRYINDEX, &innermost_key);
    watch *w = lua_touserdata(L, -1);
    lua_pop(L, 1);
    return w;
}

static void set_innermost(lua_State *L, watch *w) {
    lua_pushlightuserdata(L, w);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &innermost_key);
}

/* The registry also has each watch under its own address, for as long as it is in the list. */
static void unlink_watch(lua_State *L, watch *w) {
    watch *inner = innermost(L);
    if (inner == w) set_innermost(L, w->outer);
    for (; inner != NULL; inner = inner->outer)
        if (inner->outer == w) inner->outer = w->outer;
    lua_pushnil(L);
    lua_rawsetp(L, LUA_REGISTRYINDEX, w);
}

/* The error is the watch itself. */
static int strike(lua_State *L, watch *w) {
    lua_rawgetp(L, LUA_REGISTRYINDEX, w);
    if (!w->has_struck) {
        luaL_traceback(L, L, NULL, 0);
        lua_setiuservalue(L, -2, TRACEBACK);
        w->has_struck = true;
    }
    return lua_error(L);
}

/* It is read so often that a clock of a few milliseconds' grain, which is never ahead, pays. */
static double roughly_now(void) {
#ifdef CLOCK_MONOTONIC_COARSE
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
#else
    return seconds_now();
#endif
}

/* One whose thread has yielded watches none of the code that runs meanwhile. */
static watch *outermost_overdue(watch *w) {
    watch *overdue = NULL;
    for (double now = roughly_now(); w != NULL; w = w->outer)
        if (now >= w->deadline && lua_status(w->thread) == LUA_OK) overdue = w;
    return overdue;
}

/* It looks at the other hook's events too, since a count that ends inside that hook is lost. */
static void look(lua_State *L, lua_Debug *event) {
    if (lua_gethookmask(L) != LUA_MASKCOUNT) pass_event_on(L, event, look, INSTRUCTIONS_PER_LOOK);
    if (lua_gethook(L) != look) return;
    watch *w = innermost(L);
    if (w == NULL) {
        unhook_thread(L, look);
        return;
    }
    w = outermost_overdue(w);
    hook_thread(L, look, w != NULL ? 1 : INSTRUCTIONS_PER_LOOK);
    if (w != NULL) strike(L, w);
}

static void restart(lua_State *L, watch *w) {
    w->deadline = seconds_now() + w->seconds;
    hook_thread(L, look, INSTRUCTIONS_PER_LOOK);
}

static int renew_watch(lua_State *L) {
    watch *w = innermost(L);
    while (w != NULL && w->thread != L) w = w->outer;
    if (w == NULL) return 0;
    if (w->has_struck || roughly_now() >= w->deadline) return strike(L, w);
    restart(L, w);
    return 0;
}

/* ---- A watched call. The watch is at index 1, and its message handler at 2. ---- */

/* The real handler, and then whatever is to be closed, get the time anew. */
static int handle_error(lua_State *L) {
    restart(L, lua_touserdata(L, lua_upvalueindex(1)));
    lua_pushvalue(L, lua_upvalueindex(2));
    lua_insert(L, 1);
    lua_call(L, 1, 1);
    return 1;
}

static int finish_call(lua_State *L, int status, lua_KContext unused) {
    (void)unused;
    watch *w = lua_touserdata(L, 1);
    bool has_returned = status == LUA_OK || status == LUA_YIELD;
    bool is_late = w->has_struck || (has_returned && seconds_now() >= w->deadline);
    unlink_watch(L, w);
    if (innermost(L) == NULL) unhook_thread(L, look);
    lua_settop(L, 3);
    lua_pushboolean(L, has_returned);
    lua_insert(L, 3);
    if (!is_late) return 2;
    if (lua_getiuservalue(L, 1, TRACEBACK) == LUA_TNIL) {
        lua_pop(L, 1);
        lua_pushliteral(L, "");
    }
    return 3;
}

static int describe_watch(lua_State *L) {
    lua_pushliteral(L, "the time is up");
    return 1;
}

static watch *push_watch(lua_State *L, double seconds) {
    watch *w = lua_newuserdatauv(L, sizeof *w, THREAD);
    *w = (watch){.thread = L, seconds};
    if (luaL_newmetatable(L, WATCH)) {
        lua_pushcfunction(L, describe_watch);
        lua_setfield(L, -2, "__tostring");
    }
    lua_setmetatable(L, -2);
    lua_pushthread(L);
    lua_setiuservalue(L, -2, THREAD);
    return w;
}

static int watched_call(lua_State *L) {
    luaL_checktype(L, 3, LUA_TFUNCTION);
    watch *w = push_watch(L, luaL_checknumber(L, 1));
    lua_replace(L, 1);
    lua_pushvalue(L, 1);
    lua_pushvalue(L, 2);
    lua_pushcclosure(L, handle_error, 2);
    lua_replace(L, 2);
    lua_pushvalue(L, 1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, w);
    w->outer = innermost(L);
    set_innermost(L, w);
    restart(L, w);
    return finish_call(L, lua_pcallk(L, lua_gettop(L) - 3, 0, 2, 0, finish_call), 0);
}

const luaL_Reg watch_functions[] = {
    {"watched_call", watched_call},
    {"renew_watch", renew_watch},
    {NULL, NULL},
};
