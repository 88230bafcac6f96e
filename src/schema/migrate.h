/* Gives a record another layout, whole or not at all.
 *
 * The caller first writes the new blocks into a staging arena, whose only record has the new
 * layout: one for each old block, in the same order, with the refs of `arena`. The old blocks are
 * then replaced in a clone, whose bytes the arena takes over once nothing can fail. */
#ifndef SCHEMA_MIGRATE_H
#define SCHEMA_MIGRATE_H

#include "types.h"

/* These need a sound chain, and are O(n). */

/* Changes when anything does that staging has read: the record's blocks, their places, or what they
 * own. */
uint64_t arn_fingerprint(const arena_t *arena, unsigned number);

/* Tells `moved` of each of the record's blocks that is no set's; it must not use the arena. Refs,
 * roots and sets follow, and the tickets for those blocks and sets end. `staged` is good only for
 * arena_destroy afterwards. Fails like arena_alloc and arena_free, or with BAD_RECORD for a ref
 * that names no block. */
arena_status arn_migrate(arena_t *arena, unsigned number, arena_t *staged, arena_mover *moved,
                         void *context);

#endif
