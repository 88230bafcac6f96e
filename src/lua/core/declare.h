/* The steps from a layout to a record's functions. Every int is an index on the stack. */
#ifndef LUA_DECLARE_H
#define LUA_DECLARE_H

#include "field.h"

/* Pushes a table of the fields by name, for the layout in argument `arg`. */
void push_fields(lua_State *L, int arg, bool is_named);

/* Makes them the fields of record `number` in `home`, or of one without a name for 0. Allocates
 * nothing, and returns one of them. */
const field *bind_fields(lua_State *L, int fields, const handle *home, unsigned number);

/* Pushes the table of functions for bound fields. It keeps the arena at `home` alive. */
void push_functions(lua_State *L, int fields, int home);

/* The value of an option, on top of the stack, as a name. */
const char *check_name_option(lua_State *L, int arg, const char *option);

#endif
