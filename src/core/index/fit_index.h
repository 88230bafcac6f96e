/* First fit for the requests that the gap tree cannot answer: aligned ones, and those too large
 * for its keys. */
#ifndef INDEX_FIT_INDEX_H
#define INDEX_FIT_INDEX_H

#include "chain.h"

/* The lowest index from `start` on for the data of a block with this alignment. */
static inline uint64_t aligned_data(uint32_t start, uint32_t align) {
    return ((uint64_t)start + HEADER + align - 1) & ~(uint64_t)(align - 1);
}

static inline bool gap_holds(gap space, uint32_t size, uint32_t align) {
    return aligned_data(space.start, align) + size <= space.end;
}

typedef enum { FIT_FOUND, FIT_NO_ROOM, FIT_NO_MEMORY } fit_result;

/* Finds the leftmost gap before the tail that holds the request. */
fit_result arn_fit_find(chain *c, uint32_t size, uint32_t align, gap *found);

/* Tells each index in the list of a usable gap that is new or has grown. */
void arn_fit_note_gap(fit_index *list, uint32_t start, uint32_t end);

void arn_fit_destroy(fit_index *list);

#endif
