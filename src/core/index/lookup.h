/* Questions to the index. None of them changes it. */
#ifndef INDEX_LOOKUP_H
#define INDEX_LOOKUP_H

#include "chain.h"

/* For an indexed header. */
bool arn_previous_link_is_right(const chain *c, uint32_t header);

/* The header before `header`, which is not the first, without trusting the previous link. */
uint32_t arn_true_previous(const chain *c, uint32_t header);

/* Finds the first gap before the tail that holds a header and ends after `index`. O(log n). */
bool arn_usable_gap_from(const chain *c, uint32_t index, gap *found);

/* The space between the headers on the two sides of `index`, where a header at `index` itself does
 * not count. */
gap arn_gap_around(const chain *c, uint32_t index);

/* Finds the first gap, the last one too, that holds a header and a byte and ends after `index`,
 * as if the block whose header is `vacated` (or NONE) were free. */
bool arn_roomy_gap_from(const chain *c, uint32_t index, uint32_t vacated, gap *found);

static inline bool is_indexed_block(const chain *c, size_t index) {
    return index >= HEADER && index <= c->size &&
           header_map_has(c->headers, (uint32_t)index - HEADER);
}

static inline uint32_t previous_header(const chain *c, uint32_t header) {
    if (header == c->first) return NONE;
    if (c->forged_links) return arn_true_previous(c, header);
    return word_at(c, header + PREVIOUS);
}

static inline gap tail_gap(const chain *c) {
    return (gap){c->tail, c->size, c->last, NONE};
}

static inline gap gap_between(const chain *c, uint32_t before, uint32_t after) {
    return (gap){end_of(c, before), after == NONE ? c->size : after, before, after};
}

static inline bool share_cell(uint32_t header, uint32_t other) {
    return cell_of(header) == cell_of(other);
}

/* Where the gap before a cell's first header, `after`, starts. The key spares a read of the header
 * before, which is a likely cache miss. */
static inline uint32_t gap_start(const chain *c, uint32_t cell, uint32_t before, uint32_t after) {
    uint32_t key = (uint32_t)c->gap_sizes.levels[0][cell];
    return key < KEY_MAX ? after - key : end_of(c, before);
}

/* The gap that ends at the first header of `cell`. */
static inline gap gap_in_cell(const chain *c, uint32_t cell) {
    uint32_t after = header_map_first_in(c->headers, cell);
    uint32_t before = previous_header(c, after);
    return (gap){gap_start(c, cell, before, after), after, before, after};
}

#endif
