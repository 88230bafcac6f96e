/* Assembles `arena.core`, whose field `public` is what require("arena") gives. */
#include "binding.h"

MODULE_ENTRY int luaopen_arena_core(lua_State *L);

static void add_functions(lua_State *L, const luaL_Reg *functions) {
    luaL_setfuncs(L, functions, 0);
}

static void open_arena_type(lua_State *L) {
    luaL_newmetatable(L, handle_tag);
    add_functions(L, handle_metamethods);
    lua_createtable(L, 0, 64);
    add_functions(L, block_methods); /* the busiest come first, and so collide with nothing */
    add_functions(L, access_methods);
    add_functions(L, inspect_methods);
    add_functions(L, loop_methods);
    add_functions(L, handle_methods);
    add_functions(L, record_methods);
    add_functions(L, array_methods);
    add_functions(L, schema_methods);
    add_functions(L, unpack_methods);
    add_functions(L, migrate_methods);
    add_functions(L, link_methods);
    add_functions(L, save_methods);
    pack_open(L);
    lua_setfield(L, -2, "__index");
    lua_pop(L, 1);
}

int luaopen_arena_core(lua_State *L) {
    luaL_checkversion(L);
    weight_open(L);
    capture_open(L);
    session_open(L);
    lua_newtable(L);
    add_functions(L, column_methods);
    add_functions(L, search_methods);
    array_open(L);
    open_arena_type(L);
    lua_newtable(L);
    add_functions(L, private_functions);
    lua_newtable(L);
    add_functions(L, handle_functions);
    add_functions(L, open_functions);
    add_functions(L, session_functions);
    set_string(L, "_VERSION", "arena " ARENA_VERSION);
    lua_setfield(L, -2, "public");
    return 1;
}
