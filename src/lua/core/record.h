/* A record's functions, as functions.c makes them. */
#ifndef LUA_RECORD_H
#define LUA_RECORD_H

#include "field.h"

/* An accessor has its field, and keeps the record alive as its second upvalue. */
#define FIELD lua_upvalueindex(1)

/* The record's other functions have these. */
#define RECORD lua_upvalueindex(1)
#define NAMES lua_upvalueindex(2)

/* The tables of accessors by field, such as `Word.get`. */
enum { GET, SET, PUSH, POP, INSERT, REMOVE, LENGTH_OF, ACCESSOR_KINDS };

/* NULL if the field has none of that kind. In accessors.c. */
lua_CFunction accessor_for(const field *f, int kind);

extern const luaL_Reg record_functions[];

#endif
