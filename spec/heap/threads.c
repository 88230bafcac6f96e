/* Nineteen threads use the whole interface at once. Meant for ThreadSanitizer. */
#include <pthread.h>
#include <string.h>

#include "../../src/heap/heap.h"
#include "../support/check.h"
#include "../support/random.h"

enum { THREADS = 19, SLOTS = 16, STEPS = 1500 };

static void *work(void *seed) {
    uint64_t state = *(uint64_t *)seed;
    unsigned char mark = (unsigned char)state;
    unsigned char *blocks[SLOTS] = {NULL};
    for (int step = 0; step < STEPS; step++) {
        unsigned char **block = &blocks[random_below(&state, SLOTS)];
        size_t size = 1 + random_below(&state, 500);
        CHECK(*block == NULL || **block == mark);
        *block = step % 7 == 0 ? HEAP_REALLOC_ALIGNED(*block, size) : heap_realloc(*block, size);
        CHECK(*block != NULL);
        memset(*block, mark, size);
        heap_free(heap_calloc(1, size));
        if (step % 100 != 0) continue;
        CHECK(heap_validate() == 0 && get_pointer_type(*block) == pointer_valid);
        CHECK(heap_get_largest_used_block_size() >= size && heap_get_stats().blocks > 0);
    }
    for (int slot = 0; slot < SLOTS; slot++) heap_free(blocks[slot]);
    return NULL;
}

int main(void) {
    pthread_t threads[THREADS];
    uint64_t seeds[THREADS];
    CHECK(heap_setup() == 0);
    for (size_t i = 0; i < THREADS; i++) {
        seeds[i] = i;
        CHECK(pthread_create(&threads[i], NULL, work, &seeds[i]) == 0);
    }
    for (size_t i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
    CHECK(heap_report(stderr) == 0);
    heap_clean();
    return 0;
}
