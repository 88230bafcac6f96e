/* Zeroing and moving bytes without touching the pages that were never written, and need not be. */
#ifndef INDEX_SPARSE_H
#define INDEX_SPARSE_H

#include "chain.h"

/* A shorter range has no page of its own to spare. */
enum { LEAST_SPARSE = 2 * PAGE_BYTES };

void arn_zero_sparsely(chain *c, uint32_t index, uint32_t size);

/* The ranges may overlap only if `to` is the lower. */
void arn_move_sparsely(chain *c, uint32_t to, uint32_t from, uint32_t size);

static inline void zero_range(chain *c, uint32_t index, uint32_t size) {
    if (size < LEAST_SPARSE)
        memset(c->bytes + index, 0, size);
    else
        arn_zero_sparsely(c, index, size);
}

static inline void move_range(chain *c, uint32_t to, uint32_t from, uint32_t size) {
    if (size < LEAST_SPARSE || (to > from && to - from < size))
        memmove(bytes_to_write(c, to, size), c->bytes + from, size);
    else if (to != from)
        arn_move_sparsely(c, to, from, size);
}

#endif
