/* A key for each cell of the arena, and the leftmost cell whose key is large enough.
 *
 * The tree is implicit. Level 0 has the cells' keys, and each key of a higher level is the maximum
 * of one row below it. Only as many levels are kept as the chain needs for a top of one row, so the
 * cost follows the part of the arena that is in use. */
#ifndef INDEX_GAP_TREE_H
#define INDEX_GAP_TREE_H

#include <stdbool.h>
#include <stddef.h>

#include "pages.h"
#include "row.h"

enum { KEY_MAX = INT16_MAX, TREE_HEIGHT_MIN = 2, TREE_HEIGHT_MAX = 6 };

typedef struct {
    int16_t *levels[TREE_HEIGHT_MAX];
    unsigned height;
    uint32_t covered; /* cells, by the top row */
    int max;
    pages memory;
} gap_tree;

/* Makes a tree of zeroes; false if there is no memory. */
bool arn_tree_create(gap_tree *tree, uint32_t cells);

/* Finds the leftmost cell from *cell on whose key is at least `least`. */
bool arn_tree_next(const gap_tree *tree, int least, uint32_t *cell);

/* For a tree of zeroes. */
static inline void tree_lower(gap_tree *tree) {
    tree->height = TREE_HEIGHT_MIN;
    tree->covered = ROW_KEYS * ROW_KEYS;
}

/* Call it before a cell first gets a key. */
static inline void tree_cover(gap_tree *tree, uint32_t cell) {
    for (; cell >= tree->covered; tree->covered *= ROW_KEYS)
        tree->levels[tree->height++][0] = (int16_t)tree->max;
}

static inline int16_t key_for(uint32_t size) {
    return (int16_t)(size < KEY_MAX ? size : KEY_MAX);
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

static inline wide_key tree_set_at(gap_tree *tree, unsigned level, uint32_t at, wide_key key) {
    return row_put(tree->levels[level] + (at - at % ROW_KEYS), at % ROW_KEYS, key);
}

/* None of these stops early where a key stays the same: mispredicting that costs more. */

static inline void tree_set(gap_tree *tree, uint32_t at, int16_t key) {
    wide_key max = widen(key);
    for (unsigned level = 0; level < tree->height; level++, at /= ROW_KEYS)
        max = tree_set_at(tree, level, at, max);
    tree->max = key_of(max);
}

/* The same for a key that is no smaller than the one there. */
static inline void tree_raise(gap_tree *tree, uint32_t at, int16_t key) {
    for (unsigned level = 0; level < tree->height; level++, at /= ROW_KEYS)
        level_raise(tree->levels[level], at, widen(key));
    tree->max = key > tree->max ? key : tree->max;
}

/* Zeroes the key at `from`, and sets the one at `to` to a key that is no smaller than either.
 * From their common ancestor up, raising is enough. */
static inline void tree_move(gap_tree *tree, uint32_t from, uint32_t to, int16_t key) {
    wide_key max = widen(0);
    uint32_t apart = from ^ to;
    for (unsigned level = 0; level < TREE_HEIGHT_MIN || apart != 0; level++) {
        max = tree_set_at(tree, level, from, max);
        from /= ROW_KEYS;
        apart /= ROW_KEYS;
    }
    tree_raise(tree, to, key);
}

#endif
