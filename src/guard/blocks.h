/* The heap as the guard uses it: junk in new blocks, and a quarantine for freed ones.
 *
 * At the first damage or bad free the process reports it and ends with status 1, since what follows
 * would be its consequences. */
#ifndef GUARD_BLOCKS_H
#define GUARD_BLOCKS_H

#include <stddef.h>

#include "sites.h"

/* `align` is a power of two. NULL, with errno set, if there is no memory. */
void *guard_allocate(size_t size, size_t align, bool zeroed, caller who);

/* Always moves. For a pointer that is not NULL. */
void *guard_move(void *pointer, size_t size, caller who);

void guard_release(void *pointer, caller who);

size_t guard_usable_size(void *pointer);

/* Checks every fence, and all that is in quarantine. Needs the lock. */
void guard_check_all(void);

void guard_lock(void);
void guard_unlock(void);

/* Whether this thread holds the lock or waits for it, as it may when a signal comes. */
bool guard_is_busy(void);

/* Whether anything has been allocated. */
bool guard_is_in_use(void);

#endif
