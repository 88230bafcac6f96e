/* The steps from a layout to a record's functions. Every int is an index on the stack. */
#ifndef LUA_DECLARE_H
#define LUA_DECLARE_H

#include "field.h"

/* Pushes a record for the layout in argument `arg`, and then its table of names. */
record *push_layout(lua_State *L, int arg, bool is_named);

/* Makes it record `number` in `home`, or one without a name for 0. Allocates nothing. */
void bind_record(record *r, const handle *home, unsigned number);

/* Pushes the table of functions for the bound record at `index`, which from now on keeps the arena
 * at `home` alive. */
void push_functions(lua_State *L, int index, int home);

/* Raises unless the option at `index`, which argument `arg` gave, is nil or can be a name. */
void check_name_option(lua_State *L, int index, int arg, const char *option);

#endif
