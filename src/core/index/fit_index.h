/* First fit for the requests that the gap tree cannot answer: aligned ones, and those too large
 * for its keys. */
#ifndef ARENA_FIT_INDEX_H
#define ARENA_FIT_INDEX_H

#include "../state.h"

/* The lowest index from `start` on for the data of a block with this alignment. */
static inline uint64_t aligned_data(uint32_t start, uint32_t align) {
    return ((uint64_t)start + HEADER + align - 1) & ~(uint64_t)(align - 1);
}

static inline bool gap_holds(gap space, uint32_t size, uint32_t align) {
    return aligned_data(space.start, align) + size <= space.end;
}

/* Finds the leftmost gap before the tail that holds the request. NO_ROOM or NO_MEMORY. */
arena_status arn_fit_find(arena_t *arena, uint32_t size, uint32_t align, gap *found);

/* Tells each index in the list of a usable gap that is new or has grown. */
void arn_fit_note_gap(fit_index *list, uint32_t start, uint32_t end);

void arn_fit_destroy(fit_index *list);

#endif
