/* Views of a block, for a:array and for a record's columns. */
#ifndef LUA_ARRAY_H
#define LUA_ARRAY_H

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

#endif
