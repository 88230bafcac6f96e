/* What each of a record's functions knows, and how it makes sure of a block. */
#ifndef LUA_FIELD_H
#define LUA_FIELD_H

#include "../../schema/schema.h"
#include "span.h"
#include "value.h"

typedef struct field {
    const handle *arena;
    const struct field *key; /* the record's; NULL if it has none */
    uint32_t record_size;
    uint32_t number;  /* of a named record in the arena's schema; otherwise 0 */
    uint32_t version; /* of that record's layout */
    uint32_t offset;
    uint32_t items; /* of a T[n]; otherwise 0 */
    value_type type;
    bool grows; /* a T[] */
} field;

#define ROWS_ADVICE "a row is reached through its columns, as in P.array(p).x[i]"

void raise_other_record(lua_State *L, const field *f, uint32_t block);
void raise_migrated(lua_State *L, const field *f);

/* The open arena of a record's function. */
static ARN_INLINE arena_t *check_home(lua_State *L, const field *f) {
    arena_t *arena = check_open(L, f->arena);
    if (f->number != 0 && schema_of(arena)->records[f->number]->version != f->version)
        raise_migrated(L, f);
    return arena;
}

/* These blame argument 1. */

static ARN_INLINE block_span find_holder(lua_State *L, const field *f, size_t block) {
    arena_t *arena = check_home(L, f);
    block_span span = find_block(L, arena, block, 1);
    if (f->number != 0 && schema_of(arena)->tags[span.index / HEADER] % MANY != f->number)
        raise_other_record(L, f, span.index);
    return span;
}

/* From the record that starts `offset` bytes into the block. */
static ARN_INLINE block_span find_record(lua_State *L, const field *f, size_t block,
                                         uint32_t offset) {
    block_span span = find_holder(L, f, block);
    if (span.size < offset + f->record_size)
        ARGUMENT_ERROR(L, 1, "the block of %d bytes is too small for a record of %d",
                       (int)span.size, (int)f->record_size);
    return span_from(span, offset);
}

/* The record in argument 1, for a function whose last argument is `last`.
 *
 * It catches the number of a row as argument `row`, given as if the function took one. In a block
 * without rows, or after other values, an extra argument is passed over: `text:gsub(...)` gives
 * one. */
static ARN_INLINE block_span check_record(lua_State *L, const field *f, int row, int last) {
    block_span span = find_record(L, f, check_size(L, 1, "block"), 0);
    bool has_rows = f->number != 0 ? schema_of(f->arena->core)->tags[span.index / HEADER] >= MANY
                                   : span.size / 2 >= f->record_size;
    if (has_rows && !lua_isnoneornil(L, last + 1) && lua_type(L, row) == LUA_TNUMBER)
        luaL_argerror(L, last + 1, "one argument too many: " ROWS_ADVICE);
    return span;
}

static inline int count_fields(lua_State *L, int fields) {
    int count = 0;
    for (lua_pushnil(L); lua_next(L, fields); lua_pop(L, 1)) count++;
    return count;
}

/* Pushes the record that starts `offset` bytes into the block, as a table. `fields` is the index of
 * the table of all `count` fields by name. */
void push_record(lua_State *L, int fields, int count, size_t block, uint32_t offset);

#endif
