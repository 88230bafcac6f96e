/* Rows that grow, as `Range.rows` gives them. */
#ifndef LUA_ROW_SET_H
#define LUA_ROW_SET_H

#include "field.h"

/* The set's record is at `index`. */
void push_row_set(lua_State *L, int index, ticket held);

#endif
