/* cc c_api.c $(pkg-config --cflags --libs arena) */
#include <arena/arena.h>
#include <stdio.h>
#include <string.h>

static void print_region(void *context, arena_region region) {
    static const char *const kinds[] = {"start", "block", "gap"};
    fprintf(context, "%s at %zu, %zu bytes\n", kinds[region.kind], region.start, region.size);
}

static arena_status store(arena_t *arena, const char *text, size_t *block) {
    unsigned char *data;
    size_t size;
    arena_status status = arena_alloc(arena, strlen(text), block);
    if (status == ARENA_OK) status = arena_data(arena, *block, &data, &size);
    if (status == ARENA_OK) memcpy(data, text, size);
    return status;
}

int main(void) {
    arena_t *arena;
    arena_status status = arena_create(&arena, ARENA_CLASSIC, 100);
    if (status != ARENA_OK) {
        fprintf(stderr, "%s\n", arena_status_text(status));
        return 1;
    }
    size_t block;
    if (store(arena, "hello", &block) == ARENA_OK) printf("stored at %zu\n", block);
    if (arena_free(arena, block + 1) != ARENA_OK) puts(arena_error(arena));
    arena_walk(arena, print_region, stdout);
    arena_destroy(arena);
    return 0;
}
