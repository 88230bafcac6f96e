/* A key for each cell of the arena, and the leftmost cell whose key is large enough.
 *
 * The tree is implicit and never changes shape. Level 0 has the cells' keys, each key of a higher
 * level is the maximum of one row below it, and level `height` is the maximum of all. */
#ifndef ARENA_GAP_TREE_H
#define ARENA_GAP_TREE_H

#include <stdbool.h>
#include <stddef.h>

#include "row.h"

enum { KEY_MAX = INT16_MAX, TREE_LEVELS_MAX = 7 };

typedef struct {
    int16_t *levels[TREE_LEVELS_MAX];
    unsigned height;
    void *memory; /* for free() */
} gap_tree;

/* Makes a tree of zeroes; false if there is no memory. */
bool arn_tree_create(gap_tree *tree, uint32_t cells);

/* Finds the leftmost cell from *cell on whose key is at least `least`. */
bool arn_tree_next(const gap_tree *tree, int least, uint32_t *cell);

static inline int16_t key_for(uint32_t size) {
    return (int16_t)(size < KEY_MAX ? size : KEY_MAX);
}

static inline int tree_max(const gap_tree *tree) {
    return tree->levels[tree->height][0];
}

static inline const int16_t *tree_row(const gap_tree *tree, unsigned level, uint32_t row) {
    return tree->levels[level] + (size_t)row * ROW_KEYS;
}

/* The leftmost cell under key `at` of `level` that reaches `least`, as that key must. */
static inline uint32_t tree_descend(const gap_tree *tree, unsigned level, uint32_t at, int least) {
    while (level-- > 0)
        at = at * ROW_KEYS + lowest_bit(row_at_least(tree_row(tree, level, at), least));
    return at;
}

static inline void tree_raise(gap_tree *tree, uint32_t at, int16_t key) {
    for (unsigned level = 0; level <= tree->height; level++, at /= ROW_KEYS) {
        int16_t old = tree->levels[level][at];
        tree->levels[level][at] = (int16_t)(old > key ? old : key);
    }
}

static inline void tree_set(gap_tree *tree, uint32_t at, int16_t key) {
    tree->levels[0][at] = key;
    for (unsigned level = 0; level < tree->height; level++) {
        at /= ROW_KEYS;
        tree->levels[level + 1][at] = row_max(tree_row(tree, level, at));
    }
}

#endif
