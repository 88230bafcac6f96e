/* The functions for a whole record: new, read, write, find, new_array, array and all. */
#include "record.h"

#include "array.h"
#include "change.h"
#include "key.h"

static int new_record(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    source from = {lua_isnoneornil(L, 1) ? 0 : 1, FIELDS_BY_NAME, f, .refs = check_home(L, f)};
    uint32_t block;
    return new_block(L, &from, f->record_size, f->number, &block) != 0 ? 2 : push_size(L, block);
}

static int read_record(lua_State *L) {
    /* push_record checks the block, which leaves only an extra argument to look at. */
    if (lua_gettop(L) > 1) check_record(L, lua_touserdata(L, FIELD), 2, 1);
    push_record(L, FIELDS_BY_NAME, (int)lua_tointeger(L, FIELD_COUNT), check_size(L, 1, "block"),
                0);
    return 1;
}

static int write_record(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    uint32_t block = check_record(L, f, lua_istable(L, 2) ? 3 : 2, 2).index;
    source from = {2, FIELDS_BY_NAME, f, .refs = f->arena->core};
    return write_table(L, &from, block) != 0 ? raise_refusal(L) : 0;
}

static int find_by_key(lua_State *L) {
    const field *any = lua_touserdata(L, FIELD);
    check_home(L, any);
    const field *f = any->key;
    if (f == NULL) return luaL_error(L, "only a record with a key finds its blocks");
    int wanted = f->type.kind < F32 ? LUA_TNUMBER : LUA_TSTRING;
    if (lua_type(L, 1) != wanted) return luaL_typeerror(L, 1, lua_typename(L, wanted));
    encoded value = {0, NULL};
    size_t length = 0;
    if (wanted == LUA_TSTRING) value.chars = lua_tolstring(L, 1, &length);
    value.bits = length;
    bool fits = wanted == LUA_TSTRING || encode_integer(L, 1, f->type.kind, &value.bits);
    uint32_t block = fits ? block_with_key(L, f, value) : 0;
    if (block != 0) return push_size(L, block);
    lua_pushnil(L);
    return 1;
}

static int all_blocks(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    check_home(L, f);
    if (f->number == 0) return luaL_error(L, "only a record with a name knows its blocks");
    return push_blocks_of(L, KEPT_ARENA, f->number);
}

/* ---- Rows ---- */

static void check_has_rows(lua_State *L, const field *f) {
    arena_t *arena = check_home(L, f);
    if (f->number != 0 && arn_check_rows(arena, f->number) != ARENA_OK)
        raise_status(L, arena, ARENA_BAD_RECORD, 0);
}

static int new_array(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    check_has_rows(L, f);
    uint64_t count = check_size(L, 1, "count");
    bool overflows = count > (uint64_t)LUA_MAXINTEGER / f->record_size;
    lua_Integer size = overflows ? LUA_MAXINTEGER : (lua_Integer)(count * f->record_size);
    uint32_t block;
    if (new_block(L, &(source){.any = f}, size, f->number | MANY, &block) != 0) return 2;
    return push_size(L, block);
}

static int add_to_columns(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    if (lua_type(L, 2) == LUA_TNUMBER) return luaL_error(L, "cannot set a row: " ROWS_ADVICE);
    lua_settop(L, 3);
    lua_rawset(L, 1);
    return 0;
}

static void push_no_columns(lua_State *L, int count) {
    lua_createtable(L, 0, count);
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, add_to_columns);
    lua_setfield(L, -2, "__newindex");
    lua_setmetatable(L, -2);
}

static int record_columns(lua_State *L) {
    const field *any = lua_touserdata(L, FIELD);
    check_has_rows(L, any);
    block_span span = find_holder(L, any, check_size(L, 1, "block"));
    bool is_single = any->number != 0 && tag_of(schema_of(any->arena->core), span.index) < MANY;
    uint32_t count = is_single ? 1 : span.size / any->record_size;
    lua_settop(L, 1);
    push_no_columns(L, (int)lua_tointeger(L, FIELD_COUNT));
    for (lua_pushnil(L); lua_next(L, FIELDS_BY_NAME); lua_settop(L, 3)) {
        const field *f = lua_touserdata(L, -1);
        if (f->items > 0) continue;
        lua_copy(L, -2, -1);
        find_holder(L, f, span.index);
        push_array(L, KEPT_ARENA, span.index,
                   (array_shape){f->type, f->offset, f->record_size, count});
        lua_rawset(L, 2);
    }
    return 1;
}

const luaL_Reg record_functions[] = {
    {"new", new_record},       {"read", read_record},
    {"write", write_record},   {"new_array", new_array},
    {"array", record_columns}, {"all", all_blocks},
    {"find", find_by_key},     {NULL, NULL},
};
