/* Judges the chain that the bytes describe, and builds the index from its sound part.
 *
 * Before a raw fill, the blocks whose headers it covers leave the index, and their place becomes
 * the unread part. Reading it later costs only the blocks that came or went. */
#include <inttypes.h>

#include "update.h"

static bool holds_header(const arena_t *arena, uint32_t index) {
    return arena->size >= HEADER && index <= arena->size - HEADER;
}

static arena_status fail_outside(arena_t *arena, uint32_t header, arena_field field) {
    return arn_fail_field(arena, header, field, "leaves the arena of %" PRIu32 " bytes",
                          arena->size);
}

static arena_status read_start_index(arena_t *arena) {
    uint32_t first = word_at(arena, 0);
    arena->first = first == 0 ? NONE : first;
    if (first == 0) return ARENA_OK;
    if (first < arena->traits.start_bytes)
        return arn_fail_field(arena, 0, ARENA_FIELD_START, "points into the start index itself");
    return holds_header(arena, first) ? ARENA_OK : fail_outside(arena, 0, ARENA_FIELD_START);
}

static arena_status check_header(arena_t *arena, uint32_t header) {
    if (word_at(arena, header + LENGTH) < arena->traits.length_bias)
        return arn_fail_field(arena, header, ARENA_FIELD_LENGTH, "is less than a 12-byte header");
    if (data_size(arena, header) > arena->size - header - HEADER)
        return fail_outside(arena, header, ARENA_FIELD_LENGTH);

    uint32_t next = word_at(arena, header + NEXT);
    if (next == 0) return ARENA_OK;
    if (next <= header) return arn_fail_field(arena, header, ARENA_FIELD_NEXT, "runs backwards");
    if (!holds_header(arena, next)) return fail_outside(arena, header, ARENA_FIELD_NEXT);
    if (next < header + HEADER)
        return arn_fail_field(arena, header, ARENA_FIELD_NEXT, "points into its own header");
    if (next < block_end(arena, header))
        return arn_fail_field(arena, header, ARENA_FIELD_LENGTH,
                              "overlaps the next header, at %" PRIu32, next);
    return ARENA_OK;
}

/* These two widen the unread part by one block, whose header must still be as it was indexed. */

static void unread_block_before(arena_t *arena) {
    gap *unread = &arena->unread;
    uint32_t header = unread->before;
    *unread = gap_between(arena, previous_header(arena, header), unread->after);
    unindex_block(arena, *unread, header, block_end(arena, header));
}

static void unread_block_after(arena_t *arena) {
    gap *unread = &arena->unread;
    uint32_t header = unread->after;
    *unread = gap_between(arena, unread->before, next_header(arena, header));
    unindex_block(arena, *unread, header, block_end(arena, header));
}

static void unread_up_to(arena_t *arena, uint32_t end) {
    while (arena->unread.after < end) unread_block_after(arena);
}

static void unread_range(arena_t *arena, uint32_t start, uint32_t end) {
    arena->complete = false;
    while (arena->unread.before != NONE && arena->unread.before + HEADER > start)
        unread_block_before(arena);
    unread_up_to(arena, end);
}

void arn_forget_range(arena_t *arena, uint32_t start, uint32_t end) {
    uint32_t header;
    if (!header_map_last_in(arena->headers, start < HEADER ? 0 : start - HEADER + 1, end - 1,
                            &header)) {
        if (start >= arena->traits.start_bytes) return;
        header = NONE;
    }
    if (arena->complete) arena->unread = gap_between(arena, header, header_after(arena, header));
    unread_range(arena, start, end);
}

void arn_forget_index(arena_t *arena) {
    arn_fit_destroy(arena->fit_indexes);
    arena->fit_indexes = NULL;
    if (arena->complete) arena->unread = tail_gap(arena);
    /* Erasing block by block keeps the cost apart from the arena's size. */
    unread_range(arena, 0, NONE);
    arena->forged_links = false;
}

/* Follows the chain until it ends, or meets the indexed blocks after the unread part. */
static arena_status read_unread(arena_t *arena) {
    gap *unread = &arena->unread;
    if (unread->before == NONE && arena->traits.start_bytes > 0) {
        arena_status status = read_start_index(arena);
        if (status != ARENA_OK) return status;
    }
    for (;;) {
        uint32_t header = header_after(arena, unread->before);
        unread_up_to(arena, header);
        if (header != NONE && word_at(arena, header + PREVIOUS) != as_link(unread->before))
            arena->forged_links = true;
        if (header == unread->after) return ARENA_OK;

        arena_status status = check_header(arena, header);
        if (status != ARENA_OK) return status;
        unread_up_to(arena, block_end(arena, header));
        index_block(arena, *unread, header, block_end(arena, header));
        *unread = gap_between(arena, header, unread->after);
    }
}

arena_status arn_complete_index(arena_t *arena) {
    arena_status status = read_unread(arena);
    arena->complete = status == ARENA_OK;
    if (arena->complete)
        note_peak(arena);
    else
        unread_up_to(arena, NONE);
    return status;
}

static bool previous_link_is_right(const arena_t *arena, uint32_t header) {
    uint32_t link = word_at(arena, header + PREVIOUS);
    if (header == arena->first) return link == 0;
    return link < header && header_map_has(arena->headers, link) &&
           next_header(arena, link) == header;
}

uint32_t arn_true_previous(const arena_t *arena, uint32_t header) {
    if (previous_link_is_right(arena, header)) return word_at(arena, header + PREVIOUS);
    /* Slower, but the allocation that asks also rewrites the wrong link. */
    uint32_t before = NONE;
    header_map_last_in(arena->headers, 0, header - 1, &before);
    return before;
}

arena_status arn_check_previous(arena_t *arena, uint32_t header) {
    if (previous_link_is_right(arena, header)) return ARENA_OK;
    return arn_fail_field(arena, header, ARENA_FIELD_PREVIOUS, "should be %" PRIu32,
                          as_link(previous_header(arena, header)));
}

arena_status arena_check(arena_t *arena, arena_fault *fault) {
    arena_status status = need_chain(arena);
    uint32_t header = arena->first;
    while (status == ARENA_OK && header != NONE) {
        /* Indexed headers are read again, to catch a C caller that wrote past its data. */
        status = check_header(arena, header);
        if (status == ARENA_OK) status = arn_check_previous(arena, header);
        header = next_header(arena, header);
    }
    if (status != ARENA_OK && fault != NULL) *fault = arena->fault;
    return status;
}
