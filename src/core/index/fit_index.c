/* Each alignment in use has a binary tree over the gap tree's rows. A node is an upper bound on
 * the room of the gaps below it, where room is 1 + the largest aligned data that fits.
 *
 * A gap that appears raises the bounds at once. One that shrinks leaves them high, until a search
 * is misled to its row and makes that row exact. So each change misleads at most one search, and
 * gaps that are large but misaligned are never tried twice. */
#include "fit_index.h"

#include "lookup.h"

struct fit_index {
    pages memory; /* that this lies in */
    fit_index *next;
    uint32_t align;
    uint32_t leaves;   /* a power of two */
    uint32_t root;     /* a power of two too: the lowest node over all gaps so far */
    uint32_t bounds[]; /* the children of i are 2i and 2i + 1 */
};

static uint32_t larger(uint32_t a, uint32_t b) {
    return a > b ? a : b;
}

static uint32_t room_in(uint32_t start, uint32_t end, uint32_t align) {
    uint64_t data = aligned_data(start, align);
    return data <= end ? end - (uint32_t)data + 1 : 0;
}

static void raise_bounds(fit_index *index, uint32_t start, uint32_t end) {
    uint32_t room = room_in(start, end, index->align);
    uint32_t row = cell_of(end) / ROW_KEYS;
    for (; (uint64_t)row * index->root >= index->leaves; index->root /= 2)
        index->bounds[index->root / 2] = index->bounds[index->root];
    for (uint32_t node = index->leaves + row; node >= index->root && index->bounds[node] < room;
         node /= 2)
        index->bounds[node] = room;
}

static void set_bound(fit_index *index, uint32_t row, uint32_t room) {
    uint32_t node = index->leaves + row;
    index->bounds[node] = room;
    for (; node > index->root; node /= 2)
        index->bounds[node / 2] = larger(index->bounds[node], index->bounds[node ^ 1]);
}

static uint32_t leftmost_row(const fit_index *index, uint32_t size) {
    size_t node = index->root;
    while (node < index->leaves) node = 2 * node + (index->bounds[2 * node] <= size);
    return (uint32_t)node - index->leaves;
}

static fit_index *build_index(const chain *c, uint32_t align) {
    uint32_t leaves = 1;
    while (leaves <= cell_of(c->size) / ROW_KEYS) leaves *= 2;
    pages memory;
    fit_index *index =
        arn_pages_create(sizeof *index + sizeof index->bounds[0] * 2 * leaves, &memory);
    if (index == NULL) return NULL;
    index->memory = memory;
    index->align = align;
    index->leaves = index->root = leaves;
    for (uint32_t cell = 0; arn_tree_next(&c->gap_sizes, HEADER, &cell); cell++) {
        gap space = gap_in_cell(c, cell);
        raise_bounds(index, space.start, space.end);
    }
    return index;
}

static fit_index *index_for(chain *c, uint32_t align) {
    fit_index **link = &c->fit_indexes;
    while (*link != NULL && (*link)->align != align) link = &(*link)->next;
    if (*link == NULL) *link = build_index(c, align);
    return *link;
}

/* Tries the gaps of one row in order. If none holds the request, makes the row's bound exact. */
static bool search_row(const chain *c, fit_index *index, uint32_t row, uint32_t size, gap *found) {
    uint32_t most_room = 0;
    uint32_t usable = row_at_least(tree_row(&c->gap_sizes, 0, row), HEADER);
    for (; usable != 0; usable &= usable - 1) {
        *found = gap_in_cell(c, row * ROW_KEYS + lowest_bit(usable));
        most_room = larger(most_room, room_in(found->start, found->end, index->align));
        if (most_room > size) return true;
    }
    set_bound(index, row, most_room);
    return false;
}

fit_result arn_fit_find(chain *c, uint32_t size, uint32_t align, gap *found) {
    fit_index *index = index_for(c, align);
    if (index == NULL) return FIT_NO_MEMORY;
    while (index->bounds[index->root] > size)
        if (search_row(c, index, leftmost_row(index, size), size, found)) return FIT_FOUND;
    return FIT_NO_ROOM;
}

void arn_fit_note_gap(fit_index *list, uint32_t start, uint32_t end) {
    for (; list != NULL; list = list->next) raise_bounds(list, start, end);
}

void arn_fit_destroy(fit_index *list) {
    while (list != NULL) {
        fit_index *next = list->next;
        arn_pages_destroy(list->memory);
        list = next;
    }
}
