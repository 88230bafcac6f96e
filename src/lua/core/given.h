/* The values that Lua gives for a record's fields.
 *
 * Gathering them may run any Lua code, so it comes first, and the arena is looked at only
 * afterwards. The values stay on the stack, where no such code can reach them. */
#ifndef LUA_GIVEN_H
#define LUA_GIVEN_H

#include "field.h"

typedef struct {
    const field *f;
    int index;     /* on the stack */
    encoded value; /* once it is checked. A list has only its length here. */
} given_value;

typedef struct given {
    const record *to;
    int arg; /* to blame */

    /* Raises in its place, unless NULL. `f` may be NULL. */
    void (*blame)(lua_State *L, const struct given *g, const field *f, const char *problem);
    const void *context;

    int count;
    given_value *values; /* those that own a block are in the layout's order */
    given_value room[MOST_FIELDS];
} given;

/* Not an initializer, which would zero all the room. */
static inline void start_given(given *g, const record *to, int arg) {
    g->to = to;
    g->arg = arg;
    g->blame = NULL;
    g->count = 0;
    g->values = g->room;
}

void raise_given(lua_State *L, const given *g, const field *f, const char *problem);

/* Takes the fields of the table at index `table`. `names` is the index of the record's table of
 * names, and `passed_over`, unless 0, that of another record, whose names are no error. */
void gather_fields(lua_State *L, given *g, int table, int names, int passed_over);

/* Takes the value at `index`. A list there may be replaced by its plain copy. */
void gather_field(lua_State *L, given *g, const field *f, int index);

#endif
