/* Every ref of every named record: checking them, and forwarding them when blocks move. All of it
 * needs a sound chain, and is O(n). */
#ifndef SCHEMA_REFS_H
#define SCHEMA_REFS_H

#include "audit.h"

/* Whether a ref may name the block. An owned one moves whenever its field changes. */
static inline bool is_referable(const arena_t *arena, size_t block) {
    return is_indexed_block(&arena->chain, block) &&
           tag_of(schema_of(arena), (uint32_t)block) != OWNED;
}

/* BAD_RECORD if a ref in `arena` names no such block of `judge`; `found` is then the first. */
arena_status arn_check_refs(arena_t *arena, const arena_t *judge, bad_field *found);

bool arn_has_refs(const schema *s);

/* Where blocks go. It has a place for each 12 bytes, which is 0 for a block that stays. */
typedef struct {
    uint32_t *to;
    pages memory;
} destinations;

/* For the blocks of `arena`. NO_MEMORY. Either way `moves->memory` is to be destroyed. */
arena_status arn_make_destinations(arena_t *arena, destinations *moves);

/* The refs must have been checked against the arena that `moves` was made for. */
void arn_forward_refs(arena_t *arena, const destinations *moves);

#endif
