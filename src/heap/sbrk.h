/* Memory from the system: the default custom_sbrk, and the pages of the heap's index. */
#ifndef HEAP_SBRK_H
#define HEAP_SBRK_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroed pages that cost nothing until they are used; NULL if there are none. */
void *arn_map_pages(size_t size);
void arn_unmap_pages(void *pages, size_t size);

enum { DISCARD_STEP = 1 << 18 }; /* a multiple of every page size */

/* Gives the system back the pages of [start, end), whose ends are multiples of DISCARD_STEP. They
 * then read as zero. False if it cannot, as for the memory of a program's own custom_sbrk. */
bool arn_discard_pages(char *start, char *end);

/* Maps at exactly that place, unless something is there. */
bool arn_map_at(char *at, size_t size);

/* Where the break starts if it reserves nothing, or `room` bytes below. NULL if it should reserve.
 */
char *arn_far_place(size_t room);

#endif
