/* A block seen as a list of one type. */
#include "array.h"

const char array_tag[] = "arena.array";

#define METHODS lua_upvalueindex(1)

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
    if (!encode(L, 3, v->type, v->arena->core, &value))
        return luaL_error(L, "item %I: %s", i, push_misfit(L, 3, v->type, v->arena->core));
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

void check_range(lua_State *L, const array *v, lua_Integer *first, lua_Integer *last) {
    *first = lua_isnoneornil(L, 2) ? 1 : check_bound(L, 2, v, 1);
    *last = lua_isnoneornil(L, 3) ? v->count : check_bound(L, 3, v, 0);
}

static int push_list(lua_State *L, const array *v, lua_Integer first, lua_Integer last) {
    lua_createtable(L, first <= last ? (int)(last - first + 1) : 0, 0);
    for (lua_Integer i = first; i <= last; i++) {
        push_value(L, v->type, span_bytes(items_from(check_items(L, v), v, i)));
        lua_rawseti(L, -2, i - first + 1);
    }
    return 1;
}

static int read_items(lua_State *L) {
    const array *v = check_array(L);
    check_items(L, v);
    lua_Integer first;
    lua_Integer last;
    check_range(L, v, &first, &last);
    return push_list(L, v, first, last);
}

static encoded check_list_item(lua_State *L, lua_Integer i, const array *v) {
    encoded value;
    lua_rawgeti(L, 3, i);
    if (!encode(L, -1, v->type, v->arena->core, &value))
        ARGUMENT_ERROR(L, 3, "item %I: %s", i, push_misfit(L, -1, v->type, v->arena->core));
    lua_pop(L, 1);
    return value;
}

/* A list of refs may have holes, which make its length anyone's guess. */
static lua_Integer list_length(lua_State *L, const array *v) {
    luaL_checktype(L, 3, LUA_TTABLE);
    lua_Integer length = (lua_Integer)lua_rawlen(L, 3);
    if (v->type.kind != REF) return length;
    for (lua_pushnil(L); lua_next(L, 3); lua_pop(L, 1))
        if (lua_isinteger(L, -2) && lua_tointeger(L, -2) > length) length = lua_tointeger(L, -2);
    return length;
}

static bool holds_same_bytes(const array *a, const array *b) {
    return a->type.kind == b->type.kind && a->type.kind != REF && a->stride == b->stride &&
           a->stride == a->type.size && b->stride == b->type.size;
}

static int write_items(lua_State *L) {
    const array *v = check_array(L);
    check_items(L, v);
    lua_Integer first = check_bound(L, 2, v, 1);
    const array *other = luaL_testudata(L, 3, array_tag);
    lua_Integer count = other != NULL ? other->count : list_length(L, v);
    if (count > v->count - first + 1)
        ARGUMENT_ERROR(L, 3, "%I items from index %I reach outside the array of %d", count, first,
                       (int)v->count);
    if (other != NULL && other->type.kind == REF && other->arena != v->arena && v->type.kind == REF)
        luaL_argerror(L, 3, "its refs are blocks of another arena");
    if (other != NULL && holds_same_bytes(v, other)) {
        block_span from = check_items(L, other);
        memmove(span_to_write(items_from(check_items(L, v), v, first), from.size), span_bytes(from),
                from.size);
        return 0;
    }
    if (other != NULL) { /* by way of a list, as the two may overlap */
        check_items(L, other);
        push_list(L, other, 1, count);
        lua_insert(L, 3);
    }
    block_span items = check_items(L, v);
    for (lua_Integer i = 1; i <= count; i++) check_list_item(L, i, v);
    for (lua_Integer i = 1; i <= count; i++)
        store_value(v->type, check_list_item(L, i, v),
                    span_to_write(items_from(items, v, first + i - 1), v->type.size));
    return 0;
}

static int fill_items(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    encoded value = check_value(L, 2, v->type, v->arena->core);
    check_no_more(L, 2, "fill takes one value, for all items");
    unsigned char *at = span_to_write(items, items.size);
    size_t stored = v->stride > v->type.size || v->count == 0 ? items.size : v->stride;
    for (size_t done = 0; done < stored; done += v->stride) store_value(v->type, value, at + done);
    for (size_t done = stored; done < items.size; done *= 2)
        memcpy(at + done, at, done < items.size - done ? done : items.size - done);
    return 0;
}

static int next_item(lua_State *L) {
    const array *v = check_array(L);
    block_span items = check_items(L, v);
    lua_Integer i = (lua_Integer)((lua_Unsigned)luaL_checkinteger(L, 2) + 1);
    if (!has_item(v, i)) return 0;
    lua_pushinteger(L, i);
    return 1 + push_value(L, v->type, span_bytes(items_from(items, v, i)));
}

static int each_item(lua_State *L) {
    check_array(L);
    lua_pushcfunction(L, next_item);
    lua_pushvalue(L, 1);
    lua_pushinteger(L, 0);
    return 3;
}

void push_array(lua_State *L, int index, uint32_t block, array_shape shape) {
    const handle *h = lua_touserdata(L, index);
    arena_t *arena = check_open(L, h);
    ticket held;
    arena_status status = need_block(arena, block);
    if (status == ARENA_OK) status = arn_hold_block(arena, block, &held);
    if (status != ARENA_OK) {
        raise_status(L, arena, status, 0);
        return;
    }
    array *v = lua_newuserdatauv(L, sizeof *v, 1);
    *v = (array){array_tag, h, held, block, shape.count, shape.offset, shape.stride, shape.type};
    luaL_setmetatable(L, array_tag);
    lua_pushvalue(L, index);
    lua_setiuservalue(L, -2, 1);
}

static int make_array(lua_State *L) {
    block_span span = check_block_from(L, check_arena(L), 2, 0, 0);
    size_t length;
    const char *name = check_string(L, 3, &length);
    value_type type;
    if (!arn_parse_type(name, length, &type))
        return ARGUMENT_ERROR(L, 3, "type must be " NUMBER_TYPES ", f64, bool or cN, got '%s'",
                              name);
    luaL_argcheck(L, type.kind != REF, 3, "a ref needs a named record, so that compact finds it");
    check_no_more(L, 3, "an array is its whole block");
    push_array(L, 1, span.index, (array_shape){type, 0, type.size, span.size / type.size});
    return 1;
}

void array_open(lua_State *L, const luaL_Reg *more_methods) {
    static const luaL_Reg methods[] = {
        {"read", read_items}, {"write", write_items}, {"fill", fill_items}, {NULL, NULL}};
    static const luaL_Reg metamethods[] = {
        {"__newindex", set_item}, {"__len", count_items}, {"__pairs", each_item}, {NULL, NULL}};
    luaL_newmetatable(L, array_tag);
    luaL_newlib(L, methods);
    luaL_setfuncs(L, more_methods, 0);
    lua_pushcclosure(L, get_item, 1);
    lua_setfield(L, -2, "__index");
    luaL_setfuncs(L, metamethods, 0);
    lua_pop(L, 1);
}

const luaL_Reg array_methods[] = {{"array", make_array}, {NULL, NULL}};
