/* Arenas made from existing bytes. */
#include <stdio.h>
#include <string.h>

#include "check.h"

static bool all_zero(const unsigned char *bytes, size_t size) {
    return size == 0 || (bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0);
}

/* Fills a new arena. Its pages stay untouched where the image has only zeroes. */
static void copy_image(arena_t *arena, const unsigned char *bytes) {
    const chain *c = &arena->chain;
    for (size_t at = 0; at < c->size; at += PAGE_BYTES) {
        size_t size = c->size - at < PAGE_BYTES ? c->size - at : PAGE_BYTES;
        if (!all_zero(bytes + at, size)) memcpy(c->bytes + at, bytes + at, size);
    }
}

arena_status arena_clone(arena_t **out, const arena_t *arena) {
    const chain *c = &arena->chain;
    arena_status status = arena_create(out, arena->edition, c->size);
    if (status != ARENA_OK) return status;
    copy_image(*out, c->bytes);
    (*out)->chain.first = c->first;
    (*out)->peak_used_bytes = arena->peak_used_bytes;
    (*out)->failed_allocs = arena->failed_allocs;
    return ARENA_OK;
}

/* Freeing zeroes a block in the 2017 edition, so other bytes in a gap belong to lost blocks. */
static arena_status check_gaps_are_zero(arena_t *arena) {
    const chain *c = &arena->chain;
    for (uint32_t before = NONE;;) {
        gap space = gap_between(c, before, header_after(c, before));
        if (!all_zero(c->bytes + space.start, space.end - space.start))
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
    if (all_zero(c->bytes, c->size)) return adopt_first(arena, 0);
    size_t nonzero = 0;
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

static arena_status adopt_chain(arena_t *arena, size_t first) {
    if (arena->chain.start_bytes > 0) return need_chain(arena);
    return first == ARENA_FIND_FIRST ? find_first(arena) : adopt_first(arena, first);
}

arena_status arena_load(arena_t **out, arena_edition edition, const void *bytes, size_t size,
                        size_t first, char error[ARENA_ERROR_SIZE]) {
    arena_status status = arena_create(out, edition, size);
    if (status == ARENA_OK) {
        copy_image(*out, bytes);
        status = adopt_chain(*out, first);
    }
    if (status == ARENA_OK) return ARENA_OK;
    if (error != NULL)
        snprintf(error, ARENA_ERROR_SIZE, "%s", *out ? (*out)->error : arena_status_text(status));
    arena_destroy(*out);
    *out = NULL;
    return status;
}
