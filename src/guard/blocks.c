#define _GNU_SOURCE /* NOLINT: the C library's own switch */

#include "blocks.h"

#include <errno.h>
#include <pthread.h>
#include <stdalign.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../heap/hosted.h"
#include "quarantine.h"
#include "report.h"
#include "tag.h"

enum {
    NEW_BYTE = 0xBE,
    FREED_BYTE = 0xDD,
    MOST_FILLED = 8 << 20 /* of one block: a huge buffer that is hardly used must stay cheap */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Thread_local bool is_busy __attribute__((tls_model("initial-exec")));
static bool is_set_up;
static site_id current_call;
static held_block leaving; /* from the quarantine, while it is checked */

void guard_lock(void) {
    is_busy = true;
    pthread_mutex_lock(&lock);
}

void guard_unlock(void) {
    pthread_mutex_unlock(&lock);
    is_busy = false;
}

bool guard_is_busy(void) {
    return is_busy;
}

bool guard_is_in_use(void) {
    return is_set_up;
}

/* ---- Findings ---- */

static site_id freeing_site(const void *data) {
    const held_block *held;
    for (size_t place = 0; (held = quarantine_next(&place)) != NULL;)
        if (held->data == data) return held->freed;
    return leaving.data == data ? leaving.freed : 0;
}

static _Noreturn void stop(const char *kind, const struct heap_block *block, const void *address) {
    ptrdiff_t offset = (ptrdiff_t)((uintptr_t)address - (uintptr_t)block->pointer);
    size_t size = block->size > 0 ? size_of(block) : SIZE_MAX; /* a hit header does not tell it */
    guard_report((record){kind, size, offset, 1, site_of(block), freeing_site(block->pointer),
                          current_call});
    if (ftrylockfile(stdout) == 0) fflush(stdout);
    for (;;) syscall(SYS_exit_group, 1);
}

static void check_empty(const struct heap_block *block) {
    if (block->line & TAG_EMPTY && block->size > 0 && *(unsigned char *)block->pointer != NEW_BYTE)
        stop("overrun", block, block->pointer);
}

static void stop_at_finding(void *context, const struct heap_finding *found) {
    static const char *const kinds[] = {
        [HEAP_OVERRUN] = "overrun",       [HEAP_UNDERRUN] = "underrun",
        [HEAP_DAMAGED_HEADER] = "header", [HEAP_DOUBLE_FREE] = "double_free",
        [HEAP_INNER_FREE] = "inner_free", [HEAP_FOREIGN_FREE] = "foreign_free",
    };
    (void)context;
    if (found->kind == HEAP_OVERRUN && !arn_heap_is_freed(found->block.pointer))
        check_empty(&found->block);
    if (found->kind == HEAP_DAMAGED_HEADER && found->before.pointer != NULL)
        stop("far_overrun", &found->before, found->address);
    stop(kinds[found->kind], &found->block, found->address);
}

/* ---- The quarantine ---- */

static void check_held(const held_block *held) {
    const unsigned char *data = held->data;
    if (data[0] == FREED_BYTE && memcmp(data, data + 1, held->filled - 1) == 0) return;
    while (*data == FREED_BYTE) data++;
    struct heap_block block = {.pointer = held->data};
    heap_get_block(held->data, &block);
    if (block.damage != 0 || block.size == 0) heap_validate(); /* a neighbour ran into it */
    stop("write_after_free", &block, data);
}

static bool release_oldest(void) {
    leaving = quarantine_take_oldest();
    if (leaving.data == NULL) return false;
    check_held(&leaving);
    heap_free(leaving.data);
    leaving.data = NULL;
    return true;
}

static unsigned char *reuse(size_t size, int tag) {
    leaving = quarantine_take_for(size);
    unsigned char *data = leaving.data;
    if (data == NULL) return NULL;
    check_held(&leaving);
    if (!arn_heap_renew(data, size, tag)) heap_validate();
    leaving.data = NULL;
    return data;
}

static void hold(const struct heap_block *block, site_id freed) {
    unsigned char *data = block->pointer;
    uint32_t filled = block->size < MOST_FILLED ? (uint32_t)block->size : MOST_FILLED;
    while (quarantine_is_full(filled)) release_oldest();
    memset(data, FREED_BYTE, filled);
    if (filled < block->size) arn_heap_zero(data + filled, block->size - filled);
    quarantine_add((held_block){data, filled, freed});
}

/* ---- Blocks ---- */

static void enter(caller who) {
    guard_lock();
    current_call = who.site;
    if (is_set_up) return;
    heap_set_handler(stop_at_finding, NULL);
    is_set_up = heap_setup() == 0;
}

void *guard_allocate(size_t size, size_t align, bool zeroed, caller who) {
    int error = errno;
    size_t kept = size > 0 ? size : 1;
    int tag = tag_of(who, size);
    enter(who);
    unsigned char *data = align <= alignof(max_align_t) ? reuse(kept, tag) : NULL;
    if (data == NULL) data = arn_heap_allocate(kept, align, tag);
    if (data == NULL) {
        while (release_oldest()) continue;
        data = arn_heap_allocate(kept, align, tag);
    }
    if (data != NULL) data[0] = NEW_BYTE; /* before another thread can check an empty block */
    guard_unlock();
    if (data != NULL && zeroed)
        arn_heap_zero(data, size);
    else if (data != NULL)
        memset(data, NEW_BYTE, size < MOST_FILLED ? size : MOST_FILLED);
    errno = data != NULL ? error : ENOMEM;
    return data;
}

static _Noreturn void stop_at_bad_free(void *pointer) {
    struct heap_block block = {.pointer = pointer};
    if (!heap_get_block(pointer, &block) || block.damage != 0)
        heap_free(pointer); /* says why not */
    stop("double_free", &block, pointer);
}

void guard_release(void *pointer, caller who) {
    int error = errno;
    struct heap_block block;
    enter(who);
    if (!arn_heap_mark_freed(pointer, &block)) stop_at_bad_free(pointer);
    check_empty(&block);
    hold(&block, who.site);
    guard_unlock();
    errno = error;
}

void *guard_move(void *pointer, size_t size, caller who) {
    struct heap_block block;
    if (!heap_get_block(pointer, &block) || arn_heap_is_freed(pointer)) {
        enter(who);
        stop_at_bad_free(pointer);
    }
    void *moved = guard_allocate(size, 1, false, who);
    if (moved == NULL) return NULL;
    memcpy(moved, pointer, size < size_of(&block) ? size : size_of(&block));
    guard_release(pointer, who);
    return moved;
}

size_t guard_usable_size(void *pointer) {
    struct heap_block block;
    return heap_get_block(pointer, &block) ? size_of(&block) : 0;
}

void guard_check_all(void) {
    current_call = 0;
    heap_validate();
    const held_block *held;
    for (size_t place = 0; (held = quarantine_next(&place)) != NULL;) check_held(held);
    for (struct heap_block block = {0}; heap_next_block(block.pointer, &block);)
        if (block.line & TAG_EMPTY && !arn_heap_is_freed(block.pointer)) check_empty(&block);
}
