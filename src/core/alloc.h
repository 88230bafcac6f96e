#ifndef ARENA_ALLOC_H
#define ARENA_ALLOC_H

#include "arena.h"

/* How many blocks arena_compact would move. Fails as that does. */
arena_status arn_count_slides(arena_t *arena, size_t align, size_t *count);

#endif
