/* Blocks on the heap, between fences, with a quarantine for freed ones. Each call needs the lock,
 * and stops the process at damage or a bad free. */
#ifndef GUARD_FENCED_H
#define GUARD_FENCED_H

#include "tag.h"

void *fenced_allocate(size_t size, size_t align, caller who);
void fenced_release(void *pointer, site_id freed);

/* With no site, what is no block has size 0. */
size_t fenced_size(void *pointer, site_id noticed);

/* Goes on to the next live block in address order, from one whose data is NULL at first. */
bool fenced_next(live_block *after);

void fenced_check(void);

/* Leaves the blocks that there are now out of later checks. */
void fenced_disown(void);

#endif
