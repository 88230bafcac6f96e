#include "fenced.h"

#include <stdalign.h>
#include <string.h>
#include <sys/mman.h>

#include "../heap/hosted.h"
#include "quarantine.h"
#include "report.h"

enum { MOST_NOTED = 1024, PAGE = 4096 };

/* A block gets room after this many moves, if it is too large for the quarantine to reuse. In its
 * room lie a fence after its bytes, and its size at the very end. */
enum {
    MOST_MOVES = 32,
    LEAST_ROOMY = 1024,
    INNER_FENCE = 64,
    ROOM_KEPT = INNER_FENCE + sizeof(size_t)
};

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

static void check_room(const struct heap_block *block) {
    if (!(block->line & TAG_ROOMY)) return;
    const unsigned char *data = block->pointer;
    size_t size = size_of(block);
    if (size > block->size - ROOM_KEPT) stop("overrun", block, data + block->size - sizeof size);
    for (size_t at = size; at < size + INNER_FENCE; at++)
        if (data[at] != FENCE_BYTE) stop("overrun", block, data + at);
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
    size_t size = block->line & TAG_ROOMY ? size_of(block) : block->size;
    uint32_t filled = size < MOST_FILLED ? (uint32_t)size : MOST_FILLED;
    if ((uintptr_t)data % PAGE == 0 && size >= PAGE) /* the program may have protected some */
        mprotect(data, size, PROT_READ | PROT_WRITE);
    while (quarantine_is_full(filled)) release_oldest();
    memset(data, FREED_BYTE, filled);
    if (filled < size) arn_heap_zero(data + filled, size - filled);
    quarantine_add((held_block){data, filled, freed});
}

/* ---- Blocks ---- */

static void mark_end(unsigned char *data, size_t size, size_t room) {
    memset(data + size, FENCE_BYTE, INNER_FENCE);
    memcpy(data + room - sizeof size, &size, sizeof size);
}

static unsigned char *allocate_roomy(size_t size, int tag) {
    size_t room = size + size / 2;
    unsigned char *data = room > size ? arn_heap_allocate(room, 1, tag | TAG_ROOMY) : NULL;
    if (data != NULL) mark_end(data, size, room);
    return data;
}

void *fenced_allocate(size_t size, size_t align, caller who, int moves) {
    size_t kept = size > 0 ? size : 1;
    int tag = tag_of(who, size) + moves * TAG_MOVE;
    current_call = who.site;
    if (!is_set_up) heap_set_handler(stop_at_finding, NULL);
    is_set_up = is_set_up || heap_setup() == 0;
    unsigned char *data = align <= alignof(max_align_t) ? reuse(kept, tag) : NULL;
    if (moves == MOST_MOVES && size >= LEAST_ROOMY) data = allocate_roomy(size, tag);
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
    check_room(&block);
    hold(&block, freed);
}

resizing fenced_resize(void *pointer, size_t size, caller who) {
    struct heap_block block;
    current_call = who.site;
    if (!heap_get_block(pointer, &block) || arn_heap_is_freed(pointer)) stop_at_bad_free(pointer);
    int moves = block.line / TAG_MOVE;
    resizing made = {size_of(&block), moves < MOST_MOVES ? moves + 1 : moves, false};
    if (!(block.line & TAG_ROOMY) || size < LEAST_ROOMY || size < block.size / 3 ||
        size > block.size - ROOM_KEPT)
        return made;
    check_room(&block);
    int tag = tag_of(who, size) + TAG_ROOMY + moves * TAG_MOVE;
    if (!arn_heap_renew(pointer, block.size, tag)) heap_validate();
    size_t added = size > made.had ? size - made.had : 0;
    memset((char *)pointer + made.had, NEW_BYTE, added < MOST_FILLED ? added : MOST_FILLED);
    mark_end(pointer, size, block.size);
    made.is_done = true;
    return made;
}

size_t fenced_size(void *pointer) {
    struct heap_block block;
    current_call = 0;
    return heap_get_block(pointer, &block) ? size_of(&block) : 0;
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
    if (!(block->line & (TAG_EMPTY | TAG_ROOMY)) || arn_heap_is_freed(block->pointer)) return;
    check_empty(block);
    check_room(block);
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
