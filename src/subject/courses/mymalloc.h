/* What a file-and-line allocator defines. A header of this name beside it is used instead. */
#ifndef SUBJECT_MYMALLOC_H
#define SUBJECT_MYMALLOC_H

#include <stddef.h>

void *mymalloc(size_t size, char *file, int line);
void myfree(void *p, char *file, int line);

#endif
