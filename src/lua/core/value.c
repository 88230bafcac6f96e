#include "value.h"

#include "../../schema/audit.h"

static const char *push_bad_ref(lua_State *L, int index, arena_t *arena) {
    lua_Integer block = lua_type(L, index) == LUA_TNUMBER ? lua_tointeger(L, index) : -1;
    if (block <= 0 || block > ARENA_MAX_SIZE)
        return lua_pushfstring(L, "a ref is a live block or nil, got %s",
                               lua_type(L, index) == LUA_TNUMBER ? luaL_tolstring(L, index, NULL)
                                                                 : luaL_typename(L, index));
    if (need_block(arena, (size_t)block) == ARENA_OK) arn_refuse_owned(arena, (uint32_t)block);
    return lua_pushfstring(L, "a ref is a live block or nil, but %s", arena_error(arena));
}

const char *number_type_name(value_kind kind) {
    static const char *const names[] = {"i8",  "u8",  "i16", "u16", "i32",
                                        "u32", "i64", "f32", "f64"};
    return names[kind];
}

const char *push_misfit(lua_State *L, int index, value_type type, arena_t *arena) {
    if (type.kind == REF) return push_bad_ref(L, index, arena);
    if (type.kind == BOOL)
        return lua_pushfstring(L, "boolean expected, got %s", luaL_typename(L, index));
    if (is_text(type) ? lua_type(L, index) != LUA_TSTRING : !lua_isnumber(L, index))
        return lua_pushfstring(L, "%s expected, got %s", is_text(type) ? "string" : "number",
                               luaL_typename(L, index));
    if (is_text(type))
        return lua_pushfstring(L, "a string of %I bytes does not fit c%d",
                               (lua_Integer)lua_rawlen(L, index), (int)type.size);
    if (type.kind >= F32)
        return lua_pushfstring(L, "value %f does not fit f32", lua_tonumber(L, index));
    int is_integer;
    lua_Integer value = lua_tointegerx(L, index, &is_integer);
    if (!is_integer) return lua_pushliteral(L, "number has no integer representation");
    return lua_pushfstring(L, "value %I does not fit %s", value, number_type_name(type.kind));
}

void push_other(lua_State *L, value_type type, const unsigned char *at) {
    if (type.kind == BOOL) {
        lua_pushboolean(L, at[0] != 0);
    } else if (type.kind == CHARS) {
        lua_pushlstring(L, (const char *)at, unpadded_length(at, type.size));
    } else if (load_32(at) != 0) {
        lua_pushinteger(L, load_32(at));
    } else {
        lua_pushnil(L);
    }
}

bool encode_other(lua_State *L, int index, value_type type, arena_t *arena, encoded *value) {
    int given = lua_type(L, index);
    *value = (encoded){0, NULL};
    if (type.kind == BOOL) {
        value->bits = (uint64_t)lua_toboolean(L, index);
        return given == LUA_TBOOLEAN;
    }
    value->bits = given == LUA_TNUMBER ? (uint64_t)lua_tointeger(L, index) : 0;
    return (given != LUA_TNONE && !lua_toboolean(L, index)) ||
           (value->bits <= ARENA_MAX_SIZE && arena_is_block(arena, (size_t)value->bits) &&
            arn_refuse_owned(arena, (uint32_t)value->bits) == ARENA_OK);
}

void raise_damaged(lua_State *L, arena_t *arena, uint32_t index) {
    raise_status(L, arena, arn_fail_damaged(arena, index, &(bad_field){0}), 0);
}

int push_string(lua_State *L, arena_t *arena, uint32_t index) {
    owned_items bytes = check_owned(L, arena, index, 1);
    lua_pushlstring(L, (const char *)arena->chain.bytes + bytes.first, bytes.count);
    return 1;
}

void store_string(arena_t *arena, uint32_t index, encoded value) {
    memcpy(arn_refill(arena, index, (uint32_t)value.bits, 1), value.chars, (size_t)value.bits);
}

void replace_string(lua_State *L, arena_t *arena, uint32_t index, encoded value) {
    growth plan;
    if (arn_plan_growth(arena, index, false, value.bits, &plan)) {
        uint64_t lacked;
        arena_status status = arn_reserve_growths(arena, &plan, 1, &lacked);
        if (status != ARENA_OK) raise_lack(L, arena, status, lacked);
        arn_apply_growths(arena, &plan, 1, 0);
    }
    store_string(arena, index, value);
}
