/* Fails each allocation of each core function in turn. Prints how many failures that made. */
#include <string.h>

#include "../../src/core/arena.h"
#include "../support/check.h"
#include "../support/starve.h"

enum { SIZE = 200000, LARGE = 40000, BLOCK = 16 + LARGE + 12 };

static arena_t *made;

static arena_status create(arena_t *arena) {
    return arena_create(&made, ARENA_2017, arena_size(arena));
}

static arena_status clone(arena_t *arena) {
    return arena_clone(&made, arena);
}

static arena_status load(arena_t *arena) {
    char error[ARENA_ERROR_SIZE];
    arena_status status = arena_load(&made, ARENA_CLASSIC, arena_bytes(arena), SIZE, 0, error);
    CHECK(status == ARENA_OK || strcmp(error, "not enough memory") == 0);
    return status;
}

static arena_status alloc_aligned(arena_t *arena) {
    return arena_alloc_aligned(arena, 10, 64, &(size_t){0});
}

static arena_status alloc_large(arena_t *arena) {
    return arena_alloc(arena, LARGE, &(size_t){0});
}

static arena_status realloc_aligned(arena_t *arena) {
    return arena_realloc_aligned(arena, BLOCK, 10, 64, &(size_t){0});
}

/* One gap before one block, so that an aligned or large request has an index to build. */
static arena_t *arena_with_gap(void) {
    arena_t *arena;
    size_t block;
    CHECK(arena_create(&arena, ARENA_CLASSIC, SIZE) == ARENA_OK);
    CHECK(arena_alloc(arena, LARGE, &block) == ARENA_OK);
    CHECK(arena_alloc(arena, 10, &block) == ARENA_OK && block == BLOCK);
    CHECK(arena_free(arena, 16) == ARENA_OK);
    return arena;
}

static void starve(arena_status (*operation)(arena_t *)) {
    arena_t *arena = arena_with_gap();
    arena_t *twin = arena_with_gap();
    for (long allowed = 0;; allowed++) {
        long live = live_allocations;
        allocations_left = allowed;
        arena_status status = operation(arena);
        allocations_left = PLENTY;
        CHECK(allowed > 0 || status != ARENA_OK);
        if (status == ARENA_OK) break;
        CHECK(status == ARENA_NO_MEMORY && made == NULL && live_allocations == live);
        CHECK(memcmp(arena_bytes(arena), arena_bytes(twin), SIZE) == 0);
    }
    arena_destroy(made);
    made = NULL;

    allocations_left = 0;
    arena_reset(arena);
    allocations_left = PLENTY;
    arena_reset(twin);
    CHECK(memcmp(arena_bytes(arena), arena_bytes(twin), SIZE) == 0);
    arena_destroy(arena);
    arena_destroy(twin);
    CHECK(live_allocations == 0);
}

int main(void) {
    starve(create);
    starve(clone);
    starve(load);
    starve(alloc_aligned);
    starve(alloc_large);
    starve(realloc_aligned);
    printf("%ld\n", refused_allocations);
    return 0;
}
