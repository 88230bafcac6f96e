/* Reading the tables that users give, as Lua's own `table` functions do.
 *
 * Each of these may run a metamethod, and so any Lua code. What has one is copied into a plain
 * table first, which can then be read raw. Every index is absolute. */
#ifndef LUA_TABLES_H
#define LUA_TABLES_H

#include "../lua_api.h"

/* This one runs no code. */
bool has_metamethod(lua_State *L, int index, const char *name);

/* Whether it is a table, or a userdata that acts as a list. This runs no code either. */
bool is_indexable(lua_State *L, int index);

/* Pushes a plain table of what `pairs` gives. */
void push_pairs(lua_State *L, int index);

/* Sets items 1 to `count` of the plain table on top of the stack to those of the list at `index`.
 * Returns the first that is nil, or 0. With `stops_at_nil` it copies none after that one. */
lua_Integer copy_items(lua_State *L, int index, lua_Integer count, bool stops_at_nil);

/* Pushes the value of each option in `names`, which ends with NULL. Argument `arg` may be nil. */
void push_options(lua_State *L, int arg, const char *const names[]);

/* The same for the table at `index`, which is part of that argument. */
void push_options_of(lua_State *L, int index, int arg, const char *const names[]);

/* Raises unless the option at `index`, which argument `arg` gave, is nil or can be a name. */
void check_name_option(lua_State *L, int index, int arg, const char *option);

#endif
