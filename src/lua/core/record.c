/* A record's functions: named fields at fixed offsets of a block. */
#include "record.h"

#include <stdio.h>

#include "../../core/data.h"
#include "../../schema/schema.h"
#include "array.h"

#define ROWS_ADVICE "a row is reached through its columns, as in P.array(p).x[i]"

static void raise_other_record(lua_State *L, const field *f, uint32_t block) {
    const schema *s = schema_of(f->arena->core);
    const record_type *found = record_of(s, tag_of(s, block));
    char
        message[2 * MOST_NAME + 80]; /* formatting in Lua could run a finalizer between the names */
    snprintf(message, sizeof message, "the block at %u holds %s%s%s, and not '%s'", block,
             found != NULL ? "the record '" : "no named record", found != NULL ? found->name : "",
             found != NULL ? "'" : "", s->records[f->number]->name);
    luaL_argerror(L, 1, message);
}

static ARN_INLINE block_span check_holder(lua_State *L, const field *f) {
    arena_t *arena = check_open(L, f->arena);
    block_span span = find_block(L, arena, check_size(L, 1, "block"), 1);
    if (f->number != 0 && schema_of(arena)->tags[span.index / HEADER] % MANY != f->number)
        raise_other_record(L, f, span.index);
    return span;
}

static ARN_INLINE block_span check_record(lua_State *L, const field *f) {
    block_span span = check_holder(L, f);
    if (span.size < f->record_size)
        ARGUMENT_ERROR(L, 1, "the block of %d bytes is too small for a record of %d",
                       (int)span.size, (int)f->record_size);
    return span;
}

/* Catches the number of a row, given as if these functions took one. In other blocks, and after
 * other values, an extra argument is passed over: `P.set.name(p, text:gsub(...))` gives one. */
static ARN_INLINE void check_no_row(lua_State *L, const field *f, block_span span, int row,
                                    int last) {
    bool has_rows = f->number != 0 ? schema_of(f->arena->core)->tags[span.index / HEADER] >= MANY
                                   : span.size / 2 >= f->record_size;
    if (has_rows && !lua_isnoneornil(L, last + 1) && lua_type(L, row) == LUA_TNUMBER)
        luaL_argerror(L, last + 1, "one argument too many: " ROWS_ADVICE);
}

/* For a function whose last argument is `last`. A row's number would be argument `row`. */
static ARN_INLINE block_span check_first_row(lua_State *L, const field *f, int row, int last) {
    block_span span = check_record(L, f);
    check_no_row(L, f, span, row, last);
    return span;
}

/* ---- One field ---- */

static int get_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_first_row(L, f, 2, 1)) + f->offset);
}

static ARN_INLINE int store_argument(lua_State *L, int arg, const field *f, block_span span) {
    if (f->type.kind == REF) check_no_more(L, arg, AFTER_A_FAILURE);
    encoded value = check_value(L, arg, f->type, f->arena->core);
    store_value(f->type, value, span_to_write(span, f->type.size));
    return 0;
}

static int set_field(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 2, f, span_from(check_first_row(L, f, 2, 2), f->offset));
}

static block_span check_item(lua_State *L, const field *f, int last) {
    block_span span = check_first_row(L, f, 3, last);
    lua_Integer i = luaL_checkinteger(L, 2);
    if (i < 1 || i > f->items)
        ARGUMENT_ERROR(L, 2, "index %I is outside the list of %d", i, (int)f->items);
    return span_from(span, f->offset + (size_t)(i - 1) * f->type.size);
}

static int get_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return push_value(L, f->type, span_bytes(check_item(L, f, 2)));
}

static int set_item(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    return store_argument(L, 3, f, check_item(L, f, 3));
}

lua_CFunction getter_for(const field *f) {
    return f->items > 0 ? get_item : get_field;
}

lua_CFunction setter_for(const field *f) {
    return f->items > 0 ? set_item : set_field;
}

/* ---- Tables of fields. One pass checks them, with `record` NULL, and a second stores them.
 * Neither allocates, so no finalizer can change the table or the arena in between. ---- */

static ARN_INLINE void take_value(lua_State *L, int arg, const field *f, int name,
                                  unsigned char *at) {
    encoded value;
    if (!encode(L, -1, f->type, f->arena->core, &value)) {
        const char *spelled = lua_tostring(L, name);
        ARGUMENT_ERROR(L, arg, "field '%s': %s", spelled,
                       push_misfit(L, -1, f->type, f->arena->core));
    }
    if (at != NULL) store_value(f->type, value, at);
}

/* Items that the list lacks become zero, as the rest of a short string does. */
static void take_list(lua_State *L, int arg, const field *f, unsigned char *at) {
    int list = lua_gettop(L);
    if (!lua_istable(L, list))
        ARGUMENT_ERROR(L, arg, "field '%s': list expected, got %s", lua_tostring(L, list - 1),
                       luaL_typename(L, list));
    if (at != NULL) memset(at, 0, (size_t)f->items * f->type.size);
    for (lua_pushnil(L); lua_next(L, list); lua_pop(L, 1)) {
        lua_Integer i = lua_isinteger(L, -2) ? lua_tointeger(L, -2) : 0;
        if (i < 1 || i > f->items)
            ARGUMENT_ERROR(L, arg, "field '%s': index %s is outside the list of %d",
                           lua_tostring(L, list - 1), luaL_tolstring(L, list + 1, NULL),
                           (int)f->items);
        take_value(L, arg, f, list - 1, at != NULL ? at + (size_t)(i - 1) * f->type.size : NULL);
    }
}

