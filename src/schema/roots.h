/* Blocks that are held: by name, or by a view. */
#ifndef SCHEMA_ROOTS_H
#define SCHEMA_ROOTS_H

#include "types.h"

/* Block 0 removes it. BAD_RECORD for a bad name, an owned block or one root too many; NO_BLOCK,
 * NO_MEMORY. */
arena_status arn_set_root(arena_t *arena, const char *name, size_t block);

/* 0 if there is none. O(log n). */
uint32_t arn_root(const arena_t *arena, const char *name);

/* For a live block. NO_MEMORY. */
arena_status arn_hold_block(arena_t *arena, uint32_t block, ticket *out);

#endif
