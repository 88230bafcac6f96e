#include "starve.h"

#include <stddef.h>

long allocations_left = PLENTY;
long live_allocations;
long refused_allocations;

static bool may_allocate(void) {
    refused_allocations += allocations_left == 0;
    return allocations_left == PLENTY || (allocations_left > 0 && allocations_left-- > 0);
}

static void *counted(void *memory, bool is_new) {
    live_allocations += memory != NULL && is_new;
    return memory;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void __real_free(void *memory);

void *__wrap_malloc(size_t size) {
    return may_allocate() ? counted(__real_malloc(size), true) : NULL;
}

void *__wrap_calloc(size_t count, size_t size) {
    return may_allocate() ? counted(__real_calloc(count, size), true) : NULL;
}

void *__wrap_realloc(void *memory, size_t size) {
    return may_allocate() ? counted(__real_realloc(memory, size), memory == NULL) : NULL;
}

void __wrap_free(void *memory) {
    live_allocations -= memory != NULL;
    __real_free(memory);
}
/* NOLINTEND(bugprone-reserved-identifier) */
