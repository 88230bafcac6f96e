/* Every ref of every named record: checking them, and forwarding them when blocks move. All of it
 * needs a sound chain, and is O(n). */
#ifndef SCHEMA_REFS_H
#define SCHEMA_REFS_H

#include "audit.h"

/* Whether a ref may name the block. An owned one moves whenever its field changes, and a set's
 * whenever that grows. */
static inline bool is_referable(const arena_t *arena, size_t block) {
    return is_indexed_block(&arena->chain, block) &&
           tag_of(schema_of(arena), (uint32_t)block) != OWNED &&
           row_set_in(schema_of(arena), (uint32_t)block) == NULL;
}

/* Whether a ref with that target, or with none, may name the live block. O(1). */
static inline bool may_name(const arena_t *arena, ref_target target, uint32_t block) {
    if (target.name == NULL) return true;
    const record_type *type = record_of(schema_of(arena), tag_of(schema_of(arena), block));
    return type != NULL && is_target(target, type->name);
}

/* BAD_RECORD if a ref in `arena` names no such block of `judge`; `found` is then the first. */
arena_status arn_check_refs(arena_t *arena, const arena_t *judge, bad_field *found);

/* The same for those of the form `ref<Name>` alone, which only a raw write can spoil. */
arena_status arn_check_typed_refs(arena_t *arena);

bool arn_has_refs(const schema *s);

/* Where blocks go. It has a place for each 12 bytes, which is 0 for a block that stays. */
typedef struct {
    uint32_t *to;
    size_t places;
    pages memory;
} destinations;

/* For the blocks of `arena`. NO_MEMORY. Either way `moves->memory` is to be destroyed. */
arena_status arn_make_destinations(arena_t *arena, destinations *moves);

/* The refs must have been checked against the arena that `moves` was made for. */
void arn_forward_refs(arena_t *arena, const destinations *moves);

/* For a block that has moved: its own typed refs to itself follow it. It costs that block alone. */
void arn_forward_own_refs(arena_t *arena, uint32_t from, uint32_t to);

#endif
