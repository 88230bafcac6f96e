/* Follows the blocks that a view or a root holds on to.
 *
 * Such a block has one anchor, found by its index in a chained hash table. A view keeps a ticket:
 * the anchor's place, and its serial number, which is never given again. So a view costs the
 * table nothing when it dies, and can tell its block from any later one at the same index. */
#ifndef SCHEMA_ANCHORS_H
#define SCHEMA_ANCHORS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    uint64_t serial; /* 0 while it is spare */
    uint32_t block;
    uint32_t next; /* in its bucket, or among the spare; place 0 ends a list */
} anchor;

typedef struct {
    anchor *all;
    uint32_t *buckets;
    uint32_t capacity; /* of both; a power of two, or 0 */
    uint32_t spare;
    uint64_t serials;
} anchors;

typedef struct {
    uint64_t serial;
    uint32_t place;
} ticket;

/* Anchors the block, unless it is. False for lack of memory. */
bool arn_anchor(anchors *table, uint32_t block, ticket *out);

/* Moves the anchor of `from`, or drops it if `to` is 0. False if there was none. */
bool arn_move_anchor(anchors *table, uint32_t from, uint32_t to, bool keeps_tickets);

void arn_free_anchors(anchors *table);

/* The ticket's block, or 0 if that is gone. */
static inline uint32_t anchored_block(const anchors *table, ticket held) {
    const anchor *found = &table->all[held.place];
    return found->serial == held.serial ? found->block : 0;
}

#endif
