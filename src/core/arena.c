/* Making, emptying and releasing an arena. */
#include <stdlib.h>
#include <string.h>

#include "index/update.h"

static void start_empty(arena_t *arena) {
    arn_forget_index(arena);
    arena->first = NONE;
    arena->growth_mark = LEAD_BYTES / 2;
    arena->peak_used_bytes = 0;
    arena->failed_allocs = 0;
    arena->error = arena_status_text(ARENA_OK);
}

arena_status arena_create(arena_t **out, arena_edition edition, size_t size) {
    *out = NULL;
    const edition_traits *traits = arn_traits(edition);
    if (traits == NULL) return ARENA_BAD_EDITION;
    if (size < traits->start_bytes || size > ARENA_MAX_SIZE) return ARENA_BAD_SIZE;

    arena_t *arena = calloc(1, sizeof *arena);
    if (arena == NULL) return ARENA_NO_MEMORY;
    arena->edition = edition;
    arena->traits = *traits;
    arena->size = (uint32_t)size;
    arena->bytes = arn_pages_create(size, &arena->memory);
    uint32_t cells = cell_of(arena->size) + 2; /* a search may start one past the last */
    arena->headers.cells = calloc(cells + NEARBY_CELLS, 1);
    if (!arena->bytes || !arena->headers.cells || !arn_tree_create(&arena->gap_sizes, cells)) {
        arena_destroy(arena);
        return ARENA_NO_MEMORY;
    }
    arena->last = NONE;
    arena->tail = traits->start_bytes;
    arena->gaps = arena->tail < arena->size;
    arena->unread = tail_gap(arena);
    start_empty(arena);
    *out = arena;
    return ARENA_OK;
}

void arena_reset(arena_t *arena) {
    start_empty(arena);
    /* New memory gives the old pages back; clearing would touch every one of them. */
    void *memory;
    unsigned char *fresh = arn_pages_create(arena->size, &memory);
    if (fresh == NULL) {
        memset(arena->bytes, 0, arena->size);
        return;
    }
    free(arena->memory);
    arena->memory = memory;
    arena->bytes = fresh;
}

void arena_destroy(arena_t *arena) {
    if (arena == NULL) return;
    arn_fit_destroy(arena->fit_indexes);
    free(arena->gap_sizes.memory);
    free(arena->headers.cells);
    free(arena->memory);
    free(arena);
}

size_t arena_size(const arena_t *arena) {
    return arena->size;
}

const unsigned char *arena_bytes(const arena_t *arena) {
    return arena->bytes;
}

arena_edition arena_edition_of(const arena_t *arena) {
    return arena->edition;
}
