/* The freed blocks that are still held, in the order that they were freed.
 *
 * A block leaves when the quarantine is full. A small one may leave sooner, once enough others have
 * been freed after it, to serve a request of its size: that spares the heap a merge and a search.
 */
#ifndef GUARD_QUARANTINE_H
#define GUARD_QUARANTINE_H

#include <stddef.h>

#include "sites.h"

typedef struct {
    unsigned char *data;
    uint32_t filled; /* how many of its bytes hold the filling */
    site_id freed;
} held_block;

/* Whether the oldest must leave before a block with this much filling comes. */
bool quarantine_is_full(size_t filled);

void quarantine_add(held_block block);

/* These two give a block with no data if there is none. */
held_block quarantine_take_oldest(void);
held_block quarantine_take_for(size_t size);

/* Gives each block in turn, and then NULL. *place starts as 0, or as quarantine_end once was. */
const held_block *quarantine_next(size_t *place);
size_t quarantine_end(void);

#endif
