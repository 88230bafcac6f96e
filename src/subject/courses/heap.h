/* What a heap_setup allocator defines. A header of this name beside it is used instead. */
#ifndef SUBJECT_HEAP_H
#define SUBJECT_HEAP_H

#include <stddef.h>

#include "custom_unistd.h"

enum pointer_type_t {
    pointer_null,
    pointer_heap_corrupted,
    pointer_control_block,
    pointer_inside_fences,
    pointer_inside_data_block,
    pointer_unallocated,
    pointer_valid
};

int heap_setup(void);
void heap_clean(void);
void *heap_malloc(size_t size);
void *heap_calloc(size_t count, size_t size);
void *heap_realloc(void *p, size_t size);
void heap_free(void *p);
int heap_validate(void);
size_t heap_get_largest_used_block_size(void);
enum pointer_type_t get_pointer_type(const void *p);

#endif
