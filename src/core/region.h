/* The index's answers, as the regions of the interface. */
#ifndef ARENA_REGION_H
#define ARENA_REGION_H

#include "arena.h"
#include "index/chain.h"

static inline arena_region region_of(arena_region_kind kind, uint32_t start, uint32_t end) {
    return (arena_region){kind, start, end - start};
}

/* For an index inside the arena. All that follows the indexed blocks counts as a gap. */
arena_region arn_region_at(const chain *c, uint32_t index);

#endif
