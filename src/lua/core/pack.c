/* a:pack, by way of Lua's own string.pack. */
#include <lualib.h>
#include <stdlib.h>
#include <string.h>

#include "span.h"

#define STRING_PACK lua_upvalueindex(1)

enum { FORMAT_ARG = 4 };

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
    lua_pushvalue(L, STRING_PACK);
    lua_insert(L, FORMAT_ARG);
    int status = lua_pcall(L, lua_gettop(L) - FORMAT_ARG, 1, 0);
    if (status != LUA_OK) return status == LUA_ERRRUN ? raise_as_ours(L) : lua_error(L);

    size_t size;
    const char *bytes = check_string(L, FORMAT_ARG, &size);
    block_span span = check_block_from(L, check_open(L, h), 2, 3, offset);
    check_fits(L, span, size, FORMAT_ARG);
    memcpy(span_to_write(span, size), bytes, size);
    return push_size(L, offset + size);
}

static int take_string_pack(lua_State *L) {
    luaopen_string(L);
    lua_getfield(L, -1, "pack");
    return 1;
}

/* A sandbox may have hidden or wrapped its string library, and opening that again would replace the
 * strings' metatable. So the function comes from a state of its own. */
void pack_open(lua_State *L) {
    lua_State *spare = luaL_newstate();
    lua_CFunction string_pack = NULL;
    if (spare != NULL) {
        lua_pushcfunction(spare, take_string_pack);
        if (lua_pcall(spare, 0, 1, 0) == LUA_OK) string_pack = lua_tocfunction(spare, -1);
        lua_close(spare);
    }
    if (string_pack == NULL) luaL_error(L, "not enough memory");
    lua_pushcfunction(L, string_pack);
    lua_pushcclosure(L, pack_values, 1);
    lua_setfield(L, -2, "pack");
}
