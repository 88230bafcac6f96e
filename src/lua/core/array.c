/* A block seen as a list of one type. */
#include "array.h"

#include <stdlib.h>

#include "tables.h"

const char array_tag[] = "arena.array";

#define METHODS lua_upvalueindex(1)

void raise_no_rows(lua_State *L, const record *r) {
    check_home(L, r);
    luaL_error(L, "these rows of %s were freed", r->name);
    abort(); /* not reached */
}

/* From item `first` on, which with those after it must be `count` or more. Whatever runs Lua code
 * may remove rows. */
static ARN_INLINE block_span check_run(lua_State *L, array *v, lua_Integer first,
                                       lua_Integer count) {
    block_span items = check_items(L, v);
    if (first + count - 1 > v->count) luaL_error(L, "rows were removed during this call");
    return items_from(items, v, first);
}

static ARN_INLINE int push_item(lua_State *L, array *v, lua_Integer i) {
    uint32_t index = check_run(L, v, i, 1).index;
    return push_stored(L, v->type, v->arena->core, index);
}

static ARN_INLINE bool encode_item(lua_State *L, int index, const array *v, encoded *value) {
    if (v->type.kind == REF) return encode_for(L, index, v->column, v->arena->core, value);
    return encode(L, index, v->type, NULL, value);
}

/* For item `i`, or for all of them if that is 0. */
static const char *push_item_misfit(lua_State *L, int index, const array *v, lua_Integer i) {
    const field *f = v->column;
    const char *problem = f != NULL ? push_misfit_for(L, index, f, v->arena->core)
                                    : push_misfit(L, index, v->type, NULL);
    if (i != 0) problem = lua_pushfstring(L, "item %I: %s", i, problem);
    return f != NULL ? push_problem_in(L, f->of, f, problem) : problem;
}

/* For any type but STRING. */
static ARN_INLINE void store_item(const array *v, block_span item, encoded value) {
    if (v->type.kind == REF)
        overwrite(v->column, item, value);
    else
        store_value(v->type, value, items_to_write(v, item, v->type.size));
}

/* Item `i` of the list at `source`, or the value there if it is no list. */
static encoded string_from(lua_State *L, int source, lua_Integer i, const array *v) {
    if (!lua_istable(L, source)) return check_value(L, source, v->type, NULL);
    lua_rawgeti(L, source, i);
    encoded value = check_value(L, -1, v->type, NULL);
    lua_pop(L, 1);
    return value;
}

/* Sets `count` strings from `first` on, or raises and sets none. `plans` has room for as many. */
static int store_strings(lua_State *L, array *v, lua_Integer first, lua_Integer count, int source,
                         growth *plans) {
    uint32_t start = check_run(L, v, first, count).index;
    arena_t *arena = v->arena->core;
    size_t planned = 0;
    for (uint32_t i = 0; i < count; i++)
        planned += arn_plan_growth(arena, start + i * v->stride, false,
                                   string_from(L, source, i + 1, v).bits, &plans[planned]);
    uint64_t lacked;
    arena_status status = arn_reserve_growths(arena, plans, planned, &lacked);
    if (status != ARENA_OK) return raise_lack(L, arena, status, lacked);
    arn_apply_growths(arena, plans, planned, 0);
    for (uint32_t i = 0; i < count; i++)
        store_string(arena, start + i * v->stride, string_from(L, source, i + 1, v));
    return 0;
}

/* It may run a finalizer. */
static growth *push_plans(lua_State *L, const array *v, lua_Integer count) {
    if (v->type.kind != STRING) return NULL;
    if ((lua_Unsigned)count > SIZE_MAX / sizeof(growth)) luaL_error(L, "not enough memory");
    return lua_newuserdatauv(L, (size_t)count * sizeof(growth), 0);
}

static int get_item(lua_State *L) {
    array *v = check_array(L);
    if (lua_type(L, 2) == LUA_TSTRING) { /* which would be slow to try as a numeral */
        lua_pushvalue(L, 2);
        if (lua_rawget(L, METHODS) != LUA_TNIL) return 1;
    }
    lua_Integer i = lua_tointeger(L, 2); /* 0 for what is no integer */
    block_span items = check_items(L, v);
    if (has_item(v, i)) return push_stored(L, v->type, items.arena, items_from(items, v, i).index);
    lua_pushnil(L);
    return 1;
}

