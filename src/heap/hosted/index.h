/* The trees, mapped anew whenever the heap doubles. A part of hosted.c. */

enum { LEAST_COVERED = 1 << 20 };

static size_t covered;

static size_t index_bytes(size_t heap_size) {
    return (round_up(TREE_KEYS(heap_size / CELL), ROW) + TREE_KEYS(heap_size / PAGE)) *
           sizeof(uint32_t);
}

/* Goes down from the top, so as to touch only the rows that have a key. */
static void copy_keys(tree *to, const tree *from, unsigned level,
                      size_t at) { /* NOLINT: recursion */
    if (from->levels[level][at] == 0) return;
    to->levels[level][at] = from->levels[level][at];
    for (size_t i = 0; level > 0 && i < ROW; i++) copy_keys(to, from, level - 1, at * ROW + i);
}

static void move_tree(tree *t, uint32_t *keys, size_t leaves) {
    tree moved = empty_tree(keys, leaves);
    if (covered > 0) {
        moved.height = t->height;
        copy_keys(&moved, t, t->height, 0);
    }
    *t = moved;
}

static bool cover_index(size_t heap_size) {
    if (heap_size <= covered) return true;
    size_t wanted = LEAST_COVERED;
    while (wanted < heap_size) wanted *= 2;
    uint32_t *old = covered > 0 ? by_cell.levels[0] : NULL;
    uint32_t *keys = arn_map_pages(index_bytes(wanted));
    if (keys == NULL) return false;
    move_tree(&by_cell, keys, wanted / CELL);
    move_tree(&by_page, keys + round_up(TREE_KEYS(wanted / CELL), ROW), wanted / PAGE);
    arn_unmap_pages(old, index_bytes(covered));
    covered = wanted;
    return true;
}

static void drop_index(void) {
    if (covered > 0) arn_unmap_pages(by_cell.levels[0], index_bytes(covered));
    covered = 0;
}
