/* The break lies in address space that is reserved once. Pages become usable as it passes them, and
 * go back to the system when it falls. Like sbrk itself it takes no lock; the heap calls it under
 * its own.
 *
 * Under a limit on address space a reservation would count against the rest of the program. Then
 * the break starts far below all other mappings, and its pages are mapped as it rises. The
 * guard always does so, since its program may set such a limit at any time. */
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for MAP_ANONYMOUS */

#include "sbrk.h"

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include "heap.h"

#ifndef HEAP_RESERVED_LOG2
#define HEAP_RESERVED_LOG2 (sizeof(void *) > 4 ? 32 : 30)
#endif
#ifndef MAP_NORESERVE
#define MAP_NORESERVE 0
#endif

#define MOST_RESERVED ((size_t)1 << HEAP_RESERVED_LOG2)
#define STEP ((size_t)DISCARD_STEP) /* saves a system call a page */
#define FAILED ((void *)-1)         /* NOLINT: sbrk's own convention */

static char *_Atomic base;
static size_t capacity, committed, used;
static bool is_reserved;
static atomic_size_t limit = SIZE_MAX;

static void *map(void *at, size_t size, int protection, int flags) {
    void *pages = mmap(at, size, protection, MAP_PRIVATE | MAP_ANONYMOUS | flags, -1, 0);
    return pages != MAP_FAILED ? pages : NULL;
}

void *arn_map_pages(size_t size) {
    return map(NULL, size, PROT_READ | PROT_WRITE, MAP_NORESERVE);
}

void arn_unmap_pages(void *pages, size_t size) {
    if (pages != NULL && size > 0) munmap(pages, size);
}

bool arn_map_at(char *at, size_t size) {
    void *pages = map(at, size, PROT_READ | PROT_WRITE, 0);
    if (pages != at) arn_unmap_pages(pages, size);
    return pages == at;
}

/* New mappings come beside the last one, and the limit keeps them from spreading this far. */
char *arn_far_place(size_t room) {
    struct rlimit most;
    if (getrlimit(RLIMIT_AS, &most) != 0) return NULL;
#ifdef HEAP_UNDER_GUARD
    if (most.rlim_cur > (rlim_t)1 << 36) most.rlim_cur = (rlim_t)1 << 36;
#endif
    if ((uintmax_t)most.rlim_cur > SIZE_MAX / 8) return NULL;
    size_t distance = 2 * (size_t)most.rlim_cur / STEP * STEP + MOST_RESERVED + room;
    char *last = arn_map_pages(STEP);
    arn_unmap_pages(last, STEP);
    if ((uintptr_t)last <= distance || !arn_map_at(last - distance, STEP)) return NULL;
    arn_unmap_pages(last - distance, STEP);
    return last - distance;
}

static bool find_place(void) {
    if (base != NULL) return true;
    capacity = MOST_RESERVED;
    base = arn_far_place(0);
    is_reserved = base == NULL;
    while (base == NULL && capacity >= STEP) {
        base = map(NULL, capacity, PROT_NONE, MAP_NORESERVE);
        if (base == NULL) capacity /= 2;
    }
    return base != NULL;
}

/* For a module that is unloaded. */
__attribute__((destructor)) static void leave_place(void) {
    if (used > 0) return;
    if (is_reserved) arn_unmap_pages(base, capacity);
    base = NULL;
}

static bool add_pages(char *start, size_t size) {
    return is_reserved ? mprotect(start, size, PROT_READ | PROT_WRITE) == 0
                       : arn_map_at(start, size);
}

static bool drop_pages(char *start, size_t size) {
    return is_reserved ? map(start, size, PROT_NONE, MAP_NORESERVE | MAP_FIXED) != NULL
                       : munmap(start, size) == 0;
}

static bool commit(size_t size) {
    size_t wanted = (size + STEP - 1) / STEP * STEP;
    if (wanted > committed && !add_pages(base + committed, wanted - committed)) return false;
    if (wanted < committed && !drop_pages(base + wanted, committed - wanted)) return false;
    committed = wanted;
    return true;
}

static bool may_move(intptr_t delta) {
    if (delta <= 0) return -(size_t)delta <= used;
    return (size_t)delta <= capacity - used && used + (size_t)delta <= limit;
}

/* Weak, so that a program's own definition wins even when this file is linked in. */
__attribute__((weak)) void *custom_sbrk(intptr_t delta) {
    if (!find_place() || !may_move(delta) || !commit(used + (size_t)delta)) {
        errno = ENOMEM;
        return FAILED;
    }
    char *old_break = base + used;
    used += (size_t)delta;
    return old_break;
}

void heap_set_sbrk_limit(size_t bytes) {
    limit = bytes;
}

#ifdef __linux__
/* An emulator may say that it took the advice, and do nothing. */
static bool advice_is_taken(void) {
    static _Atomic enum { UNKNOWN, TAKEN, IGNORED } known;
    volatile char *trial = known == UNKNOWN ? arn_map_pages(1) : NULL;
    if (trial != NULL) {
        *trial = 1;
        known = madvise((void *)trial, 1, MADV_DONTNEED) == 0 && *trial == 0 ? TAKEN : IGNORED;
        arn_unmap_pages((void *)trial, 1);
    }
    return known == TAKEN;
}
#endif

bool arn_discard_pages(char *start, char *end) {
    if (base == NULL || start >= end) return false;
#ifdef __linux__
    if (advice_is_taken()) return madvise(start, (size_t)(end - start), MADV_DONTNEED) == 0;
#endif
    return map(start, (size_t)(end - start), PROT_READ | PROT_WRITE, MAP_FIXED) != NULL;
}
