#ifndef ARENA_ALLOC_H
#define ARENA_ALLOC_H

#include "arena.h"

/* Tells `moved` what arena_compact would, and moves nothing. BAD_ALIGN, BROKEN_CHAIN. */
arena_status arn_foresee_slides(arena_t *arena, size_t align, arena_mover *moved, void *context);

/* An allocation that can be taken back without a trace, so that several happen all or not at all.
 */
typedef struct {
    uint32_t block;
    uint32_t peak_used_bytes;
    unsigned char covered[ARENA_HEADER_SIZE];
} reservation;

/* As arena_alloc. */
arena_status arn_reserve(arena_t *arena, size_t size, reservation *made);

/* For the latest change to the chain, and a block whose data is as it was. No watcher is told. */
void arn_cancel(arena_t *arena, const reservation *made);

#endif
