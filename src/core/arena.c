/* Making, emptying and releasing an arena. */
#include <stdlib.h>
#include <string.h>

#include "data.h"
#include "index/reading.h"

enum { MOST_KEPT_BY_RESET = 1 << 20 };

static void start_empty(arena_t *arena) {
    arena->chain.first = NONE;
    note_written(&arena->chain.written, 0, arena->chain.start_bytes);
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
    arena->chain = (chain){arn_pages_create(size, &arena->memory), (uint32_t)size,
                           .start_bytes = traits->start_bytes, .length_bias = traits->length_bias};
    if (arena->chain.bytes == NULL || !arn_index_create(&arena->chain)) {
        arena_destroy(arena);
        return ARENA_NO_MEMORY;
    }
    start_empty(arena);
    *out = arena;
    return ARENA_OK;
}

/* New memory gives the old pages back. A few are cheaper to clear than to fault in again. */
static void zero_bytes(arena_t *arena) {
    chain *c = &arena->chain;
    pages memory;
    void *fresh = c->written.end > MOST_KEPT_BY_RESET ? arn_pages_create(c->size, &memory) : NULL;
    if (fresh == NULL) {
        arn_clear(arena, 0, c->written.end);
    } else {
        arn_pages_destroy(arena->memory);
        arena->memory = memory;
        c->bytes = fresh;
    }
    memset(c->written.ends, 0, granules_in(c->written.end) * sizeof *c->written.ends);
    c->written.end = 0;
}

void arena_reset(arena_t *arena) {
    arn_forget_index(&arena->chain);
    zero_bytes(arena);
    start_empty(arena);
    if (arena->watcher != NULL) arena->watcher->emptied(arena);
}

void arena_destroy(arena_t *arena) {
    if (arena == NULL) return;
    if (arena->watcher != NULL) arena->watcher->destroy(arena);
    arn_index_destroy(&arena->chain);
    arn_pages_destroy(arena->memory);
    free(arena);
}

size_t arena_size(const arena_t *arena) {
    return arena->chain.size;
}

const unsigned char *arena_bytes(const arena_t *arena) {
    return arena->chain.bytes;
}

arena_edition arena_edition_of(const arena_t *arena) {
    return arena->edition;
}
