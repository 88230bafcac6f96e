/* Regions and statistics. */
#include <inttypes.h>

#include "check.h"
#include "region.h"

arena_status arena_walk(arena_t *arena, arena_visitor *visit, void *context) {
    const chain *c = &arena->chain;
    arena_status status = need_chain(arena);
    uint32_t end = c->start_bytes;
    if (end > 0) visit(context, region_of(ARENA_REGION_START, 0, end));
    for (uint32_t header = c->first; end < c->tail; header = next_header(c, header)) {
        if (end < header) visit(context, region_of(ARENA_REGION_GAP, end, header));
        end = block_end(c, header);
        visit(context, region_of(ARENA_REGION_BLOCK, header, end));
    }
    if (status == ARENA_OK && end < c->size)
        visit(context, region_of(ARENA_REGION_GAP, end, c->size));
    return status;
}

arena_status arena_region_at(arena_t *arena, size_t index, arena_region *region) {
    const chain *c = &arena->chain;
    if (index >= c->size)
        return arn_fail(arena, ARENA_OUT_OF_RANGE, "%zu is outside the arena of %" PRIu32 " bytes",
                        index, c->size);
    arena_status status = need_chain(arena);
    if (status != ARENA_OK && index >= c->tail) return status;
    *region = arn_region_at(&arena->chain, (uint32_t)index);
    return ARENA_OK;
}

static int percent(int64_t part, int64_t whole) {
    return whole == 0 ? 0 : (int)(100 * part / whole);
}

arena_status arena_get_stats(arena_t *arena, arena_stats *stats) {
    chain *c = &arena->chain;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    uint32_t occupied = c->start_bytes + c->blocks * HEADER + c->used_bytes;
    *stats = (arena_stats){
        .blocks = c->blocks,
        .gaps = c->gaps,
        .used_bytes = c->used_bytes,
        .occupied_bytes = occupied,
        .free_bytes = c->size - occupied,
        .peak_used_bytes = arena->peak_used_bytes,
        .first = c->first == NONE ? 0 : c->first + HEADER,
        .failed_allocs = arena->failed_allocs,
        .efficiency = percent(c->used_bytes, occupied),
        .fragmentation = percent((int64_t)c->gaps - 1, c->blocks),
    };
    return ARENA_OK;
}

arena_status arena_largest_alloc(arena_t *arena, size_t *size) {
    const chain *c = &arena->chain;
    *size = 0;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    uint32_t largest = (uint32_t)c->gap_sizes.max;
    for (uint32_t cell = 0; arn_tree_next(&c->gap_sizes, KEY_MAX, &cell); cell++) {
        gap space = gap_in_cell(c, cell);
        if (space.end - space.start > largest) largest = space.end - space.start;
    }
    if (c->size - c->tail > largest) largest = c->size - c->tail;
    if (largest < HEADER) return arn_fail(arena, ARENA_NO_ROOM, "no gap holds even a header");
    *size = largest - HEADER;
    return ARENA_OK;
}
