#include "value.h"

#include "../../core/arena.h"

bool parse_type(const char *name, size_t length, value_type *type) {
    if (length == 0 || name[0] != 'c') return parse_number_type(name, length, type);
    uint64_t size = 0;
    for (size_t i = 1; i < length; i++) {
        if (name[i] < '0' || name[i] > '9') return false;
        size = 10 * size + (uint64_t)(name[i] - '0');
        if (size > ARENA_MAX_SIZE) return false;
    }
    *type = (value_type){CHARS, (uint32_t)size};
    return size > 0;
}

const char *push_misfit(lua_State *L, int index, value_type type) {
    static const char *const names[] = {"i8", "u8", "i16", "u16", "i32", "u32", "i64", "f32"};
    bool is_text = type.kind == CHARS;
    if (is_text ? lua_type(L, index) != LUA_TSTRING : !lua_isnumber(L, index))
        return lua_pushfstring(L, "%s expected, got %s", is_text ? "string" : "number",
                               luaL_typename(L, index));
    if (is_text)
        return lua_pushfstring(L, "a string of %I bytes does not fit c%d",
                               (lua_Integer)lua_rawlen(L, index), (int)type.size);
    if (type.kind >= F32)
        return lua_pushfstring(L, "value %f does not fit f32", lua_tonumber(L, index));
    int is_integer;
    lua_Integer value = lua_tointegerx(L, index, &is_integer);
    if (!is_integer) return lua_pushliteral(L, "number has no integer representation");
    return lua_pushfstring(L, "value %I does not fit %s", value, names[type.kind]);
}

void push_chars(lua_State *L, const unsigned char *at, uint32_t size) {
    while (size > 0 && at[size - 1] == 0) size--;
    lua_pushlstring(L, (const char *)at, size);
}
