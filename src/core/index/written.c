#include "written.h"

#include <string.h>

/* Whether nothing was written from `index` to the end of its granule. */
static bool is_untouched(written_scan *scan, uint32_t index) {
    if (scan->map.ends == NULL) return false;
    for (; scan->granule <= index / GRANULE_BYTES; scan->granule++)
        if (scan->reach < scan->map.ends[scan->granule])
            scan->reach = scan->map.ends[scan->granule];
    return scan->reach <= index;
}

static uint32_t piece_end(uint32_t index, uint32_t unit, uint32_t to) {
    uint32_t end = index - index % unit + unit;
    return end < to ? end : to;
}

/* Returns where the zero piece at `index` ends, or `index` if the piece is not zero. */
static uint32_t skip_zero_piece(written_scan *scan, uint32_t index, uint32_t to) {
    if (scan->map.ends != NULL && index >= scan->map.end) return to;
    if (is_untouched(scan, index)) return piece_end(index, GRANULE_BYTES, to);
    const unsigned char *bytes = scan->bytes + index;
    uint32_t end = piece_end(index, PAGE_BYTES, to);
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, end - index - 1) == 0 ? end : index;
}

stretch arn_next_nonzero(written_scan *scan, uint32_t from, uint32_t to) {
    stretch found = {from, from};
    while (found.end < to) {
        uint32_t skipped = skip_zero_piece(scan, found.end, to);
        if (skipped == found.end)
            found.end = piece_end(found.end, PAGE_BYTES, to);
        else if (found.start == found.end)
            found = (stretch){skipped, skipped};
        else
            break;
    }
    return found;
}
