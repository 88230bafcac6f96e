#include "lookup.h"

bool arn_previous_link_is_right(const chain *c, uint32_t header) {
    uint32_t link = word_at(c, header + PREVIOUS);
    if (header == c->first) return link == 0;
    return link < header && header_map_has(c->headers, link) && next_header(c, link) == header;
}

uint32_t arn_true_previous(const chain *c, uint32_t header) {
    if (arn_previous_link_is_right(c, header)) return word_at(c, header + PREVIOUS);
    /* Slower, but the allocation that asks also rewrites the wrong link. */
    uint32_t before = NONE;
    header_map_last_in(c->headers, 0, header - 1, &before);
    return before;
}

bool arn_usable_gap_from(const chain *c, uint32_t index, gap *found) {
    /* The gap of the index's own cell may end before it; then the next one decides. */
    for (uint32_t cell = cell_of(index); arn_tree_next(&c->gap_sizes, HEADER, &cell); cell++) {
        *found = gap_in_cell(c, cell);
        if (index < found->end) return true;
    }
    return false;
}

gap arn_gap_around(const chain *c, uint32_t index) {
    if (header_map_has(c->headers, index))
        return gap_between(c, previous_header(c, index), next_header(c, index));
    uint32_t before;
    if (!header_map_last_in(c->headers, 0, index, &before)) before = NONE;
    return gap_between(c, before, header_after(c, before));
}

bool arn_roomy_gap_from(const chain *c, uint32_t index, uint32_t vacated, gap *found) {
    gap merged = vacated != NONE ? arn_gap_around(c, vacated) : (gap){0};
    for (; index < c->size; index = found->end) {
        if (!arn_usable_gap_from(c, index, found)) *found = tail_gap(c);
        if (index < merged.end && merged.start <= found->start) *found = merged;
        if (found->end - found->start > HEADER) return true;
    }
    return false;
}
