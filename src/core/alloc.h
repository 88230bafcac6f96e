#ifndef ARENA_ALLOC_H
#define ARENA_ALLOC_H

#include "arena.h"

/* Tells `moved` what arena_compact would, and moves nothing. BAD_ALIGN, BROKEN_CHAIN. */
arena_status arn_foresee_slides(arena_t *arena, size_t align, arena_mover *moved, void *context);

#endif
