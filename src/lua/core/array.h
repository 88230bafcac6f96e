/* Views of a block, for a:array and for a record's columns. */
#ifndef LUA_ARRAY_H
#define LUA_ARRAY_H

#include "../../schema/roots.h"
#include "../../schema/rows.h"
#include "field.h"

/* Pushes a table for the columns of a record, which takes no row. */
void push_no_columns(lua_State *L, int count);

/* Pushes a view of the field in `count` rows of `block`. Its record is at `index`. Raises if a
 * finalizer frees the block meanwhile. */
void push_column(lua_State *L, int index, const field *f, uint32_t block, uint32_t count);

/* The same for a set of rows, however many it has. */
void push_growing_column(lua_State *L, int index, const field *f, ticket set);

_Noreturn void raise_no_rows(lua_State *L, const record *r);

/* The ticket's set, for a record whose arena has a sound chain. */
static ARN_INLINE row_set *check_row_set(lua_State *L, const record *r, ticket held) {
    row_set *set = held_row_set(schema_of(r->arena->core), held);
    if (set == NULL) raise_no_rows(L, r);
    return set;
}

extern const char array_tag[];

typedef struct {
    const char *tag;
    const handle *arena;  /* kept alive by the user value: itself, or the column's record */
    const field *column;  /* NULL in a view of a whole block */
    bool is_raw;          /* no column of a named record, so it may lie over anything */
    bool grows;           /* a column of a set, whose count is brought up to date by check_items */
    ticket block;         /* or the set */
    uint32_t first_index; /* of that block, for a message */
    uint32_t count, offset, stride;
    value_type type;
} array;

static ARN_INLINE array *check_array(lua_State *L) {
    return check_tagged(L, sizeof(array), array_tag);
}

static ARN_INLINE uint32_t check_viewed_block(lua_State *L, const array *v) {
    const arena_t *arena = v->arena->core;
    uint32_t block = anchored_block(&schema_of(arena)->anchors, v->block);
    if (block == 0)
        luaL_error(L, "no block starts at %d for this array: its own was freed or reallocated",
                   (int)v->first_index);
    uint32_t has = data_size(&arena->chain, block - HEADER);
    if (has < v->count * v->stride)
        luaL_error(L, "the block of %d bytes is too small for its array of %d", (int)has,
                   (int)(v->count * v->stride));
    return block;
}

/* From the first item to the end of the last one's row. */
static ARN_INLINE block_span check_items(lua_State *L, array *v) {
    arena_t *arena = check_sound(L, v->arena);
    uint32_t block;
    if (v->grows) {
        const row_set *set = check_row_set(L, v->column->of, v->block);
        block = set->block;
        v->count = set->count;
    } else {
        block = check_viewed_block(L, v);
    }
    if (v->count == 0) return (block_span){arena, block, block, 0};
    return (block_span){arena, block, block + v->offset, v->count * v->stride - v->offset};
}

static inline bool has_item(const array *v, lua_Integer i) {
    return (lua_Unsigned)i - 1 < v->count;
}

static inline block_span items_from(block_span items, const array *v, lua_Integer i) {
    return span_from(items, (size_t)(i - 1) * v->stride);
}

/* Where to write items that are no refs, in the span's first `size` bytes. */
static ARN_INLINE unsigned char *items_to_write(const array *v, block_span items, uint32_t size) {
    if (v->is_raw) return span_to_write(items, size);
    return bytes_to_write(&items.arena->chain, items.index, size);
}

/* Arguments 2 and 3 as the first and the last item of a range, which may be empty. */
void check_range(lua_State *L, const array *v, lua_Integer *first, lua_Integer *last);

#endif
