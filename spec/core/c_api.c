/* What only a C caller can see: statuses, results after a failure, and extreme arguments. */
#include <string.h>

#include "../../src/store/store.h"
#include "../support/check.h"

static void check_creation(void) {
    arena_t *arena;
    CHECK(arena_create(&arena, ARENA_CLASSIC, 3) == ARENA_BAD_SIZE && arena == NULL);
    CHECK(arena_create(&arena, ARENA_2017, (size_t)ARENA_MAX_SIZE + 1) == ARENA_BAD_SIZE);
    CHECK(arena_create(&arena, (arena_edition)7, 100) == ARENA_BAD_EDITION);
    CHECK(arena_load(&arena, ARENA_CLASSIC, "\1\0\0\0", 4, 0, NULL) == ARENA_BROKEN_CHAIN);
    CHECK(arena == NULL && arena_edition_name((arena_edition)7) == NULL);
    arena_destroy(NULL);
}

static void check_failures(arena_t *arena, size_t block) {
    size_t result = 1;
    CHECK(arena_alloc(arena, SIZE_MAX, &result) == ARENA_NO_ROOM && result == 0);
    CHECK(arena_alloc_aligned(arena, 1, SIZE_MAX / 2 + 1, &result) == ARENA_NO_ROOM);
    CHECK(arena_alloc_aligned(arena, 1, 0, &result) == ARENA_BAD_ALIGN);
    CHECK(arena_realloc(arena, block, SIZE_MAX - 5, &result) == ARENA_NO_ROOM && result == block);
    CHECK(arena_is_block(arena, block) && !arena_is_block(arena, SIZE_MAX));
    CHECK(arena_fill(arena, SIZE_MAX, 2, 0) != ARENA_OK);
    CHECK(arena_free(arena, block + 1) == ARENA_NO_BLOCK);
    CHECK(strstr(arena_error(arena), "inside the block at") != NULL);
}

static void compare_with_lookup(void *arena, arena_region region) {
    for (size_t index = region.start; index < region.start + region.size; index++) {
        arena_region found;
        CHECK(arena_region_at(arena, index, &found) == ARENA_OK);
        CHECK(found.kind == region.kind && found.start == region.start);
        CHECK(found.size == region.size);
    }
}

static void check_regions(arena_t *arena) {
    size_t blocks[40];
    for (size_t i = 0; i < 40; i++)
        CHECK(arena_alloc_aligned(arena, i, (size_t)1 << i % 4, &blocks[i]) == ARENA_OK);
    for (size_t i = 0; i < 40; i += 3) CHECK(arena_free(arena, blocks[i]) == ARENA_OK);
    CHECK(arena_walk(arena, compare_with_lookup, arena) == ARENA_OK);
}

static void check_overrun_is_found(arena_t *arena, size_t block) {
    unsigned char *data;
    size_t size;
    arena_fault fault;
    size_t next;
    CHECK(arena_alloc(arena, 1, &next) == ARENA_OK);
    CHECK(arena_data(arena, block, &data, &size) == ARENA_OK && size == 10);
    data[size] = 1;
    CHECK(arena_check(arena, &fault) == ARENA_BROKEN_CHAIN);
    CHECK(fault.field == ARENA_FIELD_NEXT && fault.index == block + size);
    data[size] = 0;
    CHECK(arena_check(arena, NULL) == ARENA_OK);
}

static void check_exposed_data_is_cloned(void) {
    arena_t *arena;
    arena_t *copy;
    size_t block;
    size_t size;
    unsigned char *data;
    CHECK(arena_create(&arena, ARENA_CLASSIC, 1 << 20) == ARENA_OK);
    CHECK(arena_alloc(arena, 900000, &block) == ARENA_OK);
    CHECK(arena_data(arena, block, &data, &size) == ARENA_OK);
    data[size - 1] = 7;
    CHECK(arena_clone(&copy, arena) == ARENA_OK && arena_bytes(copy)[block + size - 1] == 7);
    arena_destroy(copy);
    arena_destroy(arena);
}

static void check_reshaping(arena_t *arena) {
    arena_t *opened;
    CHECK(arena_resize(arena, SIZE_MAX) == ARENA_BAD_SIZE &&
          arena_resize(arena, 20) == ARENA_NO_ROOM);
    CHECK(arena_compact(arena, 0, NULL, NULL) == ARENA_BAD_ALIGN);
    CHECK(arena_compact(arena, SIZE_MAX / 2 + 1, NULL, NULL) == ARENA_OK);
    CHECK(arena_compact(arena, 1, NULL, NULL) == ARENA_OK && arena_check(arena, NULL) == ARENA_OK);
    CHECK(arena_save(arena, "/no/such/file", NULL) == ARENA_IO_ERROR);
    CHECK(arena_open(&opened, "/dev/null", NULL) == ARENA_BAD_FILE && opened == NULL);
}

int main(void) {
    check_exposed_data_is_cloned();
    check_creation();
    for (arena_edition edition = ARENA_CLASSIC; edition <= ARENA_2017; edition++) {
        arena_t *arena;
        size_t block;
        CHECK(arena_create(&arena, edition, 2000) == ARENA_OK);
        CHECK(arena_alloc(arena, 10, &block) == ARENA_OK);
        check_failures(arena, block);
        check_overrun_is_found(arena, block);
        check_regions(arena);
        check_reshaping(arena);
        arena_destroy(arena);
    }
    return 0;
}
