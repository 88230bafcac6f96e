/* Keeps the index in step with the chain.
 *
 * A cell's key in the gap tree is the size of the gap before the cell's first header, capped at
 * KEY_MAX, or 0 if it has no header. A gap before a cell's second header is under 12 bytes, and so
 * holds no block. Filing a gap under its end means that taking its front, as first fit does,
 * changes a single key. */
#ifndef ARENA_INDEX_H
#define ARENA_INDEX_H

#include "fit_index.h"
#include "../state.h"

/* Checks and indexes the unread part. After a fault, the index holds just the blocks before it. */
arena_status arn_complete_index(arena_t *arena);

/* Call it before the bytes [start, end) change, for a range that is not empty. */
void arn_forget_range(arena_t *arena, uint32_t start, uint32_t end);

/* Empties the index. O(n). */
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

static inline gap gap_between(const arena_t *arena, uint32_t before, uint32_t after) {
    return (gap){end_of(arena, before), after == NONE ? arena->size : after, before, after};
}

static inline bool share_cell(uint32_t header, uint32_t other) {
    return cell_of(header) == cell_of(other);
}

/* Where the gap before a cell's first header, `after`, starts. The key spares a read of the header
 * before, which is a likely cache miss. */
static inline uint32_t gap_start(const arena_t *arena, uint32_t cell, uint32_t before,
                                 uint32_t after) {
    uint32_t key = (uint32_t)arena->gap_sizes.levels[0][cell];
    return key < KEY_MAX ? after - key : end_of(arena, before);
}

/* The gap that ends at the first header of `cell`. */
static inline gap gap_in_cell(const arena_t *arena, uint32_t cell) {
    uint32_t after = header_map_first_in(arena->headers, cell);
    uint32_t before = previous_header(arena, after);
    return (gap){gap_start(arena, cell, before, after), after, before, after};
}

static inline void note_gap(arena_t *arena, uint32_t start, uint32_t end) {
    if (arena->fit_indexes != NULL) arn_fit_note_gap(arena->fit_indexes, start, end);
}

static inline void note_peak(arena_t *arena) {
    if (arena->used_bytes > arena->peak_used_bytes) arena->peak_used_bytes = arena->used_bytes;
}

/* Records that the block [header, end) now lies in `space`. */
static ARN_INLINE void index_block(arena_t *arena, gap space, uint32_t header, uint32_t end) {
    if (space.after == NONE) {
        arena->last = header;
        arena->tail = end;
    } else {
        uint32_t rest = share_cell(header, space.end) ? 0 : space.end - end;
        tree_set(&arena->gap_sizes, cell_of(space.end), key_for(rest));
    }
    if (space.start < header && !share_cell(header, space.before)) {
        tree_raise(&arena->gap_sizes, cell_of(header), key_for(header - space.start));
        note_gap(arena, space.start, header);
    }
    header_map_flip(arena->headers, header);

    arena->blocks++;
    arena->gaps += (uint32_t)(space.start < header) + (end < space.end) - 1;
    arena->used_bytes += end - header - HEADER;
}

/* Records that the block [header, end) is gone, which leaves `space`. */
static ARN_INLINE void unindex_block(arena_t *arena, gap space, uint32_t header, uint32_t end) {
    bool has_key = !share_cell(header, space.before);
    if (space.after == NONE) {
        if (has_key && space.start < header) tree_set(&arena->gap_sizes, cell_of(header), 0);
        arena->last = space.before;
        arena->tail = space.start;
    } else {
        tree_move(&arena->gap_sizes, cell_of(has_key ? header : space.end), cell_of(space.end),
                  key_for(space.end - space.start));
        note_gap(arena, space.start, space.end);
    }
    header_map_flip(arena->headers, header);

    arena->blocks--;
    arena->gaps -= (uint32_t)(space.start < header) + (end < space.end) - 1;
    arena->used_bytes -= end - header - HEADER;
}

#endif
