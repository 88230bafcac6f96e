/* The default custom_sbrk: a break inside address space that is reserved once. Pages become
 * usable as the break passes them, and go back to the system when it falls. Like sbrk itself it
 * takes no lock; the heap calls it under its own. */
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for MAP_ANONYMOUS */

#include <errno.h>
#include <stdatomic.h>
#include <sys/mman.h>

#include "heap.h"

#define MOST_RESERVED ((size_t)1 << (sizeof(void *) > 4 ? 32 : 30))
#define STEP ((size_t)1 << 18) /* a multiple of every page size; saves a system call a page */
#define FAILED ((void *)-1)    /* NOLINT: sbrk's own convention */

static char *base;
static size_t reserved, committed, used;
static atomic_size_t limit = SIZE_MAX;

static void *map_unusable(void *at, size_t size, int flags) {
    return mmap(at, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | flags, -1, 0);
}

/* Settles for less under a limit on address space. */
static bool reserve(void) {
    for (size_t size = MOST_RESERVED; base == NULL && size >= STEP; size /= 2) {
        void *memory = map_unusable(NULL, size, 0);
        if (memory == MAP_FAILED) continue;
        base = memory;
        reserved = size;
    }
    return base != NULL;
}

static bool commit(size_t size) {
    size_t wanted = (size + STEP - 1) / STEP * STEP;
    if (wanted > committed &&
        mprotect(base + committed, wanted - committed, PROT_READ | PROT_WRITE) != 0)
        return false;
    if (wanted < committed &&
        map_unusable(base + wanted, committed - wanted, MAP_FIXED) == MAP_FAILED)
        return false;
    committed = wanted;
    return true;
}

static bool may_move(intptr_t delta) {
    if (delta <= 0) return -(size_t)delta <= used;
    return (size_t)delta <= reserved - used && used + (size_t)delta <= limit;
}

/* Weak, so that a program's own definition wins even when this file is linked in. */
__attribute__((weak)) void *custom_sbrk(intptr_t delta) {
    if (!reserve() || !may_move(delta) || !commit(used + (size_t)delta)) {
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
