/* usage: starved SCRIPT
 * A Lua with the module linked in, whose allocations and the module's can be made to fail. */
#include <lauxlib.h>
#include <lualib.h>

#include "../support/check.h"
#include "../support/starve.h"

int luaopen_arena_core(lua_State *L);

static void *allocate(void *unused, void *memory, size_t old_size, size_t size) {
    (void)unused;
    if (size > 0) return memory != NULL && size <= old_size ? memory : realloc(memory, size);
    free(memory);
    return NULL;
}

/* starved_call(n, f) calls f with n allocations to spare. It returns whether any was refused,
 * and what pcall would. */
static int starved_call(lua_State *L) {
    long refused = refused_allocations;
    allocations_left = (long)luaL_checkinteger(L, 1);
    int status = lua_pcall(L, 0, 2, 0);
    allocations_left = PLENTY;
    lua_pushboolean(L, status == LUA_OK);
    lua_replace(L, 1);
    lua_pushboolean(L, refused_allocations > refused);
    lua_insert(L, 1);
    return lua_gettop(L);
}

int main(int argc, char **argv) {
#if LUA_VERSION_NUM >= 505
    lua_State *L = lua_newstate(allocate, NULL, 0);
#else
    lua_State *L = lua_newstate(allocate, NULL);
#endif
    CHECK(L != NULL && argc == 2);
    luaL_openlibs(L);
    luaL_requiref(L, "arena.core", luaopen_arena_core, 0);
    lua_register(L, "starved_call", starved_call);
    int failed = luaL_dofile(L, argv[1]);
    if (failed) fprintf(stderr, "%s\n", lua_tostring(L, -1));
    lua_close(L);
    CHECK(live_allocations == 0);
    return failed;
}
