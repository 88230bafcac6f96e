/* The steps from a layout to a record's functions. Every int is an index on the stack. */
#ifndef LUA_FUNCTIONS_H
#define LUA_FUNCTIONS_H

#include "field.h"

/* Pushes a record for the layout in argument `arg`, and then its table of names. */
record *push_layout(lua_State *L, int arg, bool is_named);

/* The field of that name in the table of names at `names`, or NULL. */
const field *field_in(lua_State *L, int names, const char *name);

/* Adds a field, whose name it pops, to the record and to its table of names. */
void add_named_field(lua_State *L, int names, record *r, field added);

/* Makes it record `number` in `home`, or one without a name for 0. Allocates nothing. */
void bind_record(record *r, const handle *home, unsigned number);

/* Pushes the table of functions for the bound record at `index`, which from now on keeps the arena
 * at `home` alive. */
void push_functions(lua_State *L, int index, int home);

#endif