static ARN_INLINE void take_fields(lua_State *L, int arg, const block_span *record) {
    luaL_checktype(L, arg, LUA_TTABLE);
    for (lua_pushnil(L); lua_next(L, arg); lua_pop(L, 1)) {
        lua_pushvalue(L, -2);
        lua_rawget(L, FIELDS_BY_NAME);
        const field *f = lua_touserdata(L, -1);
        lua_pop(L, 1);
        if (f == NULL) {
            ARGUMENT_ERROR(L, arg, "unknown field '%s'", luaL_tolstring(L, -2, NULL));
            return;
        }
        size_t size = (size_t)(f->items > 0 ? f->items : 1) * f->type.size;
        unsigned char *at =
            record != NULL ? span_to_write(span_from(*record, f->offset), size) : NULL;
        if (f->items > 0)
            take_list(L, arg, f, at);
        else
            take_value(L, arg, f, -2, at);
    }
}

static int write_record(lua_State *L) {
    block_span record = check_first_row(L, lua_touserdata(L, FIELD), lua_istable(L, 2) ? 3 : 2, 2);
    take_fields(L, 2, NULL);
    take_fields(L, 2, &record);
    return 0;
}

static void push_list(lua_State *L, const field *f) {
    lua_createtable(L, (int)f->items, 0);
    for (uint32_t i = 0; i < f->items; i++) {
        push_value(L, f->type,
                   span_bytes(check_record(L, f)) + f->offset + (size_t)i * f->type.size);
        lua_rawseti(L, -2, (lua_Integer)i + 1);
    }
}

static int read_record(lua_State *L) {
    check_first_row(L, lua_touserdata(L, FIELD), 2, 1);
    lua_settop(L, 1);
    lua_createtable(L, 0, (int)lua_tointeger(L, FIELD_COUNT));
    for (lua_pushnil(L); lua_next(L, FIELDS_BY_NAME);) {
        const field *f = lua_touserdata(L, -1);
        lua_copy(L, -2, -1);
        if (f->items > 0)
            push_list(L, f);
        else
            push_value(L, f->type, span_bytes(check_record(L, f)) + f->offset);
        lua_rawset(L, 2);
    }
    return 1;
}

/* ---- Blocks of records ---- */

/* Pushes the block, or nil and a message, and returns how many values that is. */
static ARN_INLINE int push_zeroed(lua_State *L, const field *f, lua_Integer size, unsigned form,
                                  block_span *made) {
    arena_t *arena = f->arena->core;
    size_t block;
    arena_status status =
        arena_alloc(arena, size <= ARENA_MAX_SIZE ? (size_t)size : SIZE_MAX, &block);
    if (status != ARENA_OK) return push_refusal(L, arena, status, size, 0);
    *made = (block_span){&arena->chain, (uint32_t)block, (uint32_t)size};
    arn_clear(arena, made->index, made->size);
    if (f->number != 0) set_tag(schema_of(arena), made->index, f->number | form);
    return push_size(L, block);
}

static int new_record(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    check_open(L, f->arena);
    bool has_fields = !lua_isnoneornil(L, 1);
    if (has_fields) take_fields(L, 1, NULL);
    block_span record = {0};
    int count = push_zeroed(L, f, f->record_size, 0, &record);
    if (has_fields && record.owner != NULL) take_fields(L, 1, &record);
    return count;
}

static int new_array(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    check_open(L, f->arena);
    uint64_t count = check_size(L, 1, "count");
    bool overflows = count > (uint64_t)LUA_MAXINTEGER / f->record_size;
    lua_Integer size = overflows ? LUA_MAXINTEGER : (lua_Integer)(count * f->record_size);
    return push_zeroed(L, f, size, MANY, &(block_span){0});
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
    block_span span = check_holder(L, any);
    bool is_single = any->number != 0 && tag_of(schema_of(any->arena->core), span.index) < MANY;
    uint32_t count = is_single ? 1 : span.size / any->record_size;
    lua_settop(L, 1);
    push_no_columns(L, (int)lua_tointeger(L, FIELD_COUNT));
    for (lua_pushnil(L); lua_next(L, FIELDS_BY_NAME); lua_settop(L, 3)) {
        const field *f = lua_touserdata(L, -1);
        if (f->items > 0) continue;
        lua_copy(L, -2, -1);
        check_holder(L, f);
        push_array(L, KEPT_ARENA, span.index,
                   (array_shape){f->type, f->offset, f->record_size, count});
        lua_rawset(L, 2);
    }
    return 1;
}

static int all_blocks(lua_State *L) {
    const field *f = lua_touserdata(L, FIELD);
    check_open(L, f->arena);
    if (f->number == 0) return luaL_error(L, "only a record with a name knows its blocks");
    return push_blocks_of(L, KEPT_ARENA, f->number);
}

const luaL_Reg record_functions[] = {
    {"new", new_record},
    {"read", read_record},
    {"write", write_record},
    {"new_array", new_array},
    {"array", record_columns},
    {"all", all_blocks},
    {NULL, NULL},
};
