/* Arenas made from existing bytes: clone, resize and load. */
#ifndef ARENA_IMAGE_H
#define ARENA_IMAGE_H

#include "state.h"

/* Checks and indexes the bytes that were put into a new arena. `first` is as for arena_load. */
arena_status arn_adopt_chain(arena_t *arena, size_t first);

/* Swaps all of two arenas but what their watchers hold. */
void arn_trade_bytes(arena_t *arena, arena_t *other);

/* Moves the blocks to new memory, in which the gaps are zero and take no pages, and makes the index
 * anew. Fails like arena_resize. */
arena_status arn_trim(arena_t *arena);

#endif
