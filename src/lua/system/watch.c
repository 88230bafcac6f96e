/* Ends Lua code that runs for too long, with an error from a count hook.
 *
 * A hook that is set from C is inherited by the coroutines that the code makes. A hook that was
 * there before, such as a debugger's, goes on getting its events. */
#include "child.h"
#include "system.h"

enum { INSTRUCTIONS_PER_LOOK = 1000 };

typedef struct {
    double seconds; /* 0 while nothing is watched */
    double start;   /* 0 until the hook first runs, so that a short call reads no clock */
    lua_Hook other;
    int other_mask, other_count;
} watch;

static const char registry_key;

/* Leaves it on the stack. Its user value is the error to raise. */
static watch *push_watch(lua_State *L) {
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, &registry_key) == LUA_TNIL) {
        *(watch *)lua_newuserdatauv(L, sizeof(watch), 1) = (watch){0};
        lua_pushvalue(L, -1);
        lua_rawsetp(L, LUA_REGISTRYINDEX, &registry_key);
    }
    return lua_touserdata(L, -1);
}

static void look(lua_State *L, lua_Debug *event) {
    watch *w = push_watch(L);
    if (event->event != LUA_HOOKCOUNT) {
        if (w->other != NULL) w->other(L, event);
        return;
    }
    if (w->start == 0) w->start = seconds_now();
    if (w->seconds == 0 || seconds_now() - w->start < w->seconds) return;
    /* From now on every instruction fails, so that no pcall in the loop can keep it going. */
    lua_sethook(L, look, lua_gethookmask(L), 1);
    lua_getiuservalue(L, -1, 1);
    lua_error(L);
}

static int start_watch(lua_State *L) {
    double seconds = luaL_checknumber(L, 1);
    luaL_checkany(L, 2);
    watch *w = push_watch(L);
    lua_pushvalue(L, 2);
    lua_setiuservalue(L, -2, 1);
    if (lua_gethook(L) != look)
        *w = (watch){.other = lua_gethook(L), lua_gethookmask(L), lua_gethookcount(L)};
    w->seconds = seconds;
    w->start = 0;
    lua_sethook(L, look, w->other_mask | LUA_MASKCOUNT, INSTRUCTIONS_PER_LOOK);
    return 0;
}

static int stop_watch(lua_State *L) {
    watch *w = push_watch(L);
    w->seconds = 0;
    if (lua_gethook(L) == look) lua_sethook(L, w->other, w->other_mask, w->other_count);
    return 0;
}

const luaL_Reg watch_functions[] = {
    {"start_watch", start_watch},
    {"stop_watch", stop_watch},
    {NULL, NULL},
};
