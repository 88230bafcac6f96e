/* The malloc lab's memory. A header of this name beside mm.c is used instead. */
#ifndef SUBJECT_MEMLIB_H
#define SUBJECT_MEMLIB_H

#include <stdint.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

/* mem_sbrk grows the heap, and returns its old end; (void *)-1 if that is negative or too much. */
#ifdef SUBJECT_LAB64
void *mem_sbrk(intptr_t increment);
#else
void *mem_sbrk(int increment);
#endif

void *mem_heap_lo(void); /* the first byte */
void *mem_heap_hi(void); /* the last byte */
size_t mem_heapsize(void);
size_t mem_pagesize(void);

void mem_init(void);
void mem_deinit(void);
void mem_reset_brk(void);

#ifdef SUBJECT_LAB64
void *mem_memcpy(void *to, const void *from, size_t size);
void *mem_memset(void *to, int byte, size_t size);
uint64_t mem_read(const void *from, size_t size); /* of at most 8 bytes */
void mem_write(void *to, uint64_t value, size_t size);
void hprobe(void *p, int offset, size_t count); /* prints nothing here */

/* Penn State's names for the same. */
void *mm_sbrk(intptr_t increment);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t size);
void *mm_memset(void *to, int byte, size_t size);
#endif

#ifdef __cplusplus
}
#endif

#endif
