/* Stores Lua values in a record, all of them or none.
 *
 * One pass checks the values and plans the room that they need. Then that room is reserved, and a
 * second pass, which cannot fail, stores them. Neither pass allocates in Lua, so no finalizer can
 * change the values or the arena in between. */
#ifndef LUA_CHANGE_H
#define LUA_CHANGE_H

#include "field.h"

/* A table of values by the names of their fields. Each int is an index on the stack. */
typedef struct {
    int table; /* 0 for none */
    int fields;
    const field *any; /* of the record */
    arena_t *refs;    /* the arena whose blocks the refs in it name */

    /* For a table that is no argument. */
    int dropped; /* a table of the names to pass over */
    void (*blame)(lua_State *L, const void *context, const char *problem); /* raises */
    const void *context;
} source;

/* These push nil and a message and return 2 for lack of room, and otherwise return 0. They raise
 * for a value that does not fit. */

/* For the record at index `start`. */
int write_table(lua_State *L, const source *from, uint32_t start);

/* Makes a zeroed block of `size` bytes with that tag, and fills its first record. */
int new_block(lua_State *L, const source *from, lua_Integer size, unsigned tag, uint32_t *block);

/* Stores argument `arg` in a field that takes more than a copy of bytes. Raises for lack of room.
 */
void change_field(lua_State *L, const field *f, uint32_t start, int arg);

#endif
