#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for madvise */

#include "pages.h"

#include <stdint.h>
#include <stdlib.h>

#ifdef __linux__
#include <sys/mman.h>
#endif

static size_t to_huge_page(uintptr_t address) {
    return -address % HUGE_PAGE_BYTES;
}

unsigned char *arn_pages_create(size_t size, void **memory) {
    size_t room_to_align = size >= LEAD_BYTES + HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : 0;
    unsigned char *bytes = *memory = calloc(size > 0 ? size + room_to_align : 1, 1);
    if (bytes == NULL || room_to_align == 0) return bytes;
    return bytes + to_huge_page((uintptr_t)bytes + LEAD_BYTES);
}

void arn_pages_expect_use(unsigned char *start, size_t size) {
    size_t skipped = to_huge_page((uintptr_t)start);
    if (size < skipped + HUGE_PAGE_BYTES) return;
#ifdef MADV_HUGEPAGE
    madvise(start + skipped, (size - skipped) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES, MADV_HUGEPAGE);
#endif
}
