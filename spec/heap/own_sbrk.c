/* The heap on a program's own custom_sbrk, whose memory is dirty and starts inside a page. */
#include <string.h>

#include "../../src/heap/heap.h"
#include "../support/check.h"

enum { SIZE = 1 << 20, START = 24 };

static _Alignas(4096) char memory[SIZE];
static intptr_t used = START;

void *custom_sbrk(intptr_t delta) {
    if (delta > SIZE - used) return (void *)-1; /* NOLINT: sbrk's own convention */
    used += delta;
    return memory + used - delta;
}

static void check_extreme_sizes(void *block) {
    for (size_t less = 0; less < 10000; less++) {
        CHECK(heap_malloc(SIZE_MAX - less) == NULL && heap_malloc_aligned(SIZE_MAX - less) == NULL);
        CHECK(heap_realloc(block, SIZE_MAX - less) == NULL);
        CHECK(heap_calloc(SIZE_MAX / 2 + 1 + less, 2) == NULL);
    }
}

int main(void) {
    memset(memory, 0xAB, SIZE);
    heap_set_handler(NULL, NULL);
    CHECK(heap_setup() == 0);
    char *block = heap_malloc_aligned(100);
    CHECK(block > memory && block < memory + SIZE && (uintptr_t)block % 4096 == 0);
    check_extreme_sizes(block);
    CHECK(heap_malloc(SIZE) == NULL && heap_malloc(SIZE - 16384) != NULL);
    heap_free(&used);
    CHECK(heap_validate() == 0 && heap_get_stats().bad_frees == 1);

    memset(memory, 0, SIZE);
    CHECK(heap_validate() == 3);
    heap_clean();
    CHECK(used == START);
    return 0;
}
