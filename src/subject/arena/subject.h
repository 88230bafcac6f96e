/* The adapter through which `arena check` tests an allocator. Define subject_malloc and
 * subject_free, and those of the others that the allocator has.
 *
 * Each scenario runs in a new process, so globals start afresh and nothing has to be undone. */
#ifndef ARENA_SUBJECT_H
#define ARENA_SUBJECT_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Called first. `memory` is page-aligned, holds junk, and lies between inaccessible pages. An
 * allocator with a pool of its own may ignore it. Returns 0 on success. */
int subject_init(void *memory, size_t size);

/* As in C, except that none is given NULL, and subject_realloc is never given size 0. */
void *subject_malloc(size_t size);
void subject_free(void *p);
void *subject_realloc(void *p, size_t size);
void *subject_calloc(size_t count, size_t size);
void *subject_aligned_alloc(size_t align, size_t size);

/* The allocator's own checker, called between the others. Returns 0 if the heap is sound. */
int subject_check(void);

#ifdef __cplusplus
}
#endif

#endif
