/* Lua values as the keys of a record. `f` is its key field. */
#ifndef LUA_KEY_H
#define LUA_KEY_H

#include "field.h"

/* The block whose key is what storing that value would make it, or 0. */
uint32_t block_with_key(lua_State *L, const field *f, encoded value);

/* If storing the value would give `block` the key of another, pushes that problem. Otherwise NULL.
 */
const char *push_duplicate(lua_State *L, const field *f, encoded value, uint32_t block);

#endif
