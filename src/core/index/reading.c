#include "reading.h"

#include "update.h"

bool arn_index_create(chain *c) {
    c->first = c->last = NONE;
    c->tail = c->start_bytes;
    c->gaps = c->tail < c->size;
    c->unread = tail_gap(c);
    uint32_t cells = cell_of(c->size) + 2; /* a search may start one past the last */
    c->headers.cells = arn_pages_create(cells + NEARBY_CELLS, &c->header_memory);
    c->written.ends =
        arn_pages_create(granules_in(c->size) * sizeof *c->written.ends, &c->written_memory);
    return c->headers.cells != NULL && c->written.ends != NULL &&
           arn_tree_create(&c->gap_sizes, cells);
}

void arn_index_destroy(chain *c) {
    arn_fit_destroy(c->fit_indexes);
    arn_pages_destroy(c->gap_sizes.memory);
    arn_pages_destroy(c->header_memory);
    arn_pages_destroy(c->written_memory);
}

static bool holds_header(const chain *c, uint32_t index) {
    return c->size >= HEADER && index <= c->size - HEADER;
}

static flaw_kind read_start_index(chain *c) {
    uint32_t first = word_at(c, 0);
    c->first = first == 0 ? NONE : first;
    if (first == 0) return SOUND;
    if (first < c->start_bytes) return START_IN_ITSELF;
    return holds_header(c, first) ? SOUND : START_OUTSIDE;
}

flaw_kind arn_header_flaw(const chain *c, uint32_t header) {
    if (word_at(c, header + LENGTH) < c->length_bias) return LENGTH_TOO_SHORT;
    if (data_size(c, header) > c->size - header - HEADER) return LENGTH_OUTSIDE;

    uint32_t next = word_at(c, header + NEXT);
    if (next == 0) return SOUND;
    if (next <= header) return NEXT_BACKWARDS;
    if (!holds_header(c, next)) return NEXT_OUTSIDE;
    if (next < header + HEADER) return NEXT_IN_ITSELF;
    return next < block_end(c, header) ? LENGTH_OVERLAPS : SOUND;
}

/* These two widen the unread part by one block, whose header must still be as it was indexed. */

static void unread_block_before(chain *c) {
    gap *unread = &c->unread;
    uint32_t header = unread->before;
    *unread = gap_between(c, previous_header(c, header), unread->after);
    unindex_block(c, *unread, header, block_end(c, header));
}

static void unread_block_after(chain *c) {
    gap *unread = &c->unread;
    uint32_t header = unread->after;
    *unread = gap_between(c, unread->before, next_header(c, header));
    unindex_block(c, *unread, header, block_end(c, header));
}

static void unread_up_to(chain *c, uint32_t end) {
    while (c->unread.after < end) unread_block_after(c);
}

static void unread_range(chain *c, uint32_t start, uint32_t end) {
    c->complete = false;
    while (c->unread.before != NONE && c->unread.before + HEADER > start) unread_block_before(c);
    unread_up_to(c, end);
}

void arn_forget_range(chain *c, uint32_t start, uint32_t end) {
    uint32_t header;
    if (!header_map_last_in(c->headers, start < HEADER ? 0 : start - HEADER + 1, end - 1,
                            &header)) {
        if (start >= c->start_bytes) return;
        header = NONE;
    }
    if (c->complete) c->unread = gap_between(c, header, header_after(c, header));
    unread_range(c, start, end);
}

void arn_forget_index(chain *c) {
    arn_fit_destroy(c->fit_indexes);
    c->fit_indexes = NULL;
    if (c->complete) c->unread = tail_gap(c);
    /* Erasing block by block keeps the cost apart from the arena's size. */
    unread_range(c, 0, NONE);
    tree_lower(&c->gap_sizes);
    c->forged_links = false;
}

/* Follows the chain until it ends, or meets the indexed blocks after the unread part. */
static flaw read_unread(chain *c) {
    gap *unread = &c->unread;
    flaw_kind kind = unread->before == NONE && c->start_bytes > 0 ? read_start_index(c) : SOUND;
    if (kind != SOUND) return (flaw){kind, 0};
    for (;;) {
        uint32_t header = header_after(c, unread->before);
        unread_up_to(c, header);
        if (header != NONE && word_at(c, header + PREVIOUS) != as_link(unread->before))
            c->forged_links = true;
        if (header == unread->after) return (flaw){SOUND, 0};

        kind = arn_header_flaw(c, header);
        if (kind != SOUND) return (flaw){kind, header};
        unread_up_to(c, block_end(c, header));
        index_block(c, *unread, header, block_end(c, header));
        *unread = gap_between(c, header, unread->after);
    }
}

flaw arn_complete_index(chain *c) {
    flaw found = read_unread(c);
    c->complete = found.kind == SOUND;
    if (!c->complete) unread_up_to(c, NONE);
    return found;
}
