/* The malloc lab's names for the model. Only a lab is linked with them. */
#include "memlib.h"

#include "model.h"

void *mem_sbrk(int increment) {
    return model_grow_lab(increment);
}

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
    model_end = model_start;
}

void mem_init(void) {
}

void mem_deinit(void) {
}
