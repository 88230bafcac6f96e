/* How the driver reaches an allocator. These are written for each one, from the row of its
 * convention, by lua/arena/scenario/allocator/c/glue.lua. One that it lacks is never called. */
#ifndef SUBJECT_GLUE_H
#define SUBJECT_GLUE_H

#include <stddef.h>

/* Opens the memory that the convention has. Returns the part that is handed over, or NULL. Memory
 * that its course does not promise to be zeros is filled with the byte `junk`. */
char *glue_open(size_t size, int junk);

/* These two say whether all is well, and give what the allocator's function returned. */
int glue_init(int *result);
int glue_check(int *result);

/* Does what the course's driver does before it calls glue_init again. */
void glue_stop(void);

void *glue_alloc(size_t size);
void *glue_calloc(size_t count, size_t size);
void *glue_aligned_alloc(size_t align, size_t size);
void *glue_realloc(void *block, size_t size);
void glue_free(void *block);

#endif
