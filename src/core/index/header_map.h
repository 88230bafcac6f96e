/* Which bytes start a header. Headers are at least 12 bytes apart, so each 12 bytes of the arena
 * need four bits: 0 for no header, or 1 + its offset. Two of those make the byte of one cell. */
#ifndef INDEX_HEADER_MAP_H
#define INDEX_HEADER_MAP_H

#include <stdbool.h>
#include <stdint.h>

#include "row.h"

enum { SLOT_BYTES = 12, CELL_BYTES = 24, NEARBY_CELLS = 32 };

typedef struct {
    unsigned char *cells; /* with NEARBY_CELLS to spare at the end */
} header_map;

static inline uint32_t cell_of(uint32_t index) {
    return index / CELL_BYTES;
}

static inline unsigned slot_mark(header_map map, uint32_t slot) {
    return (unsigned)map.cells[slot / 2] >> (slot % 2 * 4) & 15U;
}

static inline bool header_map_has(header_map map, uint32_t index) {
    return slot_mark(map, index / SLOT_BYTES) == index % SLOT_BYTES + 1;
}

/* Adds the header if it is absent and removes it if it is present. */
static inline void header_map_flip(header_map map, uint32_t header) {
    uint32_t slot = header / SLOT_BYTES;
    map.cells[slot / 2] ^= (unsigned char)((header % SLOT_BYTES + 1) << (slot % 2 * 4));
}

static inline uint32_t header_in(header_map map, uint32_t cell, unsigned slot) {
    return cell * CELL_BYTES + slot * SLOT_BYTES + ((unsigned)map.cells[cell] >> slot * 4 & 15U) -
           1;
}

/* The lower header of a cell that has one. */
static inline uint32_t header_map_first_in(header_map map, uint32_t cell) {
    return header_in(map, cell, (map.cells[cell] & 15U) == 0);
}

/* Finds the headers on both sides of one that is alone in its cell, if they are nearby. */
static inline bool header_map_neighbours(header_map map, uint32_t header, uint32_t *before,
                                         uint32_t *after) {
    uint32_t cell = cell_of(header);
    if (cell < NEARBY_CELLS || slot_mark(map, header / SLOT_BYTES ^ 1) != 0) return false;
    uint32_t below = nonzero_bytes(map.cells + cell - NEARBY_CELLS);
    uint32_t above = nonzero_bytes(map.cells + cell + 1);
    if (below == 0 || above == 0) return false;
    uint32_t lower_cell = cell - NEARBY_CELLS + highest_bit(below);
    *before = header_in(map, lower_cell, map.cells[lower_cell] > 15U);
    *after = header_map_first_in(map, cell + 1 + lowest_bit(above));
    return true;
}

/* Finds the highest header in [low, high]. */
static inline bool header_map_last_in(header_map map, uint32_t low, uint32_t high,
                                      uint32_t *header) {
    enum { STRIDE = 2 * NEARBY_CELLS };
    for (uint32_t slot = high / SLOT_BYTES + 1; slot-- > low / SLOT_BYTES;) {
        unsigned mark = slot_mark(map, slot);
        *header = slot * SLOT_BYTES + mark - 1;
        if (mark != 0 && *header <= high) return *header >= low;
        while (slot % STRIDE == 0 && slot > low / SLOT_BYTES &&
               nonzero_bytes(map.cells + (slot - STRIDE) / 2) == 0)
            slot -= STRIDE;
    }
    return false;
}

#endif
