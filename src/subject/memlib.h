/* The malloc lab's memory. A header of this name beside mm.c is used instead. */
#ifndef SUBJECT_MEMLIB_H
#define SUBJECT_MEMLIB_H

#include <unistd.h>

/* Grows the heap, and returns its old end; (void *)-1 if that is negative or does not fit. */
void *mem_sbrk(int increment);

void *mem_heap_lo(void); /* the first byte */
void *mem_heap_hi(void); /* the last byte */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

void mem_init(void);
void mem_deinit(void);
void mem_reset_brk(void);

#endif
