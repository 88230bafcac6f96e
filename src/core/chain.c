/* Judges the chain that the bytes describe, and builds the index from its sound part. */
#include <inttypes.h>

#include "index.h"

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

arena_status arn_complete_index(arena_t *arena) {
    if (arena->last == NONE && arena->traits.start_bytes > 0) {
        arena_status status = read_start_index(arena);
        if (status != ARENA_OK) return status;
    }
    uint32_t header = arena->last == NONE ? arena->first : next_header(arena, arena->last);
    for (; header != NONE; header = next_header(arena, header)) {
        arena_status status = check_header(arena, header);
        if (status != ARENA_OK) return status;
        if (word_at(arena, header + PREVIOUS) != as_link(arena->last)) arena->forged_links = true;
        index_block(arena, tail_gap(arena), header, block_end(arena, header));
    }
    arena->complete = true;
    return ARENA_OK;
}

void arn_forget_index(arena_t *arena) {
    /* Erasing block by block keeps the cost apart from the arena's size. */
    uint32_t header = arena->first;
    for (; arena->blocks > 0; arena->blocks--, header = next_header(arena, header)) {
        header_map_flip(arena->headers, header);
        if (arena->gap_sizes.levels[0][cell_of(header)] != 0)
            tree_set(&arena->gap_sizes, cell_of(header), 0);
    }
    arn_fit_destroy(arena->fit_indexes);
    arena->fit_indexes = NULL;
    arena->last = NONE;
    arena->tail = arena->traits.start_bytes;
    arena->gaps = arena->tail < arena->size;
    arena->used_bytes = 0;
    arena->complete = arena->forged_links = false;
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
