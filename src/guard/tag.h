/* What the guard keeps of a block, in the line number of its header. */
#ifndef GUARD_TAG_H
#define GUARD_TAG_H

#include "../heap/heap.h"
#include "sites.h"

enum {
    TAG_THROUGH_RUNTIME = MOST_SITES,
    TAG_EMPTY =
        2 * MOST_SITES /* the heap has no size 0, so it holds one byte that acts as a fence */
};

static inline int tag_of(caller who, size_t size) {
    return (int)who.site | (who.through_runtime ? TAG_THROUGH_RUNTIME : 0) |
           (size == 0 ? TAG_EMPTY : 0);
}

static inline site_id site_of(const struct heap_block *block) {
    return (site_id)block->line % MOST_SITES;
}

static inline size_t size_of(const struct heap_block *block) {
    return block->line & TAG_EMPTY ? 0 : block->size;
}

#endif