static int set_item(lua_State *L) {
    array *v = check_array(L);
    block_span items = check_items(L, v);
    lua_Integer i = lua_tointeger(L, 2);
    encoded value;
    if (!has_item(v, i))
        return luaL_error(L, "index %s is outside the array of %d", luaL_tolstring(L, 2, NULL),
                          (int)v->count);
    if (!encode_item(L, 3, v, &value)) return luaL_error(L, "%s", push_item_misfit(L, 3, v, i));
    block_span item = items_from(items, v, i);
    if (v->type.kind == STRING)
        replace_string(L, item.arena, item.index, value);
    else
        store_item(v, item, value);
    return 0;
}

static int count_items(lua_State *L) {
    array *v = check_array(L);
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

static int push_list(lua_State *L, array *v, lua_Integer first, lua_Integer last) {
    lua_createtable(L, first <= last ? (int)(last - first + 1) : 0, 0);
    for (lua_Integer i = first; i <= last; i++) {
        push_item(L, v, i);
        lua_rawseti(L, -2, i - first + 1);
    }
    return 1;
}

static int read_items(lua_State *L) {
    array *v = check_array(L);
    check_items(L, v);
    lua_Integer first;
    lua_Integer last;
    check_range(L, v, &first, &last);
    return push_list(L, v, first, last);
}

static encoded check_list_item(lua_State *L, lua_Integer i, const array *v) {
    encoded value;
    lua_rawgeti(L, 3, i);
    if (!encode_item(L, -1, v, &value)) luaL_argerror(L, 3, push_item_misfit(L, -1, v, i));
    lua_pop(L, 1);
    return value;
}

/* A list of refs may have holes, which make its length anyone's guess. */
static lua_Integer list_length(lua_State *L, const array *v) {
    luaL_argexpected(L, is_indexable(L, 3), 3, "list or array");
    lua_Integer length = luaL_len(L, 3);
    luaL_argcheck(L, length >= 0, 3, "its length is negative");
    if (v->type.kind != REF || has_metamethod(L, 3, "__len")) return length;
    for (lua_pushnil(L); lua_next(L, 3); lua_pop(L, 1))
        if (lua_isinteger(L, -2) && lua_tointeger(L, -2) > length) length = lua_tointeger(L, -2);
    return length;
}

static bool holds_same_bytes(const array *a, const array *b) {
    return a->type.kind == b->type.kind && a->type.kind < REF && a->stride == b->stride &&
           a->stride == a->type.size && b->stride == b->type.size;
}

static int write_items(lua_State *L) {
    array *v = check_array(L);
    check_items(L, v);
    lua_Integer first = check_bound(L, 2, v, 1);
    luaL_argcheck(L, lua_type(L, 4) != LUA_TNUMBER, 4,
                  "one argument too many: write takes a whole list, such as w:read(i, j)");
    array *other = luaL_testudata(L, 3, array_tag);
    if (other != NULL) check_items(L, other);
    lua_Integer count = other != NULL ? other->count : list_length(L, v);
    if (count > v->count - first + 1)
        ARGUMENT_ERROR(L, 3, "%I items from index %I reach outside the array of %d", count, first,
                       (int)v->count);
    if (other != NULL && other->type.kind == REF && other->arena != v->arena && v->type.kind == REF)
        luaL_argerror(L, 3, "its refs are blocks of another arena");
    if (other != NULL && holds_same_bytes(v, other)) {
        block_span from = check_items(L, other);
        memmove(span_to_write(check_run(L, v, first, count), from.size), span_bytes(from),
                from.size);
        return 0;
    }
    if (other != NULL) { /* by way of a list, as the two may overlap */
        push_list(L, other, 1, count);
        lua_insert(L, 3);
    } else if (has_metamethod(L, 3, "__index")) {
        lua_newtable(L);
        copy_items(L, 3, count, v->type.kind != REF);
        lua_insert(L, 3);
    }
    growth *plans = push_plans(L, v, count);
    block_span items = check_run(L, v, first, count);
    for (lua_Integer i = 1; i <= count; i++) check_list_item(L, i, v);
    if (v->type.kind == STRING) return store_strings(L, v, first, count, 3, plans);
    for (lua_Integer i = 1; i <= count; i++)
        store_item(v, items_from(items, v, i), check_list_item(L, i, v));
    return 0;
}

static int fill_items(lua_State *L) {
    array *v = check_array(L);
    block_span items = check_items(L, v);
    encoded value;
    if (!encode_item(L, 2, v, &value)) return luaL_argerror(L, 2, push_item_misfit(L, 2, v, 0));
    check_no_more(L, 2, "fill takes one value, for all items");
    lua_Integer count = v->count;
    if (v->type.kind == STRING) return store_strings(L, v, 1, count, 2, push_plans(L, v, count));
    if (v->type.kind == REF) {
        for (uint32_t i = 1; i <= v->count; i++) store_item(v, items_from(items, v, i), value);
        return 0;
    }
    unsigned char *at = items_to_write(v, items, items.size);
    size_t stored = v->stride > v->type.size || v->count == 0 ? items.size : v->stride;
    for (size_t done = 0; done < stored; done += v->stride) store_value(v->type, value, at + done);
    for (size_t done = stored; done < items.size; done *= 2)
        memcpy(at + done, at, done < items.size - done ? done : items.size - done);
    return 0;
}

static int next_item(lua_State *L) {
    array *v = check_array(L);
    check_items(L, v);
    lua_Integer i = (lua_Integer)((lua_Unsigned)luaL_checkinteger(L, 2) + 1);
    if (!has_item(v, i)) return 0;
    lua_pushinteger(L, i);
    return 1 + push_item(L, v, i);
}

static int each_item(lua_State *L) {
    check_array(L);
    lua_pushcfunction(L, next_item);
    lua_pushvalue(L, 1);
    lua_pushinteger(L, 0);
    return 3;
}

/* The value at `index` is what keeps the arena alive. */
static void push_array(lua_State *L, int index, array made) {
    *(array *)lua_newuserdatauv(L, sizeof made, 1) = made;
    luaL_setmetatable(L, array_tag);
    lua_pushvalue(L, index);
    lua_setiuservalue(L, -2, 1);
}

static void push_view(lua_State *L, int index, array view, uint32_t block, uint32_t count) {
    arena_t *arena = check_open(L, view.arena);
    arena_status status = need_block(arena, block);
    if (status == ARENA_OK) status = arn_hold_block(arena, block, &view.block);
    if (status != ARENA_OK) raise_status(L, arena, status, 0);
    view.first_index = block;
    view.count = count;
    push_array(L, index, view);
}

static array column_of(const field *f) {
    return (array){array_tag,           f->of->arena, f,      f->of->number == 0,
                   .offset = f->offset, f->of->size,  f->type};
}

void push_column(lua_State *L, int index, const field *f, uint32_t block, uint32_t count) {
    push_view(L, index, column_of(f), block, count);
}

void push_growing_column(lua_State *L, int index, const field *f, ticket set) {
    array column = column_of(f);
    column.grows = true;
    column.block = set;
    push_array(L, index, column);
}

static int add_to_columns(lua_State *L) {
    luaL_checktype(L, 1, LUA_TTABLE);
    if (lua_type(L, 2) == LUA_TNUMBER) return luaL_error(L, "cannot set a row: " ROWS_ADVICE);
    lua_settop(L, 3);
    lua_rawset(L, 1);
    return 0;
}

void push_no_columns(lua_State *L, int count) {
    lua_createtable(L, 0, count);
    lua_createtable(L, 0, 1);
    lua_pushcfunction(L, add_to_columns);
    lua_setfield(L, -2, "__newindex");
    lua_setmetatable(L, -2);
}

static int make_array(lua_State *L) {
    const handle *h = check_handle(L);
    block_span span = check_block_from(L, check_open(L, h), 2, 0, 0);
    size_t length;
    const char *name = check_string(L, 3, &length);
    value_type type;
    if (!arn_parse_type(name, length, &type))
        return ARGUMENT_ERROR(L, 3, "type must be " NUMBER_TYPES ", f64, bool or cN, got '%s'",
                              name);
    luaL_argcheck(L, type.kind != REF, 3, "a ref needs a named record, so that compact finds it");
    check_no_more(L, 3, "an array is its whole block");
    array view = {array_tag, h, .is_raw = true, .stride = type.size, type};
    push_view(L, 1, view, span.index, span.size / type.size);
    return 1;
}

void array_open(lua_State *L) {
    static const luaL_Reg methods[] = {
        {"read", read_items}, {"write", write_items}, {"fill", fill_items}, {NULL, NULL}};
    static const luaL_Reg metamethods[] = {
        {"__newindex", set_item}, {"__len", count_items}, {"__pairs", each_item}, {NULL, NULL}};
    luaL_setfuncs(L, methods, 0);
    luaL_newmetatable(L, array_tag);
    lua_insert(L, -2);
    lua_pushcclosure(L, get_item, 1);
    lua_setfield(L, -2, "__index");
    luaL_setfuncs(L, metamethods, 0);
    lua_pop(L, 1);
}

const luaL_Reg array_methods[] = {{"array", make_array}, {NULL, NULL}};
