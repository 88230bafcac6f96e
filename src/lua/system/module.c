/* Assembles `arena.host.system`: what the Lua modules need from POSIX, or at C's speed. Private. */
#include "system.h"

MODULE_ENTRY int luaopen_arena_host_system(lua_State *L);

int luaopen_arena_host_system(lua_State *L) {
    luaL_checkversion(L);
    lua_newtable(L);
    luaL_setfuncs(L, program_functions, 0);
    luaL_setfuncs(L, file_functions, 0);
    luaL_setfuncs(L, worker_functions, 0);
    luaL_setfuncs(L, partner_functions, 0);
    luaL_setfuncs(L, watch_functions, 0);
    luaL_setfuncs(L, range_functions, 0);
    luaL_setfuncs(L, splitmix_functions, 0);
    luaL_setfuncs(L, interrupt_functions, 0);
    luaL_setfuncs(L, text_functions, 0);
    return 1;
}
