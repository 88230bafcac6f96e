#include "blocks.h"

#include <errno.h>
#include <string.h>

#include "../heap/hosted.h"
#include "fenced.h"
#include "lock.h"
#include "paged.h"

enum { FEW_BLOCKS = 1000 };

static bool is_in_use;
static size_t first_own_paged;

bool guard_is_in_use(void) {
    return is_in_use;
}

/* A whole trace is worth its cost where pages are. */
static inline caller caller_for(const void *pointer, call made) {
    return paged_has_budget() || paged_holds(pointer) ? guard_trace(made) : guard_caller(made);
}

static void *allocate(size_t size, size_t align, bool zeroed, caller who, int moves) {
    int error = errno;
    guard_lock();
    is_in_use = true;
    void *paged = paged_has_budget() ? paged_allocate(size, align, who) : NULL;
    void *data = paged != NULL ? paged : fenced_allocate(size, align, who, moves);
    guard_unlock();
    if (data != NULL && !zeroed) memset(data, NEW_BYTE, size < MOST_FILLED ? size : MOST_FILLED);
    if (data != NULL && zeroed && paged == NULL) arn_heap_zero(data, size);
#ifdef __x86_64__
    /* Junk that memset left in a register would be taken for the cause of a crash. */
    __asm__ volatile("xor %%ecx, %%ecx; xor %%esi, %%esi" ::: "rcx", "rsi", "cc", "memory");
#endif
    errno = data != NULL ? error : ENOMEM;
    return data;
}

static void release(void *pointer, site_id freed) {
    int error = errno;
    guard_lock();
    (paged_holds(pointer) ? paged_release : fenced_release)(pointer, freed);
    guard_unlock();
    errno = error;
}

void *guard_allocate(size_t size, size_t align, bool zeroed, call made) {
    return allocate(size, align, zeroed, caller_for(NULL, made), 0);
}

void guard_release(void *pointer, call made) {
    release(pointer, caller_for(pointer, made).site);
}

void *guard_move(void *pointer, size_t size, call made) {
    caller who = caller_for(pointer, made);
    guard_lock();
    resizing old = paged_holds(pointer) ? (resizing){.had = paged_size(pointer, who.site)}
                                        : fenced_resize(pointer, size, who);
    guard_unlock();
    if (old.is_done) return pointer;
    void *moved = allocate(size, 1, false, who, old.moves);
    if (moved == NULL) return NULL;
    memcpy(moved, pointer, size < old.had ? size : old.had);
    release(pointer, who.site);
    return moved;
}

size_t guard_usable_size(void *pointer) {
    guard_lock();
    size_t size = paged_holds(pointer) ? paged_size(pointer, 0) : fenced_size(pointer);
    guard_unlock();
    return size;
}

void guard_check_all(void) {
    paged_check_from(first_own_paged);
    fenced_check();
}

void guard_inherit_blocks(void) {
    if (paged_count() + heap_get_stats().blocks <= FEW_BLOCKS) return;
    first_own_paged = paged_count();
    fenced_disown();
}
