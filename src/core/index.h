/* Keeps the index in step with the chain.
 *
 * A gap is usable if it holds a header. Usable gaps end at least 24 bytes apart, so at most one
 * ends in each cell, at the cell's first header. That cell's key in the gap tree is the gap's
 * size, capped at KEY_MAX; every other key is under 12. Filing a gap under its end means that
 * taking its front, as first fit does, changes a single key. */
#ifndef ARENA_INDEX_H
#define ARENA_INDEX_H

#include "fit_index.h"
#include "state.h"

/* Checks and indexes the blocks after `last`, stopping at the first fault. */
arena_status arn_complete_index(arena_t *arena);

/* Empties the index. Call it before the headers change. O(n). */
void arn_forget_index(arena_t *arena);

/* The header before `header`, which is not the first, without trusting the previous link. */
uint32_t arn_true_previous(const arena_t *arena, uint32_t header);

/* Fails if the previous link of an indexed header is wrong. */
arena_status arn_check_previous(arena_t *arena, uint32_t header);

static inline arena_status need_chain(arena_t *arena) {
    return arena->complete ? ARENA_OK : arn_complete_index(arena);
}

static inline bool is_indexed_block(const arena_t *arena, size_t index) {
    return index >= HEADER && index <= arena->size &&
           header_map_has(arena->headers, (uint32_t)index - HEADER);
}

static inline arena_status need_block(arena_t *arena, size_t block) {
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    return is_indexed_block(arena, block) ? ARENA_OK : arn_fail_no_block(arena, block);
}

static inline uint32_t previous_header(const arena_t *arena, uint32_t header) {
    if (header == arena->first) return NONE;
    if (arena->forged_links) return arn_true_previous(arena, header);
    return word_at(arena, header + PREVIOUS);
}

static inline gap tail_gap(const arena_t *arena) {
    return (gap){arena->tail, arena->size, arena->last, NONE};
}

/* The usable gap that ends in `cell`. */
static inline gap gap_in_cell(const arena_t *arena, uint32_t cell) {
    uint32_t after = header_map_first_in(arena->headers, cell);
    uint32_t before = previous_header(arena, after);
    uint32_t key = (uint32_t)arena->gap_sizes.levels[0][cell];
    /* The key spares a read of the header before, which is a likely cache miss. */
    return (gap){key < KEY_MAX ? after - key : end_of(arena, before), after, before, after};
}

static inline void index_usable_gap(arena_t *arena, uint32_t start, uint32_t end) {
    tree_raise(&arena->gap_sizes, cell_of(end), key_for(end - start));
    if (arena->fit_indexes != NULL) arn_fit_note_gap(arena->fit_indexes, start, end);
}

/* Records that the block [header, end) now lies in `space`. */
static inline void index_block(arena_t *arena, gap space, uint32_t header, uint32_t end) {
    if (space.after == NONE) {
        arena->last = header;
        arena->tail = end;
    } else {
        tree_set(&arena->gap_sizes, cell_of(space.end), key_for(space.end - end));
    }
    if (header - space.start >= HEADER) index_usable_gap(arena, space.start, header);
    header_map_flip(arena->headers, header);

    arena->blocks++;
    arena->gaps += (uint32_t)(space.start < header) + (end < space.end) - 1;
    arena->used_bytes += end - header - HEADER;
    if (arena->used_bytes > arena->peak_used_bytes) arena->peak_used_bytes = arena->used_bytes;
}

/* Records that the block [header, end) is gone, which leaves `space`. */
static inline void unindex_block(arena_t *arena, gap space, uint32_t header, uint32_t end) {
    if (header - space.start >= HEADER) tree_set(&arena->gap_sizes, cell_of(header), 0);
    if (space.after == NONE) {
        arena->last = space.before;
        arena->tail = space.start;
    } else {
        index_usable_gap(arena, space.start, space.end);
    }
    header_map_flip(arena->headers, header);

    arena->blocks--;
    arena->gaps -= (uint32_t)(space.start < header) + (end < space.end) - 1;
    arena->used_bytes -= end - header - HEADER;
}

#endif
