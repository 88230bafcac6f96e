/* The guard's blocks: the first on pages of their own, and the rest on the heap, between fences and
 * with a quarantine. New ones hold junk. The process stops at the first damage or bad free. */
#ifndef GUARD_BLOCKS_H
#define GUARD_BLOCKS_H

#include <stddef.h>

#include "sites.h"

/* `align` is a power of two. NULL, with errno set, if there is no memory. */
void *guard_allocate(size_t size, size_t align, bool zeroed, call made);

/* Moves it, unless it has moved often and has room. For a pointer that is not NULL. */
void *guard_move(void *pointer, size_t size, call made);

void guard_release(void *pointer, call made);

size_t guard_usable_size(void *pointer);

/* Whether anything has been allocated. */
bool guard_is_in_use(void);

/* These two need the lock. */

/* Checks every fence, and all that is in quarantine. */
void guard_check_all(void);

/* In a child, a large heap that it inherits is the parent's to check, or each fork would pay for
 * it. */
void guard_inherit_blocks(void);

#endif
