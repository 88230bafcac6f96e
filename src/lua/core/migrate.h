/* Passes each record through a table, from its old layout to its new one in a staging arena. That
 * runs the user's code, and so leaves the arena itself alone. */
#ifndef LUA_MIGRATE_H
#define LUA_MIGRATE_H

#include "binding.h"

/* What a migration takes on the stack. From KEY on each may be nil, and the last two are as
 * push_upgrade_steps gives them. */
enum { ARENA = 1, NAME, LAYOUT, OPTIONS, KEY, CONVERT, RENAME, DROP };

/* Returns what a:migrate does. */
int run_migration(lua_State *L);

#endif
