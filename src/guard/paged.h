/* Blocks on pages of their own, so that a stray access faults at once.
 *
 *     | fence | the block | slack, a fence too | an inaccessible page | fence | the next block ...
 *
 * A block ends as near to that page as its alignment allows, which is at least $ARENA_GUARD_ALIGN.
 * Once it is freed, its pages are inaccessible too, and are never used again. That costs
 * microseconds, so only the first blocks get pages, up to the budget in $ARENA_GUARD_PAGES. All but
 * the last four calls need the lock. */
#ifndef GUARD_PAGED_H
#define GUARD_PAGED_H

#include "tag.h"

/* NULL if the budget is spent. The block holds zeros. */
void *paged_allocate(size_t size, size_t align, caller who);

/* For a pointer that paged_holds. Each stops the process unless that is a sound, live block. */
size_t paged_size(const void *pointer, site_id noticed);
void paged_release(void *pointer, site_id freed);

/* Blocks are numbered in address order, the freed ones too. */
size_t paged_count(void);
bool paged_describe(size_t number, live_block *block);
void paged_check_from(size_t number);

bool paged_has_budget(void);
bool paged_holds(const void *address);

/* Whether an address is in a block that has less alignment than malloc's would. */
bool paged_is_misaligned(const void *address);

/* Stops the process, for a fault at an address that paged_holds. `access` is "read" or the like. */
void paged_stop_at_fault(const void *address, const char *access, site_id noticed);

#endif
