/* Judges the chain that the bytes describe, and builds the index from its sound part.
 *
 * Before a raw fill, the blocks whose headers it covers leave the index, and their place becomes
 * the unread part. Reading it later costs only the blocks that came or went. */
#ifndef INDEX_READING_H
#define INDEX_READING_H

#include "chain.h"

typedef enum {
    SOUND,
    START_IN_ITSELF,
    START_OUTSIDE,
    LENGTH_TOO_SHORT,
    LENGTH_OUTSIDE,
    LENGTH_OVERLAPS,
    NEXT_BACKWARDS,
    NEXT_OUTSIDE,
    NEXT_IN_ITSELF,
    PREVIOUS_WRONG
} flaw_kind;

typedef struct {
    flaw_kind kind;
    uint32_t header; /* 0 for the start index */
} flaw;

/* Makes the empty index of a chain whose size and layout are set. False if there is no memory;
 * arn_index_destroy is due either way. */
bool arn_index_create(chain *c);
void arn_index_destroy(chain *c);

/* Judges the length and the next link of a header that lies inside the arena. */
flaw_kind arn_header_flaw(const chain *c, uint32_t header);

/* Checks and indexes the unread part. After a flaw, the index holds just the blocks before it. */
flaw arn_complete_index(chain *c);

/* Call it before the bytes [start, end) change, for a range that is not empty. */
void arn_forget_range(chain *c, uint32_t start, uint32_t end);

/* Empties the index. O(n). */
void arn_forget_index(chain *c);

#endif
