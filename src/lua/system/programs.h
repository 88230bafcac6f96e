/* What the bindings that start programs share. */
#ifndef SYSTEM_PROGRAMS_H
#define SYSTEM_PROGRAMS_H

#include "../lua_api.h"

/* Pushes an array of the strings in the list at `arg`, which keeps them alive. */
char **check_words(lua_State *L, int arg);

/* Pushes what a status from waitpid says, as a table. */
int push_ending(lua_State *L, int status);

#endif
