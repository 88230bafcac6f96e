#include "gap_tree.h"

bool arn_tree_create(gap_tree *tree, uint32_t cells) {
    size_t first_row[TREE_HEIGHT_MAX + 1] = {0};
    size_t rows = cells;
    *tree = (gap_tree){0};
    do {
        rows = (rows + ROW_KEYS - 1) / ROW_KEYS;
        first_row[tree->height + 1] = first_row[tree->height] + rows;
        tree->height++;
    } while (rows > 1 || tree->height < TREE_HEIGHT_MIN);

    /* The extra row is the room to align. */
    char *memory = arn_pages_create((first_row[tree->height] + 1) * ROW_BYTES, &tree->memory);
    if (memory == NULL) return false;
    int16_t *keys = (void *)(memory + -(uintptr_t)memory % ROW_BYTES);
    for (unsigned level = 0; level < tree->height; level++)
        tree->levels[level] = keys + first_row[level] * ROW_KEYS;
    tree_lower(tree);
    return true;
}

bool arn_tree_next(const gap_tree *tree, int least, uint32_t *cell) {
    uint32_t at = *cell;
    for (unsigned level = 0; level < tree->height; level++, at /= ROW_KEYS) {
        uint32_t row = at / ROW_KEYS;
        /* Above level 0, the key at `at` covers what was already searched. */
        uint32_t wanted = UINT32_MAX << at % ROW_KEYS << (level > 0);
        uint32_t found = row_at_least(tree_row(tree, level, row), least) & wanted;
        if (found != 0) {
            *cell = tree_descend(tree, level, row * ROW_KEYS + lowest_bit(found), least);
            return true;
        }
    }
    return false;
}
