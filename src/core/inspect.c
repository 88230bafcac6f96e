/* Regions and statistics. */
#include <inttypes.h>

#include "index/update.h"

static arena_region region_of(arena_region_kind kind, uint32_t start, uint32_t end) {
    return (arena_region){kind, start, end - start};
}

arena_status arena_walk(arena_t *arena, arena_visitor *visit, void *context) {
    arena_status status = need_chain(arena);
    uint32_t end = arena->traits.start_bytes;
    if (end > 0) visit(context, region_of(ARENA_REGION_START, 0, end));
    for (uint32_t header = arena->first; end < arena->tail; header = next_header(arena, header)) {
        if (end < header) visit(context, region_of(ARENA_REGION_GAP, end, header));
        end = block_end(arena, header);
        visit(context, region_of(ARENA_REGION_BLOCK, header, end));
    }
    if (status == ARENA_OK && end < arena->size)
        visit(context, region_of(ARENA_REGION_GAP, end, arena->size));
    return status;
}

static bool find_usable_gap_at(const arena_t *arena, uint32_t index, gap *found) {
    uint32_t cell = cell_of(index);
    /* The gap of the index's own cell may end before it; then the next one decides. */
    for (; arn_tree_next(&arena->gap_sizes, HEADER, &cell); cell++) {
        *found = gap_in_cell(arena, cell);
        if (index < found->end) return index >= found->start;
    }
    return false;
}

/* For an index between the start index and the tail. */
static arena_region inner_region_at(const arena_t *arena, uint32_t index) {
    gap space;
    uint32_t header = arena->last;
    if (index < header) {
        if (!header_map_has(arena->headers, index) && find_usable_gap_at(arena, index, &space))
            return region_of(ARENA_REGION_GAP, space.start, space.end);
        if (!header_map_last_in(arena->headers, 0, index, &header))
            return region_of(ARENA_REGION_GAP, arena->traits.start_bytes, arena->first);
    }
    uint32_t end = block_end(arena, header);
    return index < end ? region_of(ARENA_REGION_BLOCK, header, end)
                       : region_of(ARENA_REGION_GAP, end, next_header(arena, header));
}

arena_status arena_region_at(arena_t *arena, size_t index, arena_region *region) {
    if (index >= arena->size)
        return arn_fail(arena, ARENA_OUT_OF_RANGE, "%zu is outside the arena of %" PRIu32 " bytes",
                        index, arena->size);
    arena_status status = need_chain(arena);
    if (index < arena->traits.start_bytes)
        *region = region_of(ARENA_REGION_START, 0, arena->traits.start_bytes);
    else if (index < arena->tail)
        *region = inner_region_at(arena, (uint32_t)index);
    else if (status == ARENA_OK)
        *region = region_of(ARENA_REGION_GAP, arena->tail, arena->size);
    else
        return status;
    return ARENA_OK;
}

static int percent(int64_t part, int64_t whole) {
    return whole == 0 ? 0 : (int)(100 * part / whole);
}

arena_status arena_get_stats(arena_t *arena, arena_stats *stats) {
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    uint32_t occupied = arena->traits.start_bytes + arena->blocks * HEADER + arena->used_bytes;
    *stats = (arena_stats){
        .blocks = arena->blocks,
        .gaps = arena->gaps,
        .used_bytes = arena->used_bytes,
        .occupied_bytes = occupied,
        .free_bytes = arena->size - occupied,
        .peak_used_bytes = arena->peak_used_bytes,
        .first = arena->first == NONE ? 0 : arena->first + HEADER,
        .failed_allocs = arena->failed_allocs,
        .efficiency = percent(arena->used_bytes, occupied),
        .fragmentation = percent((int64_t)arena->gaps - 1, arena->blocks),
    };
    return ARENA_OK;
}

arena_status arena_largest_alloc(arena_t *arena, size_t *size) {
    *size = 0;
    arena_status status = need_chain(arena);
    if (status != ARENA_OK) return status;
    uint32_t largest = (uint32_t)arena->gap_sizes.max;
    for (uint32_t cell = 0; arn_tree_next(&arena->gap_sizes, KEY_MAX, &cell); cell++) {
        gap space = gap_in_cell(arena, cell);
        if (space.end - space.start > largest) largest = space.end - space.start;
    }
    if (arena->size - arena->tail > largest) largest = arena->size - arena->tail;
    if (largest < HEADER) return arn_fail(arena, ARENA_NO_ROOM, "no gap holds even a header");
    *size = largest - HEADER;
    return ARENA_OK;
}
