/* The malloc lab's names for the model. Only a lab is linked with them. */
#include "memlib.h"

#include <string.h>

#include "model.h"

#ifdef SUBJECT_LAB64
void *mem_sbrk(intptr_t increment) {
    return model_grow_lab(increment);
}
#else
void *mem_sbrk(int increment) {
    return model_grow_lab(increment);
}
#endif

void *mem_heap_lo(void) {
    return model_start;
}

void *mem_heap_hi(void) {
    return model_end - 1;
}

size_t mem_heapsize(void) {
    return (size_t)(model_end - model_start);
}

size_t mem_pagesize(void) {
    return (size_t)sysconf(_SC_PAGESIZE);
}

void mem_reset_brk(void) {
    model_reset_lab();
}

void mem_init(void) {
}

void mem_deinit(void) {
}

#ifdef SUBJECT_LAB64
void *mem_memcpy(void *to, const void *from, size_t size) {
    return memmove(to, from, size); /* the lab's copies forward, so its users may overlap */
}

void *mem_memset(void *to, int byte, size_t size) {
    return memset(to, byte, size);
}

uint64_t mem_read(const void *from, size_t size) {
    uint64_t value = 0;
    memcpy(&value, from, size);
    return value;
}

void mem_write(void *to, uint64_t value, size_t size) {
    memcpy(to, &value, size);
}

void hprobe(void *p, int offset, size_t count) {
    (void)p, (void)offset, (void)count;
}

/* Weak, since other labs leave these names to the student. */
#define ALSO(name)                                                                                 \
    extern __typeof__(mem_##name) mm_##name __attribute__((weak, alias("mem_" #name)))
ALSO(sbrk);
ALSO(heap_lo);
ALSO(heap_hi);
ALSO(heapsize);
ALSO(pagesize);
ALSO(memcpy);
ALSO(memset);
#endif
