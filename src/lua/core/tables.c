#include "tables.h"

#include <string.h>

bool has_metamethod(lua_State *L, int index, const char *name) {
    if (luaL_getmetafield(L, index, name) == LUA_TNIL) return false;
    lua_pop(L, 1);
    return true;
}

bool is_indexable(lua_State *L, int index) {
    if (lua_istable(L, index)) return true;
    return lua_type(L, index) == LUA_TUSERDATA && has_metamethod(L, index, "__index") &&
           has_metamethod(L, index, "__len");
}

/* The top of the stack has the copy, and the three values of a generic `for`. */
static void copy_by_iterator(lua_State *L) {
    int copy = lua_gettop(L) - 3;
    for (;;) {
        for (int i = 1; i <= 3; i++) lua_pushvalue(L, copy + i);
        lua_call(L, 2, 2);
        if (lua_isnil(L, -2)) break;
        lua_copy(L, -2, copy + 3);
        lua_rawset(L, copy);
    }
    lua_settop(L, copy);
}

void push_pairs(lua_State *L, int index) {
    lua_newtable(L);
    if (luaL_getmetafield(L, index, "__pairs") != LUA_TNIL) {
        lua_pushvalue(L, index);
        lua_call(L, 1, 3);
        copy_by_iterator(L);
        return;
    }
    for (lua_pushnil(L); lua_next(L, index);) {
        lua_pushvalue(L, -2);
        lua_insert(L, -2);
        lua_rawset(L, -4);
    }
}

lua_Integer copy_items(lua_State *L, int index, lua_Integer count, bool stops_at_nil) {
    lua_Integer first_nil = 0;
    for (lua_Integer i = 1; i <= count && !(stops_at_nil && first_nil != 0); i++) {
        if (lua_geti(L, index, i) != LUA_TNIL) {
            lua_rawseti(L, -2, i);
            continue;
        }
        lua_pop(L, 1);
        if (first_nil == 0) first_nil = i;
    }
    return first_nil;
}

/* For the key under the top of the stack. */
static bool key_is_among(lua_State *L, const char *const names[]) {
    if (lua_type(L, -2) != LUA_TSTRING) return false;
    for (; *names != NULL; names++)
        if (lua_rawlen(L, -2) == strlen(*names) && strcmp(lua_tostring(L, -2), *names) == 0)
            return true;
    return false;
}

void push_options_of(lua_State *L, int index, int arg, const char *const names[]) {
    for (lua_pushnil(L); lua_next(L, index); lua_pop(L, 1))
        if (!key_is_among(L, names))
            ARGUMENT_ERROR(L, arg, "unknown option '%s'", luaL_tolstring(L, -2, NULL));
    for (; *names != NULL; names++) lua_getfield(L, index, *names);
}

void push_options(lua_State *L, int arg, const char *const names[]) {
    if (lua_isnoneornil(L, arg)) {
        for (; *names != NULL; names++) lua_pushnil(L);
        return;
    }
    luaL_checktype(L, arg, LUA_TTABLE);
    push_options_of(L, arg, arg, names);
}

void check_name_option(lua_State *L, int index, int arg, const char *option) {
    if (lua_isnil(L, index)) return;
    if (lua_istable(L, index) && strcmp(option, "key") == 0)
        luaL_argerror(L, arg,
                      "a key is one field: to find by several, join them in a string field");
    if (lua_type(L, index) != LUA_TSTRING || strlen(lua_tostring(L, index)) != lua_rawlen(L, index))
        ARGUMENT_ERROR(L, arg, "the %s must be a string with no zero byte", option);
}
