/* Views of a block, for a:array and for a record's columns. */
#ifndef LUA_ARRAY_H
#define LUA_ARRAY_H

#include "../../schema/roots.h"
#include "span.h"
#include "value.h"

typedef struct {
    value_type type;
    uint32_t offset; /* of the first item */
    uint32_t stride;
    uint32_t count;
} array_shape;

/* Pushes a view of `block`, of the arena at `index`. Raises if a finalizer frees that meanwhile. */
void push_array(lua_State *L, int index, uint32_t block, array_shape shape);

extern const char array_tag[];

typedef struct {
    const char *tag;
    const handle *arena; /* kept alive as the user value */
    ticket block;
    uint32_t first_index; /* of that block, for a message */
    uint32_t count, offset, stride;
    value_type type;
} array;

static ARN_INLINE const array *check_array(lua_State *L) {
    return check_tagged(L, sizeof(array), array_tag);
}

/* From the first item to the end of the last one's row. */
static ARN_INLINE block_span check_items(lua_State *L, const array *v) {
    arena_t *arena = check_sound(L, v->arena);
    uint32_t block = anchored_block(&schema_of(arena)->anchors, v->block);
    if (block == 0)
        luaL_error(L, "no block starts at %d for this array: its own was freed or reallocated",
                   (int)v->first_index);
    uint32_t has = data_size(&arena->chain, block - HEADER);
    uint32_t size = v->count * v->stride;
    if (has < size)
        luaL_error(L, "the block of %d bytes is too small for its array of %d", (int)has,
                   (int)size);
    return (block_span){&arena->chain, block + v->offset, size > 0 ? size - v->offset : 0};
}

static inline bool has_item(const array *v, lua_Integer i) {
    return (lua_Unsigned)i - 1 < v->count;
}

static inline block_span items_from(block_span items, const array *v, lua_Integer i) {
    return span_from(items, (size_t)(i - 1) * v->stride);
}

/* Arguments 2 and 3 as the first and the last item of a range, which may be empty. */
void check_range(lua_State *L, const array *v, lua_Integer *first, lua_Integer *last);

#endif
