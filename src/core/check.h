/* What a public call makes sure of before it trusts the index. */
#ifndef ARENA_CHECK_H
#define ARENA_CHECK_H

#include "error.h"
#include "index/lookup.h"

arena_status arn_read_chain(arena_t *arena);

/* Fails if the previous link of an indexed header is wrong. */
arena_status arn_check_previous(arena_t *arena, uint32_t header);

static inline arena_status need_chain(arena_t *arena) {
    return arena->chain.complete ? ARENA_OK : arn_read_chain(arena);
}

static inline arena_status need_block(arena_t *arena, size_t block) {
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    return is_indexed_block(&arena->chain, block) ? ARENA_OK : arn_fail_no_block(arena, block);
}

#endif
