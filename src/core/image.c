#include "image.h"

#include <stdio.h>

#include "check.h"

/* Fills part of a new arena. Its pages stay untouched where the source has only zeroes. */
static void copy_range(arena_t *arena, written_scan *source, uint32_t start, uint32_t end) {
    for (stretch part = {start, start}; part.end < end;) {
        part = arn_next_nonzero(source, part.end, end);
        uint32_t length = part.end - part.start;
        if (length > 0)
            memcpy(bytes_to_write(&arena->chain, part.start, length), source->bytes + part.start,
                   length);
    }
}

static void copy_image(arena_t *arena, written_scan source, uint32_t size) {
    copy_range(arena, &source, 0, size);
}

/* Leaves the gaps out. */
static void copy_blocks(arena_t *arena, const chain *c) {
    written_scan source = scan_of(c);
    stretch run = {0, c->start_bytes};
    for (uint32_t header = c->first; header != NONE; header = next_header(c, header)) {
        if (header != run.end) {
            copy_range(arena, &source, run.start, run.end);
            run.start = header;
        }
        run.end = block_end(c, header);
    }
    copy_range(arena, &source, run.start, run.end);
}

static arena_status copy_with_size(arena_t **out, const arena_t *arena, size_t size,
                                   bool with_gaps) {
    const chain *c = &arena->chain;
    arena_status status = arena_create(out, arena->edition, size);
    if (status != ARENA_OK) return status;
    if (with_gaps)
        copy_image(*out, scan_of(c), size < c->size ? (uint32_t)size : c->size);
    else
        copy_blocks(*out, c);
    (*out)->chain.first = c->first;
    (*out)->peak_used_bytes = arena->peak_used_bytes;
    (*out)->failed_allocs = arena->failed_allocs;
    return ARENA_OK;
}

arena_status arena_clone(arena_t **out, const arena_t *arena) {
    arena_status status = copy_with_size(out, arena, arena->chain.size, true);
    if (status != ARENA_OK || arena->watcher == NULL || arena->watcher->copy(arena, *out))
        return status;
    arena_destroy(*out);
    *out = NULL;
    return ARENA_NO_MEMORY;
}

static void take_bytes(arena_t *arena, const arena_t *from) {
    arena_t old = *arena;
    *arena = *from;
    arena->watcher = old.watcher;
    arena->watched = old.watched;
    arena->compactions = old.compactions;
    arena->error = arena_status_text(ARENA_OK); /* it may point into the other's message */
}

void arn_trade_bytes(arena_t *arena, arena_t *other) {
    arena_t old = *arena;
    take_bytes(arena, other);
    take_bytes(other, &old);
}

static arena_status move_to_new_memory(arena_t *arena, size_t size, bool with_gaps) {
    arena_t *other;
    arena_status status = copy_with_size(&other, arena, size, with_gaps);
    if (status == ARENA_OK && arena->watcher != NULL &&
        !arena->watcher->resize(arena, (uint32_t)size))
        status = ARENA_NO_MEMORY;
    if (status == ARENA_OK) arn_trade_bytes(arena, other);
    arena_destroy(other);
    return status == ARENA_OK ? status : arn_fail(arena, status, "%s", arena_status_text(status));
}

arena_status arena_resize(arena_t *arena, size_t size) {
    const chain *c = &arena->chain;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK || size == c->size) return status;
    if (size >= c->start_bytes && size < c->tail)
        return arn_fail(arena, ARENA_NO_ROOM,
                        "the block at %zu is in the way: it needs a size of %zu",
                        (size_t)c->last + HEADER, (size_t)c->tail);
    return move_to_new_memory(arena, size, true);
}

arena_status arn_trim(arena_t *arena) {
    arena_status status = need_chain(arena);
    if (status == ARENA_OK) status = move_to_new_memory(arena, arena->chain.size, false);
    return status == ARENA_OK ? need_chain(arena) : status;
}

/* Freeing zeroes a block in the 2017 edition, so other bytes in a gap belong to lost blocks. */
static arena_status check_gaps_are_zero(arena_t *arena) {
    const chain *c = &arena->chain;
    written_scan scan = scan_of(c);
    for (uint32_t before = NONE;;) {
        gap space = gap_between(c, before, header_after(c, before));
        if (arn_next_nonzero(&scan, space.start, space.end).start < space.end)
            return arn_fail(arena, ARENA_BROKEN_CHAIN,
                            "broken chain: bytes %zu to %zu are in no block, yet not all zero",
                            (size_t)space.start, (size_t)space.end - 1);
        if (space.after == NONE) return ARENA_OK;
        before = space.after;
    }
}

static arena_status adopt_first(arena_t *arena, size_t block) {
    chain *c = &arena->chain;
    arn_forget_index(c);
    arena->peak_used_bytes = 0;
    if (block != 0 && (block < HEADER || block > c->size))
        return arn_fail(arena, ARENA_BROKEN_CHAIN, "the first block cannot be at %zu", block);
    c->first = block == 0 ? NONE : (uint32_t)block - HEADER;
    arena_status status = arena_check(arena, NULL);
    return status == ARENA_OK ? check_gaps_are_zero(arena) : status;
}

/* The first byte that is not zero lies in the first header, which leaves 12 places to try. */
static arena_status find_first(arena_t *arena) {
    const chain *c = &arena->chain;
    written_scan scan = scan_of(c);
    size_t nonzero = arn_next_nonzero(&scan, 0, c->size).start;
    if (nonzero == c->size) return adopt_first(arena, 0);
    while (c->bytes[nonzero] == 0) nonzero++;

    size_t found = 0;
    for (size_t block = nonzero + 1; block <= nonzero + HEADER; block++) {
        if (adopt_first(arena, block) != ARENA_OK) continue;
        if (found != 0)
            return arn_fail(arena, ARENA_BROKEN_CHAIN,
                            "the first block could be at %zu or at %zu: say which is first", found,
                            block);
        found = block;
    }
    /* With no candidate, the header that starts nearest gives the most telling cause. */
    return adopt_first(arena, found != 0 ? found : nonzero < HEADER ? HEADER : nonzero + HEADER);
}

arena_status arn_adopt_chain(arena_t *arena, size_t first) {
    if (arena->chain.start_bytes > 0) return need_chain(arena);
    return first == ARENA_FIND_FIRST ? find_first(arena) : adopt_first(arena, first);
}

arena_status arena_load(arena_t **out, arena_edition edition, const void *bytes, size_t size,
                        size_t first, char error[ARENA_ERROR_SIZE]) {
    arena_status status = arena_create(out, edition, size);
    if (status == ARENA_OK) {
        copy_image(*out, (written_scan){.bytes = bytes}, (uint32_t)size);
        status = arn_adopt_chain(*out, first);
    }
    if (status == ARENA_OK) return ARENA_OK;
    if (error != NULL)
        snprintf(error, ARENA_ERROR_SIZE, "%s", *out ? (*out)->error : arena_status_text(status));
    arena_destroy(*out);
    *out = NULL;
    return status;
}
