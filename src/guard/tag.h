/* What the guard writes into blocks, and keeps of one in the line number of its header. */
#ifndef GUARD_TAG_H
#define GUARD_TAG_H

#include <string.h>

#include "../heap/heap.h"
#include "sites.h"

enum {
    NEW_BYTE = 0xBE,
    FENCE_BYTE = 0xFD,
    FREED_BYTE = 0xDD,
    MOST_FILLED = 8 << 20 /* of one block: a huge buffer that is hardly used must stay cheap */
};

/* A live block, of either kind. */
typedef struct {
    const char *data;
    size_t size;
    caller who;
} live_block;

enum {
    TAG_THROUGH_RUNTIME = MOST_SITES,
    TAG_EMPTY = 2 * MOST_SITES, /* the heap has no size 0, so it holds a byte as a fence */
    TAG_ROOMY = 4 * MOST_SITES, /* it has room to grow, and its last word holds its size */
    TAG_MOVE = 8 * MOST_SITES   /* times how often realloc has moved it */
};

/* What memory a pointer was read from, if it is made of junk, give or take an offset. */
static inline const char *junk_kind(uint64_t pointer) {
    uint32_t middle = (uint32_t)(pointer >> 24);
    return middle == NEW_BYTE * 0x01010101U     ? "new"
           : middle == FREED_BYTE * 0x01010101U ? "freed"
                                                : NULL;
}

static inline int tag_of(caller who, size_t size) {
    return (int)who.site | (who.through_runtime ? TAG_THROUGH_RUNTIME : 0) |
           (size == 0 ? TAG_EMPTY : 0);
}

static inline site_id site_of(const struct heap_block *block) {
    return (site_id)block->line % MOST_SITES;
}

static inline size_t size_of(const struct heap_block *block) {
    size_t size = block->line & TAG_EMPTY ? 0 : block->size;
    if (block->line & TAG_ROOMY && size > sizeof size)
        memcpy(&size, (const char *)block->pointer + size - sizeof size, sizeof size);
    return size < block->size ? size : block->size; /* an overrun may have hit that word */
}

#endif
