/* What the report and the guard need from the heap, beyond its public functions. */
#ifndef HEAP_HOSTED_H
#define HEAP_HOSTED_H

#include "findings.h"

/* Fills an empty log with the damage that the heap has now, and then the bad frees so far.
 * Returns whether a damaged header hides the blocks above it. */
bool arn_heap_survey(finding_log *log);

/* Whether the program has freed this block, which stays allocated. */
bool arn_heap_is_freed(const void *pointer);

/* heap_malloc_debug with no file, at a multiple of any power of two. */
void *arn_heap_allocate(size_t size, size_t align, int line);

/* These two take no lock: no other thread may change the heap meanwhile. For what is not a live
 * block with sound fences they return false, and say nothing. */

/* Describes a block that is not yet marked as freed, and marks it. */
bool arn_heap_mark_freed(void *pointer, struct heap_block *block);

/* Makes the block a new one, of a size that takes the same room. */
bool arn_heap_renew(void *pointer, size_t size, int line);

/* memset to 0, which gives whole pages back instead of writing them. */
void arn_heap_zero(void *data, size_t size);

#endif
