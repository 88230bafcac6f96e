/* usage: tidy FILE BLOCK. Frees the block, compacts and saves, as a C program that knows nothing of
 * records would. */
#include <stdio.h>
#include <stdlib.h>

#include "../../src/store/store.h"
#include "../support/check.h"

int main(int count, char **words) {
    arena_t *arena = NULL;
    CHECK(count == 3 && arena_open(&arena, words[1], NULL) == ARENA_OK);
    CHECK(arena_free(arena, strtoul(words[2], NULL, 10)) == ARENA_OK);
    if (arena_compact(arena, 1, NULL, NULL) == ARENA_BAD_RECORD)
        puts(arena_error(arena));
    else
        CHECK(arena_save(arena, words[1], NULL) == ARENA_OK);
    arena_destroy(arena);
    return 0;
}
