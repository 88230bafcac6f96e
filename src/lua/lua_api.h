/* Lua's headers, for the versions that the modules are written for. */
#ifndef LUA_LUA_API_H
#define LUA_LUA_API_H

#include <lauxlib.h>
#include <lua.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if LUA_VERSION_NUM != 504 && LUA_VERSION_NUM != 505
#error                                                                                             \
    "arena needs Lua 5.4 or 5.5: use luarocks --lua-version=5.4, or set LUA_CFLAGS to its headers"
#elif LUA_MAXINTEGER != INT64_MAX || LUA_FLOAT_TYPE != LUA_FLOAT_DOUBLE
#error "arena needs a Lua with 64-bit integers and doubles, not one built with LUA_32BITS"
#endif

#define MODULE_ENTRY __attribute__((visibility("default")))

#define ARGUMENT_ERROR(L, arg, ...) luaL_argerror(L, arg, lua_pushfstring(L, __VA_ARGS__))

/* A count or a position. Values past size_t become SIZE_MAX, which nothing accepts. */
static inline bool to_size(lua_State *L, int arg, size_t *size) {
    int is_integer;
    lua_Integer value = lua_tointegerx(L, arg, &is_integer);
    *size = (lua_Unsigned)value < SIZE_MAX ? (size_t)value : SIZE_MAX;
    return is_integer && value >= 0;
}

static inline size_t check_size(lua_State *L, int arg, const char *name) {
    size_t size;
    if (!to_size(L, arg, &size))
        ARGUMENT_ERROR(L, arg, "%s must not be negative, got %I", name, luaL_checkinteger(L, arg));
    return size;
}

static inline size_t optional_size(lua_State *L, int arg, const char *name, size_t otherwise) {
    return lua_isnoneornil(L, arg) ? otherwise : check_size(L, arg, name);
}

/* Unlike luaL_checklstring this converts no number, so it cannot start a collection. */
static inline const char *check_string(lua_State *L, int arg, size_t *size) {
    luaL_checktype(L, arg, LUA_TSTRING);
    return lua_tolstring(L, arg, size);
}

static inline int push_size(lua_State *L, size_t value) {
    lua_pushinteger(L, (lua_Integer)value);
    return 1;
}

static inline void set_integer(lua_State *L, const char *key, lua_Integer value) {
    lua_pushinteger(L, value);
    lua_setfield(L, -2, key);
}

static inline void set_flag(lua_State *L, const char *key, bool value) {
    lua_pushboolean(L, value);
    lua_setfield(L, -2, key);
}

static inline void set_string(lua_State *L, const char *key, const char *value) {
    lua_pushstring(L, value);
    lua_setfield(L, -2, key);
}

/* Returns nil and the message. */
static inline int push_failure(lua_State *L, const char *message) {
    luaL_pushfail(L);
    lua_pushstring(L, message);
    return 2;
}

#endif
