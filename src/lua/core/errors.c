/* Errors and option tables. */
#include <string.h>

#include "binding.h"
#include "tables.h"

int raise_status(lua_State *L, arena_t *arena, arena_status status, int arg) {
    const char *message = lua_pushstring(L, arena_error(arena));
    if (status == ARENA_BROKEN_CHAIN || status == ARENA_NO_MEMORY || arg == 0)
        return luaL_error(L, "%s", message);
    return luaL_argerror(L, arg, message);
}

int push_refusal(lua_State *L, arena_t *arena, arena_status status, lua_Integer size, int arg) {
    if (status != ARENA_NO_ROOM && status != ARENA_NO_MEMORY)
        return raise_status(L, arena, status, arg);
    luaL_pushfail(L);
    lua_pushfstring(L, "%s for a block of %I bytes", arena_status_text(status), size);
    return 2;
}

int raise_refusal(lua_State *L) {
    return luaL_error(L, "%s", lua_tostring(L, -1));
}

int raise_lack(lua_State *L, arena_t *arena, arena_status status, uint64_t size) {
    push_refusal(L, arena, status, (lua_Integer)size, 0);
    return raise_refusal(L);
}

const char *push_no_block(lua_State *L, int arg) {
    if (lua_isnil(L, arg))
        return lua_pushliteral(L, "block expected, got nil: did find find nothing, or new fail?");
    if (!lua_isnumber(L, arg))
        return lua_pushfstring(L, "block expected, got %s", luaL_typename(L, arg));
    return lua_pushfstring(L, "a block is a whole number that is not negative, got %s",
                           luaL_tolstring(L, arg, NULL));
}

void check_no_more(lua_State *L, int last, const char *advice) {
    if (!lua_isnoneornil(L, last + 1))
        ARGUMENT_ERROR(L, last + 1, "one argument too many: %s", advice);
}

const char *check_text(lua_State *L, int arg, const char *what) {
    size_t length;
    const char *chars = check_string(L, arg, &length);
    if (strlen(chars) != length) ARGUMENT_ERROR(L, arg, "the %s has a zero byte", what);
    return chars;
}

arena_edition check_edition(lua_State *L, int arg) {
    arena_edition edition = ARENA_CLASSIC;
    size_t size;
    const char *name = luaL_tolstring(L, -1, &size); /* so the number 2017 will do */
    if (strlen(name) != size || arena_edition_named(name, &edition) != ARENA_OK)
        ARGUMENT_ERROR(L, arg, "edition must be 'classic' or '2017', got '%s'", name);
    lua_pop(L, 1);
    return edition;
}

static size_t check_first(lua_State *L, int arg) {
    int is_integer;
    lua_Integer first = lua_tointegerx(L, -1, &is_integer);
    if (!is_integer || first < 0 || first > ARENA_MAX_SIZE)
        luaL_argerror(L, arg, "first must be the index of a block, or 0");
    return (size_t)first;
}

arena_options check_options(lua_State *L, int arg, bool allow_first) {
    const char *const names[] = {"edition", allow_first ? "first" : NULL, NULL};
    arena_options options = {ARENA_CLASSIC, ARENA_FIND_FIRST};
    int top = lua_gettop(L);
    push_options(L, arg, names);
    if (allow_first && !lua_isnil(L, -1)) options.first = check_first(L, arg);
    lua_settop(L, top + 1);
    if (!lua_isnil(L, -1)) options.edition = check_edition(L, arg);
    lua_settop(L, top);
    return options;
}
