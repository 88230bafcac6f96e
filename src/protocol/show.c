#include <string.h>

#include "format.h"
#include "paint.h"

enum { MAP_COLUMNS = 80 };

arena_status show_free(output *out, arena_t *arena) {
    arena_stats stats;
    arena_status status = arena_get_stats(arena, &stats);
    if (status != ARENA_OK) return status;
    output_number(out, (int64_t)stats.gaps, " blocks (");
    output_number(out, (int64_t)stats.free_bytes, " bytes) free\n");
    return ARENA_OK;
}

arena_status show_usage(output *out, arena_t *arena) {
    arena_stats stats;
    arena_status status = arena_get_stats(arena, &stats);
    if (status != ARENA_OK) return status;
    output_number(out, (int64_t)stats.blocks, " blocks (");
    output_number(out, (int64_t)stats.used_bytes, " bytes) used\n");
    output_number(out, stats.efficiency, "% efficiency\n");
    output_number(out, stats.fragmentation, "% fragmentation\n");
    return ARENA_OK;
}

/* arena_walk would visit the sound part of a broken chain. */
static arena_status walk_if_sound(arena_t *arena, arena_visitor *visit, void *context) {
    arena_stats stats;
    arena_status status = arena_get_stats(arena, &stats);
    return status == ARENA_OK ? arena_walk(arena, visit, context) : status;
}

static void list_region(void *out, arena_region region) {
    output_text(out, region.kind == ARENA_REGION_GAP ? "FREE " : "OCCUPIED ");
    output_number(out, (int64_t)region.size, " bytes\n");
}

arena_status show_allocations(output *out, arena_t *arena) {
    return walk_if_sound(arena, list_region, out);
}

typedef struct {
    output *out;
    uint64_t arena_size;
    uint64_t cells;
    uint64_t drawn;
} map;

static void draw_until(map *m, uint64_t end, char symbol) {
    while (m->drawn < end && !m->out->failed) {
        size_t count = MAP_COLUMNS - (size_t)(m->drawn % MAP_COLUMNS);
        if (count > end - m->drawn) count = (size_t)(end - m->drawn);
        if (m->out->color) output_text(m->out, symbol == '*' ? PAINT_DATA : PAINT_FREE);
        memset(output_room(m->out, count), symbol, count);
        m->out->used += count;
        m->drawn += count;
        if (m->drawn % MAP_COLUMNS == 0 || m->drawn == m->cells)
            output_text(m->out, m->out->color ? PAINT_OFF "\n" : "\n");
    }
}

static void draw_region(void *context, arena_region region) {
    map *m = context;
    if (region.kind == ARENA_REGION_GAP) return;
    uint64_t end = (uint64_t)region.start + region.size;
    draw_until(m, region.start * m->cells / m->arena_size, '.');
    draw_until(m, (end * m->cells + m->arena_size - 1) / m->arena_size, '*');
}

arena_status show_map(output *out, arena_t *arena, uint32_t cells) {
    map m = {out, arena_size(arena), cells, 0};
    arena_status status = walk_if_sound(arena, draw_region, &m);
    if (status == ARENA_OK) draw_until(&m, cells, '.');
    return status;
}
