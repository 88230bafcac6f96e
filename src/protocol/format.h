/* What DUMP and SHOW print. All of it streams, in constant memory.
 * The show functions print nothing if they fail, which takes a broken chain. */
#ifndef PROTOCOL_FORMAT_H
#define PROTOCOL_FORMAT_H

#include "../core/arena.h"
#include "output.h"

/* The bytes [from, to), which lie in the arena, without colour. */
void dump_range(output *out, const arena_t *arena, size_t from, size_t to);
void dump_arena(output *out, arena_t *arena);

arena_status show_free(output *out, arena_t *arena);
arena_status show_usage(output *out, arena_t *arena);
arena_status show_allocations(output *out, arena_t *arena);
arena_status show_map(output *out, arena_t *arena, uint32_t cells);

#endif
