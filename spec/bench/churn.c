/* usage: churn arena|heap|malloc LIVE
 * Frees a random block and allocates 8 to 512 bytes, over and over. Prints the nanoseconds that
 * one such pair takes. Which malloc it measures depends on what it is linked with. */
#include <string.h>

#include "../../src/core/arena.h"
#include "../../src/heap/heap.h"
#include "../support/check.h"
#include "../support/random.h"
#include "clock.h"

enum { PAIRS = 2000000 };

typedef union {
    size_t index;
    void *pointer;
} block;

static arena_t *arena;

static void renew_in_arena(block *b, size_t size) {
    if (b->index != 0) arena_free(arena, b->index);
    arena_alloc(arena, size, &b->index);
}

static void renew_in_heap(block *b, size_t size) {
    heap_free(b->pointer);
    b->pointer = heap_malloc(size);
}

static void renew_with_malloc(block *b, size_t size) {
    free(b->pointer);
    b->pointer = malloc(size);
}

static double churn(void (*renew)(block *, size_t), block *blocks, uint32_t live) {
    uint64_t state = 1;
    double start = 0;
    for (uint32_t i = 0; i < live; i++) renew(&blocks[i], 8 + random_below(&state, 505));
    for (int pair = -PAIRS; pair < PAIRS; pair++) { /* the first half reaches a steady state */
        if (pair == 0) start = seconds();
        block *b = &blocks[random_below(&state, live)];
        renew(b, 8 + random_below(&state, 505));
        CHECK(b->index != 0);
    }
    return (seconds() - start) * 1e9 / PAIRS;
}

int main(int argc, char **argv) {
    static block blocks[1000000];
    CHECK(argc == 3);
    uint32_t live = (uint32_t)strtoul(argv[2], NULL, 10);
    CHECK(live > 0 && live <= sizeof blocks / sizeof blocks[0]);
    CHECK(heap_setup() == 0 && arena_create(&arena, ARENA_CLASSIC, (size_t)live * 400) == ARENA_OK);
    void (*renew)(block *, size_t) = renew_with_malloc;
    if (strcmp(argv[1], "arena") == 0) renew = renew_in_arena;
    if (strcmp(argv[1], "heap") == 0) renew = renew_in_heap;
    printf("%.1f\n", churn(renew, blocks, live));
    return 0;
}
