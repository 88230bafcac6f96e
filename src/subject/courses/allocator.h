/* What an allocator defines for CS107. A header of this name beside it is used instead. */
#ifndef SUBJECT_ALLOCATOR_H
#define SUBJECT_ALLOCATOR_H

#include <stdbool.h>
#include <stddef.h>

#define ALIGNMENT 8
#define MAX_REQUEST_SIZE (1 << 30)

bool myinit(void *memory, size_t size);
void *mymalloc(size_t size);
void *myrealloc(void *p, size_t size);
void myfree(void *p);
bool validate_heap(void);

#endif
