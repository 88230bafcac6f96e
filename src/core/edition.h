/* All that sets the editions apart in the core. */
#ifndef ARENA_EDITION_H
#define ARENA_EDITION_H

#include "arena.h"

typedef struct {
    const char *name;
    uint32_t start_bytes; /* these two as in a chain */
    uint32_t length_bias;
    bool free_zeroes;
    bool raw_fill;
} edition_traits;

/* NULL for an unknown edition. */
const edition_traits *arn_traits(arena_edition edition);

#endif
