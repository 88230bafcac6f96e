/* Any bytes as an arena's image, in both editions. What loads must then behave as the plain
 * solution does on the same bytes. */
#include "../../src/core/arena.h"
#include "../support/check.h"
#include "oracle.h"

static void add_size(void *total, arena_region region) {
    CHECK(region.start == *(size_t *)total && region.size > 0);
    *(size_t *)total += region.size;
}

static void compare_changes(arena_t *arena) {
    size_t block;
    for (size_t size = 0; size < 40; size += 13) {
        arena_alloc_aligned(arena, size, size % 2 == 0 ? 1 : 8, &block);
        CHECK((number)block == allocate((number)size, size % 2 == 0 ? 1 : 8));
    }
    for (size_t index = 0; index < (size_t)capacity + 2; index++) {
        if (!arena_is_block(arena, index)) continue;
        bool allowed = is_block((number)index, true);
        CHECK((arena_free(arena, index) == ARENA_OK) == allowed);
        if (allowed) release((number)index);
    }
    CHECK(memcmp(arena_bytes(arena), memory, (size_t)capacity) == 0);
}

static void compare_image(arena_edition edition, const unsigned char *data, size_t size) {
    arena_t *arena;
    char error[ARENA_ERROR_SIZE] = "";
    arena_status status = arena_load(&arena, edition, data, size, ARENA_FIND_FIRST, error);
    classic = edition == ARENA_CLASSIC;
    initialize((number)size);
    memcpy(memory, data, size);
    if (classic) CHECK((status == ARENA_OK) == (size >= 4 && chain_is_sound()));
    CHECK((status == ARENA_OK) == (error[0] == '\0'));
    if (status != ARENA_OK) return;

    arena_stats stats;
    size_t total = 0;
    CHECK(arena_get_stats(arena, &stats) == ARENA_OK);
    CHECK(arena_walk(arena, add_size, &total) == ARENA_OK && total == size);
    first_of_2017 = stats.first == 0 ? NO_HEADER : (number)stats.first - HEAD;
    CHECK(chain_is_sound());
    compare_changes(arena);
    arena_destroy(arena);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size) {
    compare_image(ARENA_CLASSIC, data, size);
    compare_image(ARENA_2017, data, size);
    return 0;
}
