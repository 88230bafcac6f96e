#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for madvise and MAP_ANONYMOUS */

#include "pages.h"

#include <stdint.h>
#include <stdlib.h>

#if defined(__unix__) || defined(__APPLE__)
#include <sys/mman.h>
#endif

#ifdef MAP_ANONYMOUS

#ifndef MAP_NORESERVE /* FreeBSD never reserves */
#define MAP_NORESERVE 0
#endif

/* Below this, clearing all of the memory is quicker than mapping it. */
enum { LEAST_MAPPED = 128 << 10 };

static void *reserve(size_t size) {
    if (size < LEAST_MAPPED) return calloc(size, 1);
    void *start = mmap(NULL, size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return start != MAP_FAILED ? start : NULL;
}

void arn_pages_destroy(pages memory) {
    if (memory.size < LEAST_MAPPED)
        free(memory.start);
    else if (memory.start != NULL)
        munmap(memory.start, memory.size);
}

#else

static void *reserve(size_t size) {
    return calloc(size, 1);
}

void arn_pages_destroy(pages memory) {
    free(memory.start);
}

#endif

static size_t to_huge_page(uintptr_t address) {
    return -address % HUGE_PAGE_BYTES;
}

void *arn_pages_create(size_t size, pages *memory) {
    size_t room_to_align = size >= LEAD_BYTES + HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : 0;
    memory->size = size > 0 ? size + room_to_align : 1;
    unsigned char *bytes = memory->start = reserve(memory->size);
    if (bytes == NULL || room_to_align == 0) return bytes;
    return bytes + to_huge_page((uintptr_t)bytes + LEAD_BYTES);
}

void arn_pages_expect_use(void *start, size_t size) {
    size_t skipped = to_huge_page((uintptr_t)start);
    if (size < skipped + HUGE_PAGE_BYTES) return;
#ifdef MADV_HUGEPAGE
    madvise((char *)start + skipped, (size - skipped) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES,
            MADV_HUGEPAGE);
#endif
}
