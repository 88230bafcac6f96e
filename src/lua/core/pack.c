/* pack and unpack, by way of Lua's own string.pack and string.unpack. */
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "binding.h"

#define STRING_FUNCTION lua_upvalueindex(2)

enum { FORMAT_ARG = 4, FIRST_WINDOW = 256 };

/* Raises the string function's error again, with the argument numbered as our caller sees it. */
static int raise_as_ours(lua_State *L) {
    static const char prefix[] = "bad argument #";
    const char *message = lua_type(L, -1) == LUA_TSTRING ? lua_tostring(L, -1) : "";
    const char *open = strchr(message, '(');
    if (strncmp(message, prefix, sizeof prefix - 1) != 0 || open == NULL || open[1] == '\0')
        return ARGUMENT_ERROR(L, FORMAT_ARG, "%s", message);
    int arg = (int)strtol(message + sizeof prefix - 1, NULL, 10) + FORMAT_ARG - 1;
    return luaL_argerror(L, arg, lua_pushlstring(L, open + 1, strlen(open) - 2));
}

static int pack_values(lua_State *L) {
    const handle *h = check_handle(L);
    size_t offset = check_size(L, 3, "offset");
    luaL_checktype(L, FORMAT_ARG, LUA_TSTRING);
    lua_pushvalue(L, STRING_FUNCTION);
    lua_insert(L, FORMAT_ARG);
    int status = lua_pcall(L, lua_gettop(L) - FORMAT_ARG, 1, 0);
    if (status != LUA_OK) return status == LUA_ERRRUN ? raise_as_ours(L) : lua_error(L);

    size_t size;
    const char *bytes = check_string(L, FORMAT_ARG, &size);
    block_span span = check_block_from(L, check_open(L, h), 2, offset);
    check_fits(L, span, size, FORMAT_ARG);
    memcpy(span.at, bytes, size);
    return push_size(L, offset + size);
}

static bool ran_out_of_data(lua_State *L) {
    return lua_type(L, -1) == LUA_TSTRING && strstr(lua_tostring(L, -1), "argument #2") != NULL;
}

/* A format does not always tell its length, and a block may be huge. So this copies a small
 * window of the block, and a larger one only if the format wants more. */
static int unpack_values(lua_State *L) {
    const handle *h = check_handle(L);
    size_t offset = check_size(L, 3, "offset");
    luaL_checktype(L, FORMAT_ARG, LUA_TSTRING);
    for (uint64_t window = FIRST_WINDOW;; window *= 8) {
        lua_settop(L, FORMAT_ARG);
        lua_pushvalue(L, STRING_FUNCTION);
        lua_pushvalue(L, FORMAT_ARG);
        block_span span = check_block_from(L, check_open(L, h), 2, offset);
        lua_pushlstring(L, (const char *)span.at, window < span.size ? (size_t)window : span.size);
        int status = lua_pcall(L, 2, LUA_MULTRET, 0);
        if (status == LUA_OK) break;
        if (status != LUA_ERRRUN) return lua_error(L);
        if (!ran_out_of_data(L)) return raise_as_ours(L);
        if (window >= span.size)
            return ARGUMENT_ERROR(L, FORMAT_ARG,
                                  "format reaches outside the block: %d bytes are left",
                                  (int)span.size);
    }
    lua_Integer position = lua_tointeger(L, -1);
    lua_pop(L, 1);
    push_size(L, offset + (size_t)position - 1);
    return lua_gettop(L) - FORMAT_ARG;
}

static void add_method(lua_State *L, const char *name, lua_CFunction method) {
    luaL_getmetatable(L, ARENA_TYPE);
    luaL_requiref(L, LUA_STRLIBNAME, luaopen_string, 0);
    lua_getfield(L, -1, name);
    lua_remove(L, -2);
    lua_pushcclosure(L, method, 2);
    lua_setfield(L, -2, name);
}

void packing_open(lua_State *L) {
    add_method(L, "pack", pack_values);
    add_method(L, "unpack", unpack_values);
}
