/* An arena's bytes, and how the system pages them in.
 *
 * Untouched pages cost nothing, but a fault for every 4 KiB can cost more than all the work done
 * on them. So where use is known to be dense, the core asks for huge pages. */
#ifndef ARENA_PAGES_H
#define ARENA_PAGES_H

#include <stddef.h>

enum {
    HUGE_PAGE_BYTES = 2 << 20,
    LEAD_BYTES = 64 << 10 /* from the start of a large arena to its first huge page */
};

/* Returns `size` zeroed bytes, or NULL. *memory is for free(). */
unsigned char *arn_pages_create(size_t size, void **memory);

/* Says that all of a range is about to be used. Only a hint. */
void arn_pages_expect_use(unsigned char *start, size_t size);

#endif
