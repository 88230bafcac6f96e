/* All that sets the editions apart in the protocol. */
#ifndef PROTOCOL_DIALECT_H
#define PROTOCOL_DIALECT_H

#include "../core/arena.h"

typedef struct {
    bool echoes;
    bool finalize_ends_input;
    bool failed_realloc_frees;
    bool dump_ends_with_size;
    arena_edition other;
} dialect;

static inline const dialect *dialect_of(arena_edition edition) {
    static const dialect dialects[] = {
        [ARENA_CLASSIC] = {.finalize_ends_input = true,
                           .dump_ends_with_size = true,
                           .other = ARENA_2017},
        [ARENA_2017] = {.echoes = true, .failed_realloc_frees = true, .other = ARENA_CLASSIC},
    };
    return &dialects[edition];
}

#endif
