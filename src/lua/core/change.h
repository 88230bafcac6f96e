/* Stores the given values in a record, all of them or none.
 *
 * One pass checks the values and plans the room that they need. Then that room is reserved, and a
 * second pass, which cannot fail, stores them. Neither pass allocates in Lua, so no finalizer can
 * change the values or the arena in between. */
#ifndef LUA_CHANGE_H
#define LUA_CHANGE_H

#include "given.h"

/* These push nil and a message and return 2 for lack of room, and otherwise return 0. They raise
 * for a value that does not fit. The record's arena must be open. `refs` is the arena whose blocks
 * the refs among the values name. */

/* For the record at index `start`. */
int store_in_record(lua_State *L, given *g, arena_t *refs, uint32_t start);

/* Makes a zeroed block of `size` bytes with that tag, and fills its first record. */
int store_in_new_block(lua_State *L, given *g, arena_t *refs, lua_Integer size, unsigned tag,
                       uint32_t *block);

/* Adds a row to the set, before `row`, which counts from 0. */
int store_in_new_row(lua_State *L, given *g, row_set *set, uint32_t row);

#endif
