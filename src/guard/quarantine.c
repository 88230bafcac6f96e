#include "quarantine.h"

enum {
    MOST_BYTES = 32 << 20,
    MOST_BLOCKS = 1 << 18,
    LEAST_WAIT = 1 << 14, /* later frees, before a block is used again */
    GRAIN = 16,           /* the heap's: sizes within one take the same room */
    CLASSES = 64          /* of GRAIN bytes each; 0 is for the blocks that are too large */
};

/* Frees are numbered from 1, and free n lies at n modulo the ring's size. Taking one leaves a
 * blank. */
static struct {
    held_block block;
    size_t next; /* of the same class, or 0 */
} ring[MOST_BLOCKS];

static struct { size_t first, last; } queues[CLASSES];

static size_t oldest = 1, end = 1, bytes;

static size_t class_of(size_t size) {
    return size <= (size_t)(CLASSES - 1) * GRAIN ? (size + GRAIN - 1) / GRAIN : 0;
}

bool quarantine_is_full(size_t filled) {
    return end - oldest == MOST_BLOCKS || bytes + filled > MOST_BYTES;
}

void quarantine_add(held_block block) {
    size_t class = class_of(block.filled);
    ring[end % MOST_BLOCKS].block = block;
    ring[end % MOST_BLOCKS].next = 0;
    if (queues[class].first == 0)
        queues[class].first = end;
    else
        ring[queues[class].last % MOST_BLOCKS].next = end;
    queues[class].last = end++;
    bytes += block.filled;
}

static held_block take_first(size_t class) {
    size_t place = queues[class].first % MOST_BLOCKS;
    held_block block = ring[place].block;
    queues[class].first = ring[place].next;
    const unsigned char *next = ring[ring[place].next % MOST_BLOCKS].block.data;
    for (int offset = -64; next != NULL && offset <= 64; offset += 64)
        __builtin_prefetch(next + offset, 1);
    ring[place].block.data = NULL;
    bytes -= block.filled;
    while (oldest < end && ring[oldest % MOST_BLOCKS].block.data == NULL) oldest++;
    return block;
}

held_block quarantine_take_oldest(void) {
    return oldest < end ? take_first(class_of(ring[oldest % MOST_BLOCKS].block.filled))
                        : (held_block){0};
}

held_block quarantine_take_for(size_t size) {
    size_t class = class_of(size);
    size_t first = queues[class].first;
    return class != 0 && first != 0 && end - first > LEAST_WAIT ? take_first(class)
                                                                : (held_block){0};
}

const held_block *quarantine_next(size_t *place) {
    if (*place < oldest) *place = oldest;
    while (*place < end) {
        const held_block *block = &ring[(*place)++ % MOST_BLOCKS].block;
        if (block->data != NULL) return block;
    }
    return NULL;
}

size_t quarantine_end(void) {
    return end;
}
