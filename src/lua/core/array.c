/* a:array: a block seen as a list of one type. */
#include "span.h"
#include "value.h"

static const char array_tag[] = "arena.array";

typedef struct {
    const char *tag;
    const handle *arena; /* kept alive as the user value */
    uint32_t block;
    uint32_t count;
    value_type type;
} array;

#define METHODS lua_upvalueindex(1)

static ARN_INLINE const array *check_array(lua_State *L) {
    return check_tagged(L, sizeof(array), array_tag);
}

static ARN_INLINE block_span check_items(lua_State *L, const array *v) {
    block_span span = find_block(L, check_open(L, v->arena), v->block, 0);
    uint32_t size = v->count * v->type.size;
    if (span.size < size)
        luaL_error(L, "the block of %d bytes is too small for its array of %d", (int)span.size,
                   (int)size);
    span.size = size;
    return span;
}

static inline bool has_item(const array *v, lua_Integer i) {
    return (lua_Unsigned)i - 1 < v->count;
}

static inline block_span items_from(block_span items, const array *v, lua_Integer i) {
    return span_from(items, (size_t)(i - 1) * v->type.size);
}

static int get_item(lua_State *L) {
    const array *v = check_array(L);
    lua_Integer i = lua_tointeger(L, 2); /* 0 for what is no integer */
    if (has_item(v, i))
        return push_value(L, v->type, span_bytes(items_from(check_items(L, v), v, i)));
    lua_settop(L, 2);
    if (lua_rawget(L, METHODS) == LUA_TNIL) check_items(L, v);
    return 1;
}

static int set_item(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    lua_Integer i = lua_tointeger(L, 2);
    encoded value;
    if (!has_item(v, i))
        return luaL_error(L, "index %s is outside the array of %d", luaL_tolstring(L, 2, NULL),
                          (int)v->count);
    if (!encode(L, 3, v->type, &value))
        return luaL_error(L, "item %I: %s", i, push_misfit(L, 3, v->type));
    store_value(v->type, value, span_to_write(items_from(items, v, i), v->type.size));
    return 0;
}

static int count_items(lua_State *L) {
    const array *v = check_array(L);
    check_items(L, v);
    return push_size(L, v->count);
}

/* Argument `arg` as the start (`least` is 1) or the end (0) of a range, which may be empty. */
static lua_Integer check_bound(lua_State *L, int arg, const array *v, lua_Integer least) {
    lua_Integer i = luaL_checkinteger(L, arg);
    if (i < least || i > least + v->count)
        ARGUMENT_ERROR(L, arg, "index %I is outside the array of %d", i, (int)v->count);
    return i;
}

static int read_items(lua_State *L) {
    const array *v = check_array(L);
    check_items(L, v);
    lua_Integer first = lua_isnoneornil(L, 2) ? 1 : check_bound(L, 2, v, 1);
    lua_Integer last = lua_isnoneornil(L, 3) ? v->count : check_bound(L, 3, v, 0);
    lua_createtable(L, first <= last ? (int)(last - first + 1) : 0, 0);
    for (lua_Integer i = first; i <= last; i++) {
        push_value(L, v->type, span_bytes(items_from(check_items(L, v), v, i)));
        lua_rawseti(L, -2, i - first + 1);
    }
    return 1;
}

static encoded check_list_item(lua_State *L, lua_Integer i, value_type type) {
    encoded value;
    lua_rawgeti(L, 3, i);
    if (!encode(L, -1, type, &value))
        ARGUMENT_ERROR(L, 3, "item %I: %s", i, push_misfit(L, -1, type));
    lua_pop(L, 1);
    return value;
}

static int write_items(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    lua_Integer first = check_bound(L, 2, v, 1);
    luaL_checktype(L, 3, LUA_TTABLE);
    lua_Integer count = (lua_Integer)lua_rawlen(L, 3);
    if (count > v->count - first + 1)
        ARGUMENT_ERROR(L, 3, "%I items from index %I reach outside the array of %d", count, first,
                       (int)v->count);
    for (lua_Integer i = 1; i <= count; i++) check_list_item(L, i, v->type);
    unsigned char *at = span_to_write(items_from(items, v, first), (size_t)count * v->type.size);
    for (lua_Integer i = 1; i <= count; i++, at += v->type.size)
        store_value(v->type, check_list_item(L, i, v->type), at);
    return 0;
}

static int fill_items(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    encoded value = check_value(L, 2, v->type);
    check_no_more(L, 2, "fill takes one value, for all items");
    unsigned char *at = span_to_write(items, items.size);
    if (v->count > 0) store_value(v->type, value, at);
    for (size_t done = v->type.size; done < items.size; done *= 2)
        memcpy(at + done, at, done < items.size - done ? done : items.size - done);
    return 0;
}

/* Inlined with a constant kind, so that each has a loop of its own. */
static ARN_INLINE int push_sum(lua_State *L, value_kind kind, size_t step, block_span items) {
    const unsigned char *bytes = span_bytes(items);
    lua_Unsigned whole = 0;
    lua_Number real = 0;
    for (size_t at = 0; at < items.size; at += step) {
        if (kind < F32)
            whole += (lua_Unsigned)load_integer(kind, bytes + at);
        else
            real += load_float(kind, bytes + at);
    }
    if (kind < F32)
        lua_pushinteger(L, (lua_Integer)whole);
    else
        lua_pushnumber(L, real);
    return 1;
}

static int sum_items(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    switch (v->type.kind) {
    case I8: return push_sum(L, I8, 1, items);
    case U8: return push_sum(L, U8, 1, items);
    case I16: return push_sum(L, I16, 2, items);
    case U16: return push_sum(L, U16, 2, items);
    case I32: return push_sum(L, I32, 4, items);
    case U32: return push_sum(L, U32, 4, items);
    case I64: return push_sum(L, I64, 8, items);
    case F32: return push_sum(L, F32, 4, items);
    case F64: return push_sum(L, F64, 8, items);
    default: return luaL_error(L, "an array of strings has no sum");
    }
}

static int make_array(lua_State *L) {
    const handle *h = check_handle(L);
    block_span span = check_block_from(L, check_open(L, h), 2, 0, 0);
    size_t length;
    const char *name = check_string(L, 3, &length);
    value_type type;
    if (!parse_type(name, length, &type))
        return ARGUMENT_ERROR(L, 3, "type must be " NUMBER_TYPES ", f64 or cN, got '%s'", name);
    check_no_more(L, 3, "an array is its whole block");
    array *v = lua_newuserdatauv(L, sizeof *v, 1);
    *v = (array){array_tag, h, span.index, span.size / type.size, type};
    luaL_setmetatable(L, array_tag);
    lua_pushvalue(L, 1);
    lua_setiuservalue(L, -2, 1);
    return 1;
}

void array_open(lua_State *L) {
    static const luaL_Reg methods[] = {{"read", read_items},
                                       {"write", write_items},
                                       {"fill", fill_items},
                                       {"sum", sum_items},
                                       {NULL, NULL}};
    static const luaL_Reg metamethods[] = {
        {"__newindex", set_item}, {"__len", count_items}, {NULL, NULL}};
    luaL_newmetatable(L, array_tag);
    luaL_newlib(L, methods);
    lua_pushcclosure(L, get_item, 1);
    lua_setfield(L, -2, "__index");
    luaL_setfuncs(L, metamethods, 0);
    lua_pop(L, 1);
}

const luaL_Reg array_methods[] = {{"array", make_array}, {NULL, NULL}};
