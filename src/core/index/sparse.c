#include "sparse.h"

/* The written map is read from the arena's front, which for a short range costs more than looking
 * at its pages. */
static written_scan scan_for(const chain *c, uint32_t index, uint32_t size) {
    if (size / 64 < index / GRANULE_BYTES) return (written_scan){.bytes = c->bytes};
    return scan_of(c);
}

static void zero_between(chain *c, written_scan *scan, uint32_t start, uint32_t end) {
    for (stretch part = {start, start}; part.end < end;) {
        part = arn_next_nonzero(scan, part.end, end);
        memset(c->bytes + part.start, 0, part.end - part.start);
    }
}

void arn_zero_sparsely(chain *c, uint32_t index, uint32_t size) {
    written_scan scan = scan_for(c, index, size);
    zero_between(c, &scan, index, index + size);
}

void arn_move_sparsely(chain *c, uint32_t to, uint32_t from, uint32_t size) {
    written_scan source = scan_for(c, from, size);
    written_scan target = scan_for(c, to, size);
    for (uint32_t done = 0; done < size;) {
        stretch part = arn_next_nonzero(&source, from + done, from + size);
        uint32_t place = to + (part.start - from);
        uint32_t length = part.end - part.start;
        zero_between(c, &target, to + done, place);
        if (length > 0) memmove(bytes_to_write(c, place, length), c->bytes + part.start, length);
        done = part.end - from;
    }
}
