/* Keeps the index in step as blocks come and go. */
#ifndef INDEX_UPDATE_H
#define INDEX_UPDATE_H

#include "fit_index.h"
#include "lookup.h"

static inline void note_gap(chain *c, uint32_t start, uint32_t end) {
    if (c->fit_indexes != NULL) arn_fit_note_gap(c->fit_indexes, start, end);
}

/* Records that the block [header, end) now lies in `space`. */
static ARN_INLINE void index_block(chain *c, gap space, uint32_t header, uint32_t end) {
    if (space.after == NONE) {
        tree_cover(&c->gap_sizes, cell_of(header));
        c->last = header;
        c->tail = end;
    } else {
        uint32_t rest = share_cell(header, space.end) ? 0 : space.end - end;
        tree_set(&c->gap_sizes, cell_of(space.end), key_for(rest));
    }
    if (space.start < header && !share_cell(header, space.before)) {
        tree_raise(&c->gap_sizes, cell_of(header), key_for(header - space.start));
        note_gap(c, space.start, header);
    }
    header_map_flip(c->headers, header);
    note_written(&c->written, header, header + HEADER);

    c->blocks++;
    c->gaps += (uint32_t)(space.start < header) + (end < space.end) - 1;
    c->used_bytes += end - header - HEADER;
}

/* Records that the block [header, end) is gone, which leaves `space`. */
static ARN_INLINE void unindex_block(chain *c, gap space, uint32_t header, uint32_t end) {
    bool has_key = !share_cell(header, space.before);
    if (space.after == NONE) {
        if (has_key && space.start < header) tree_set(&c->gap_sizes, cell_of(header), 0);
        c->last = space.before;
        c->tail = space.start;
    } else {
        tree_move(&c->gap_sizes, cell_of(has_key ? header : space.end), cell_of(space.end),
                  key_for(space.end - space.start));
        note_gap(c, space.start, space.end);
    }
    header_map_flip(c->headers, header);

    c->blocks--;
    c->gaps -= (uint32_t)(space.start < header) + (end < space.end) - 1;
    c->used_bytes -= end - header - HEADER;
}

#endif
