/* Zeroed memory that costs only the pages that are used: an arena's bytes, and all that is sized
 * by them. calloc will not do, as it clears whatever it serves from its own heap.
 *
 * A fault for every 4 KiB can cost more than all the work done on them. So where use is known to
 * be dense, the core asks for huge pages. */
#ifndef INDEX_PAGES_H
#define INDEX_PAGES_H

#include <stddef.h>

enum {
    HUGE_PAGE_BYTES = 2 << 20,
    LEAD_BYTES = 64 << 10 /* from the start of large pages to their first huge one */
};

typedef struct {
    void *start;
    size_t size;
} pages;

/* Returns `size` zeroed bytes, or NULL. Either way *memory is for arn_pages_destroy. */
void *arn_pages_create(size_t size, pages *memory);

/* All zeroes are fine too. */
void arn_pages_destroy(pages memory);

/* Says that all of a range is about to be used. Only a hint. */
void arn_pages_expect_use(void *start, size_t size);

#endif
