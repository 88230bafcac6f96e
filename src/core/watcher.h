/* How a layer above keeps what it knows of an arena's blocks, whoever changes them. An arena has at
 * most one watcher, and owns it. */
#ifndef ARENA_WATCHER_H
#define ARENA_WATCHER_H

#include "arena.h"

typedef struct {
    /* Asked first. A refusal sets the arena's error, and nothing changes. */
    arena_status (*may_realloc)(arena_t *arena, uint32_t block, uint32_t size);
    arena_status (*prepare_to_free)(arena_t *arena, uint32_t block); /* it may free others */
    arena_status (*prepare_to_compact)(arena_t *arena, size_t align);

    /* Told once it is certain, while the block is still whole. It must not change the chain. */
    void (*reallocating)(arena_t *arena, uint32_t block, uint32_t size);

    /* Told afterwards. */
    void (*reallocated)(arena_t *arena, uint32_t from, uint32_t to, uint32_t old_size);
    void (*slid)(arena_t *arena, uint32_t from, uint32_t to);
    void (*chain_read)(arena_t *arena); /* a raw fill may have dropped or resized any block */
    void (*emptied)(arena_t *arena);

    /* These give false for lack of memory. */
    bool (*resize)(arena_t *arena, uint32_t size);
    bool (*copy)(const arena_t *arena, arena_t *clone);

    void (*destroy)(arena_t *arena);
} watcher;

#endif
