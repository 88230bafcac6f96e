#include "region.h"

#include "index/lookup.h"

arena_region arn_region_at(const chain *c, uint32_t index) {
    if (index < c->start_bytes) return region_of(ARENA_REGION_START, 0, c->start_bytes);
    if (index >= c->tail) return region_of(ARENA_REGION_GAP, c->tail, c->size);
    uint32_t header = c->last;
    if (index < header) {
        gap space;
        if (!header_map_has(c->headers, index) && arn_usable_gap_from(c, index, &space) &&
            index >= space.start)
            return region_of(ARENA_REGION_GAP, space.start, space.end);
        if (!header_map_last_in(c->headers, 0, index, &header))
            return region_of(ARENA_REGION_GAP, c->start_bytes, c->first);
    }
    uint32_t end = block_end(c, header);
    return index < end ? region_of(ARENA_REGION_BLOCK, header, end)
                       : region_of(ARENA_REGION_GAP, end, next_header(c, header));
}
