/* What an upgrade adds to a migration: it renames and drops fields, and loses no other.
 *
 * The first two are done to the old layout, and not to each record: that is read as if it had
 * always had the new names. */
#ifndef LUA_UPGRADE_H
#define LUA_UPGRADE_H

#include "given.h"

/* For the option at `index`, which argument `arg` gave. Pushes a plain table of the new names by
 * the old, the set of those to drop, and `convert` or nil. */
void push_upgrade_steps(lua_State *L, int index, int arg);

/* Indexes on the stack. */
typedef struct {
    int rename, drop;
    int old, new; /* the two records, each with its table of names above it */
} upgrade;

/* Renames the fields of the old record, which is not bound yet. Raises if one would be lost. */
void apply_upgrade(lua_State *L, upgrade steps, const char *name);

/* Raises if the values lack a field that the old record at that place has, and that is not dropped.
 */
void check_nothing_left_out(lua_State *L, upgrade steps, const given *g, uint32_t block,
                            uint32_t offset);

#endif
