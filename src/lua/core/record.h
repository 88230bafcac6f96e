/* A record's functions, as declare.c makes them. */
#ifndef LUA_RECORD_H
#define LUA_RECORD_H

#include "field.h"

/* An accessor has the first two upvalues, with its own field. The record's other functions have all
 * four, with any one of its fields. */
#define FIELD lua_upvalueindex(1)
#define KEPT_ARENA lua_upvalueindex(2)
#define FIELDS_BY_NAME lua_upvalueindex(3)
#define FIELD_COUNT lua_upvalueindex(4)

/* The tables of accessors by field, such as `Word.get`. */
enum { GET, SET, PUSH, POP, LENGTH_OF, ACCESSOR_KINDS };

/* NULL if the field has none of that kind. In accessors.c. */
lua_CFunction accessor_for(const field *f, int kind);

extern const luaL_Reg record_functions[];

#endif
