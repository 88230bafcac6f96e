/* The memory of the heap_setup convention. */
#ifndef SUBJECT_CUSTOM_UNISTD_H
#define SUBJECT_CUSTOM_UNISTD_H

#include <stdint.h>
#include <unistd.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Moves the heap's end, and returns the old one; (void *)-1 if that does not fit. */
void *custom_sbrk(intptr_t delta);

int custom_sbrk_check_fences_integrity(void);
uint64_t custom_sbrk_get_reserved_memory(void);

#ifdef __cplusplus
}
#endif

#endif
