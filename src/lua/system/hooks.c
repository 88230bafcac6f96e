#include "hooks.h"

typedef struct {
    lua_Hook hook;
    int mask, count;
    int counted; /* instructions since its last count event */
} other_hook;

static const char registry_key;

/* A weak table of each thread's other hook. */
static void push_others(lua_State *L) {
    if (lua_rawgetp(L, LUA_REGISTRYINDEX, &registry_key) != LUA_TNIL) return;
    lua_pop(L, 1);
    lua_newtable(L);
    lua_newtable(L);
    set_string(L, "__mode", "k");
    lua_setmetatable(L, -2);
    lua_pushvalue(L, -1);
    lua_rawsetp(L, LUA_REGISTRYINDEX, &registry_key);
}

/* NULL if this thread has none. */
static other_hook *other_of(lua_State *L) {
    push_others(L);
    lua_pushthread(L);
    lua_rawget(L, -2);
    other_hook *other = lua_touserdata(L, -1);
    lua_pop(L, 2);
    return other;
}

/* With another hook in use it also looks at calls, to find coroutines that were given that one. */
static void set_hook(lua_State *thread, const other_hook *other, lua_Hook ours, int count) {
    int mask = other != NULL ? other->mask | LUA_MASKCALL : 0;
    if ((mask & LUA_MASKCOUNT) != 0 && other->count < count) count = other->count;
    if (lua_gethook(thread) != ours || lua_gethookcount(thread) != count)
        lua_sethook(thread, ours, mask | LUA_MASKCOUNT, count);
}

/* For the thread on top of the stack, which it pops. */
static void take_over(lua_State *L, lua_Hook ours, int count) {
    lua_State *thread = lua_tothread(L, -1);
    other_hook *other = NULL;
    push_others(L);
    lua_insert(L, -2);
    if (lua_gethook(thread) == NULL) {
        lua_pushnil(L);
    } else {
        other = lua_newuserdatauv(L, sizeof *other, 0);
        *other =
            (other_hook){lua_gethook(thread), lua_gethookmask(thread), lua_gethookcount(thread), 0};
    }
    lua_rawset(L, -3);
    lua_pop(L, 1);
    set_hook(thread, other, ours, count);
}

void hook_thread(lua_State *L, lua_Hook ours, int count) {
    if (lua_gethook(L) != ours) {
        lua_pushthread(L);
        take_over(L, ours, count);
    } else if (lua_gethookcount(L) != count) {
        set_hook(L, other_of(L), ours, count);
    }
}

void unhook_thread(lua_State *L, lua_Hook ours) {
    if (lua_gethook(L) != ours) return;
    const other_hook *other = other_of(L);
    if (other != NULL)
        lua_sethook(L, other->hook, other->mask, other->count);
    else
        lua_sethook(L, NULL, 0, 0);
}

/* Pops the value on top of the stack. */
static void adopt_if_thread(lua_State *L, lua_Hook ours, int count) {
    if (lua_isthread(L, -1) && lua_gethook(lua_tothread(L, -1)) != ours)
        take_over(L, ours, count);
    else
        lua_pop(L, 1);
}

/* coroutine.resume has its thread as an argument, and what coroutine.wrap gives as an upvalue. */
static void adopt_resumed(lua_State *L, lua_Debug *call, lua_Hook ours, int count) {
    lua_getinfo(L, "f", call);
    if (lua_iscfunction(L, -1)) {
        if (lua_getupvalue(L, -1, 1) != NULL) adopt_if_thread(L, ours, count);
        if (lua_getlocal(L, call, 1) != NULL) adopt_if_thread(L, ours, count);
    }
    lua_pop(L, 1);
}

void pass_event_on(lua_State *L, lua_Debug *event, lua_Hook ours, int count) {
    int kind = event->event == LUA_HOOKTAILCALL ? LUA_HOOKCALL : event->event;
    if (kind == LUA_HOOKCALL) adopt_resumed(L, event, ours, count);
    other_hook *other = other_of(L);
    if (other == NULL || (other->mask & 1 << kind) == 0) return;
    if (kind == LUA_HOOKCOUNT) {
        other->counted += lua_gethookcount(L);
        if (other->counted < other->count) return;
        other->counted -= other->count;
    }
    other->hook(L, event);
}
