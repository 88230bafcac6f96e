/* A first-fit allocator with a list of holes in address order, and its adapter.
 *     arena check examples/free_list.c --merges
 * With -DFORGETFUL after `--` it has a classic bug. */
#include <arena/subject.h>
#include <string.h>

typedef struct chunk {
    size_t size;        /* with this header */
    struct chunk *next; /* in a hole */
} chunk;

static chunk *holes;
static size_t capacity;

int subject_init(void *memory, size_t size) {
    if (size < 2 * sizeof(chunk)) return 1;
    capacity = size - size % sizeof(chunk);
    holes = memory;
    *holes = (chunk){capacity, NULL};
    return 0;
}

void *subject_malloc(size_t size) {
#ifndef FORGETFUL
    if (size > capacity) return NULL; /* or the rounding wraps around */
#endif
    size_t needed = (size + 2 * sizeof(chunk) - 1) / sizeof(chunk) * sizeof(chunk);
    for (chunk **link = &holes; *link != NULL; link = &(*link)->next) {
        chunk *hole = *link;
        if (hole->size < needed) continue;
        *link = hole->next;
        if (hole->size > needed) {
            chunk *rest = hole + needed / sizeof(chunk);
            *rest = (chunk){hole->size - needed, hole->next};
            *link = rest;
        }
        hole->size = needed;
        return hole + 1;
    }
    return NULL;
}

static void merge_with_next(chunk *hole) {
    if (hole->next == NULL || hole + hole->size / sizeof(chunk) != hole->next) return;
    *hole = (chunk){hole->size + hole->next->size, hole->next->next};
}

void subject_free(void *p) {
    chunk *freed = (chunk *)p - 1;
    chunk *before = NULL;
    chunk **link = &holes;
    for (; *link != NULL && *link < freed; link = &before->next) before = *link;
    freed->next = *link;
    *link = freed;
    merge_with_next(freed);
    if (before != NULL) merge_with_next(before);
}

void *subject_realloc(void *p, size_t size) {
    size_t had = ((chunk *)p - 1)->size - sizeof(chunk);
    void *moved = subject_malloc(size);
    if (moved == NULL) return NULL;
    memcpy(moved, p, had < size ? had : size);
    subject_free(p);
    return moved;
}
