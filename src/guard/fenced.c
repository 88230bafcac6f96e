#include "fenced.h"

#include <stdalign.h>
#include <string.h>

#include "../heap/hosted.h"
#include "quarantine.h"
#include "report.h"

enum { MOST_NOTED = 1024 };

static bool is_set_up;
static site_id current_call;
static held_block leaving; /* from the quarantine, while it is checked */

/* A child that leaves its parent's blocks alone notes its own, for as long as they are few. */
static struct {
    bool is_kept;
    size_t first_held, count;
    void *blocks[MOST_NOTED];
} own;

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
    guard_stop((record){kind, size, offset, 1, site_of(block), freeing_site(block->pointer),
                        current_call, NULL});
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

void *fenced_allocate(size_t size, size_t align, caller who) {
    size_t kept = size > 0 ? size : 1;
    int tag = tag_of(who, size);
    current_call = who.site;
    if (!is_set_up) heap_set_handler(stop_at_finding, NULL);
    is_set_up = is_set_up || heap_setup() == 0;
    unsigned char *data = align <= alignof(max_align_t) ? reuse(kept, tag) : NULL;
    if (data == NULL) data = arn_heap_allocate(kept, align, tag);
    if (data == NULL) {
        while (release_oldest()) continue;
        data = arn_heap_allocate(kept, align, tag);
    }
    if (data != NULL) data[0] = NEW_BYTE; /* before another thread can check an empty block */
    own.is_kept = own.is_kept && own.count < MOST_NOTED;
    if (own.is_kept) own.blocks[own.count++] = data;
    return data;
}

static _Noreturn void stop_at_bad_free(void *pointer) {
    struct heap_block block = {.pointer = pointer};
    const char *junk = junk_kind((uintptr_t)pointer);
    if (junk != NULL) guard_stop((record){"junk_free", SIZE_MAX, .noticed = current_call, junk});
    if (!is_set_up) stop("foreign_free", &block, pointer);
    if (!heap_get_block(pointer, &block) || block.damage != 0)
        heap_free(pointer); /* says why not */
    stop("double_free", &block, pointer);
}

void fenced_release(void *pointer, site_id freed) {
    struct heap_block block;
    current_call = freed;
    if (!arn_heap_mark_freed(pointer, &block)) stop_at_bad_free(pointer);
    check_empty(&block);
    hold(&block, freed);
}

size_t fenced_size(void *pointer, site_id noticed) {
    struct heap_block block;
    current_call = noticed;
    bool is_block = heap_get_block(pointer, &block);
    if (noticed != 0 && (!is_block || arn_heap_is_freed(pointer))) stop_at_bad_free(pointer);
    return is_block ? size_of(&block) : 0;
}

bool fenced_next(live_block *after) {
    for (struct heap_block block = {.pointer = (void *)after->data};
         heap_next_block(block.pointer, &block);) {
        if (arn_heap_is_freed(block.pointer)) continue;
        caller who = {site_of(&block), (block.line & TAG_THROUGH_RUNTIME) != 0};
        *after = (live_block){block.pointer, size_of(&block), who};
        return true;
    }
    return false;
}

static void check_block(const struct heap_block *block) {
    if (block->damage != 0) heap_validate();
    if (block->line & TAG_EMPTY && !arn_heap_is_freed(block->pointer)) check_empty(block);
}

void fenced_check(void) {
    struct heap_block block = {0};
    current_call = 0;
    if (!own.is_kept) heap_validate();
    const held_block *held;
    size_t place = own.is_kept ? own.first_held : 0;
    while ((held = quarantine_next(&place)) != NULL) check_held(held);
    while (!own.is_kept && heap_next_block(block.pointer, &block)) check_block(&block);
    for (size_t i = 0; own.is_kept && i < own.count; i++)
        if (heap_get_block(own.blocks[i], &block)) check_block(&block);
}

void fenced_disown(void) {
    own.is_kept = true;
    own.first_held = quarantine_end();
    own.count = 0;
}
